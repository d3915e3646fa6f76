package io.bitcellar.internal.kernel;

import static io.bitcellar.internal.chunk.Chunk.CHUNK_BYTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.internal.chunk.Pool;
import io.bitcellar.internal.chunk.Scratch;
import org.junit.jupiter.api.Test;

/** Shows that the checks under which all other tests run can fail. */
final class MemoryCheckTest {
  @Test
  void aFreedBlockCannotBeReadAndIsPoisoned() {
    try (Pool pool = new Pool(1 << 20)) {
      long block = pool.allocate(CHUNK_BYTES);
      Memory.fill(block, CHUNK_BYTES, 0);
      pool.free(block);

      assertThatThrownBy(() -> Memory.getLong(block)).hasMessageContaining("freed");
      assertThatThrownBy(() -> Kernel.BEST.count(block, CHUNK_BYTES)).hasMessageContaining("freed");
      assertThat(pool.allocate(CHUNK_BYTES)).isEqualTo(block);
      assertThat(Memory.getU8(block + 99)).isEqualTo(0xa5);
    }
  }

  @Test
  void aReadMustNotCrossTheEndOfABuffer() {
    try (Scratch.Frame frame = Scratch.frame()) {
      long end = frame.scratch().push() + CHUNK_BYTES;
      Memory.putLong(end - Long.BYTES, 7);

      assertThat(Memory.getLong(end - Long.BYTES)).isEqualTo(7);
      assertThatThrownBy(() -> Memory.getLong(end - 1)).hasMessageContaining("out of bounds");
    }
  }
}
