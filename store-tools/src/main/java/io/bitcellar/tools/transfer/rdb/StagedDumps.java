package io.bitcellar.tools.transfer.rdb;

import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.input.Input;
import io.bitcellar.tools.transfer.input.Report;
import io.bitcellar.tools.transfer.spool.BitSorter;
import io.bitcellar.tools.transfer.spool.Spool;
import io.bitcellar.tools.transfer.store.DbKey;
import io.bitcellar.tools.transfer.store.Destination;
import io.bitcellar.tools.transfer.store.KeyVisitor;
import io.bitcellar.tools.transfer.store.Staged;
import io.bitcellar.tools.transfer.store.ValueSink;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Dumps that have passed a first reading. Writing reads them again: a plain file from where it
 * lies, and anything else from a copy.
 */
public final class StagedDumps implements Staged {
  private record Dump(String name, Supplier<InputStream> bytes) {}

  private final RdbSelection selection;
  private final boolean replaces;
  private final List<Dump> dumps = new ArrayList<>();
  private final List<FileChannel> files = new ArrayList<>();
  private final Spool copies = new Spool();
  // Each key with the number of the entry that holds it, so that a key met twice shows.
  private final BitSorter keys = new BitSorter();
  private final Skipped skipped;
  private Consumer<String> notes = _ -> {};
  private long strings;
  private long lists;
  private long sizeBytes;

  /** Creates an empty set of dumps. If it {@code replaces}, the last value of a key wins. */
  public StagedDumps(RdbSelection selection, boolean replaces) {
    this.selection = selection;
    this.replaces = replaces;
    skipped = new Skipped(key -> notes.accept("skipped the list " + key + ", which is too long"));
  }

  /** Reads a dump through, and fails unless all of it can be imported. */
  public void add(Input input, Report report) throws IOException {
    notes = text -> report.note(input, text);
    InputStream bytes = input.bytes();
    if (input.plainFile() == null) {
      long start = copies.sizeBytes();
      long end = start + bytes.transferTo(copies);
      dumps.add(new Dump(input.name(), () -> copies.read(start, end)));
      bytes = copies.read(start, end);
    } else {
      // Held open, because a running Redis renames each new dump over the last.
      FileChannel file = FileChannel.open(input.plainFile());
      files.add(file);
      dumps.add(new Dump(input.name(), () -> Channels.newInputStream(file)));
    }
    new RdbReader(input.name(), bytes, selection, new Census(), skipped).read();
  }

  @Override
  public void forEachKey(KeyVisitor action) throws IOException {
    keys.forEach(
        (key, entries) -> {
          if (entries.next().length > 1 && !replaces) {
            throw new CommandFailure(
                "the input holds the key " + key + " twice. With --replace the last value wins");
          }
          action.accept(key);
        });
  }

  @Override
  public void writeTo(Destination destination) throws IOException {
    for (Dump dump : dumps) {
      new RdbReader(dump.name(), dump.bytes().get(), selection, destination, new Skipped(_ -> {}))
          .read();
    }
  }

  /** Returns how many values were taken. */
  public long values() {
    return strings + lists;
  }

  /** Returns what was taken and what was skipped, in sentences. */
  public List<String> summary() {
    List<String> lines = new ArrayList<>(skipped.lines());
    lines.addFirst(
        "Strings: %s (%s). Lists: %s."
            .formatted(Text.count(strings), Text.bytes(sizeBytes), Text.count(lists)));
    return lines;
  }

  @Override
  public void close() throws IOException {
    try (copies;
        keys) {
      for (FileChannel file : files) {
        file.close();
      }
    }
  }

  private final class Census implements ValueSink {
    @Override
    public void putString(DbKey key, long expiryMillis, long lengthBytes, InputStream bytes)
        throws IOException {
      new RdbInput.Blob(lengthBytes, bytes).discard();
      keys.add(new BitSorter.Slot(key), values());
      strings++;
      sizeBytes += lengthBytes;
    }

    @Override
    public void putList(DbKey key, long expiryMillis, List<byte[]> elements) throws IOException {
      keys.add(new BitSorter.Slot(key), values());
      lists++;
    }
  }
}
