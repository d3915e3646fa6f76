package io.bitcellar.internal.chunk;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;

import io.bitcellar.internal.kernel.MemoryCheck;
import java.lang.foreign.Arena;
import java.util.Arrays;

/** A thread's stack of chunk-sized buffers, each aligned to a cache line. */
public final class Scratch {
  private static final ThreadLocal<Scratch> MINE = ThreadLocal.withInitial(Scratch::new);

  private final Arena arena = Arena.ofAuto();
  private long[] buffers = new long[0];
  private int depth;

  private Scratch() {}

  /** The calling thread's stack. Closing it pops all that was pushed since it was taken. */
  public record Frame(Scratch scratch, int mark) implements AutoCloseable {
    @Override
    public void close() {
      scratch.popTo(mark);
    }
  }

  public static Frame frame() {
    Scratch scratch = MINE.get();
    return new Frame(scratch, scratch.mark());
  }

  /** Returns the depth to give to {@link #popTo}. */
  public int mark() {
    return depth;
  }

  /** Returns the address of a buffer with arbitrary contents. */
  public long push() {
    if (depth == buffers.length) {
      buffers = Arrays.copyOf(buffers, depth + 1);
      buffers[depth] = MemoryCheck.add(arena.allocate(CHUNK_BYTES, 64));
    }
    return buffers[depth++];
  }

  public void popTo(int mark) {
    depth = mark;
  }
}
