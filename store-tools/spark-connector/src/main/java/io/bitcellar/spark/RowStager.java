package io.bitcellar.spark;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.write.DataWriter;
import org.apache.spark.sql.connector.write.DataWriterFactory;
import org.apache.spark.sql.connector.write.WriterCommitMessage;
import org.apache.spark.sql.connector.write.streaming.StreamingDataWriterFactory;
import org.jspecify.annotations.Nullable;

/**
 * One attempt of a task. It sends each row to its user's shard, into a part of its own that no
 * client sees. Spark names one attempt of each task to the driver, which has only those parts
 * imported: so a retried or a speculative task counts once.
 */
final class RowStager implements DataWriter<InternalRow> {
  private static final int PIECE_BYTES = 64_000;
  private static final int MAX_UNANSWERED = 8;

  /**
   * What every task of a write needs.
   *
   * @param columns those that the import reads, the users' first
   */
  record Factory(List<Address> shards, String write, List<Column> columns, boolean hasNames)
      implements DataWriterFactory, StreamingDataWriterFactory {
    /** Returns the name under which the rows of one epoch are staged. */
    String jobOf(long epoch) {
      return write + "-" + epoch;
    }

    @Override
    public DataWriter<InternalRow> createWriter(int partition, long task) {
      return createWriter(partition, task, 0);
    }

    @Override
    public DataWriter<InternalRow> createWriter(int partition, long task, long epoch) {
      return new RowStager(this, jobOf(epoch), partition + "-" + task);
    }
  }

  /**
   * What an attempt has staged.
   *
   * @param lengthsBytes on each shard
   * @param hash of its rows, whatever their order
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Staged(String part, long[] lengthsBytes, long rows, long hash)
      implements WriterCommitMessage {}

  private final Factory factory;
  private final String job;
  private final String part;
  private final Column[] columns;
  private final Outbox[] outboxes;
  private final Cells cells = new Cells();
  private final CRC32C crc = new CRC32C();
  private long rows;
  private long hash;

  private RowStager(Factory factory, String job, String part) {
    this.factory = factory;
    this.job = job;
    this.part = part;
    columns = factory.columns.toArray(Column[]::new);
    outboxes = factory.shards.stream().map(Outbox::new).toArray(Outbox[]::new);
  }

  @Override
  public void write(InternalRow row) {
    cells.clear();
    for (Column column : columns) {
      column.addTo(cells, row);
    }
    byte[] bytes = cells.array();
    int place =
        factory.hasNames
            ? Placement.ofName(bytes, Character.BYTES, cells.firstLength(), outboxes.length)
            : Placement.ofNumber(bytes, Character.BYTES, cells.firstLength(), outboxes.length);
    outboxes[place].add(bytes, cells.length());
    crc.reset();
    crc.update(bytes, 0, cells.length());
    hash += crc.getValue() * (crc.getValue() | 1);
    rows++;
  }

  @Override
  public WriterCommitMessage commit() {
    return new Staged(part, Stream.of(outboxes).mapToLong(Outbox::finish).toArray(), rows, hash);
  }

  /** The driver discards all parts at the end. */
  @Override
  public void abort() {}

  @Override
  public void close() {
    Stream.of(outboxes).map(outbox -> outbox.shard).filter(Objects::nonNull).forEach(Shard::close);
  }

  /** The rows on their way to one shard. */
  private final class Outbox {
    private final Address address;
    private final ByteBuffer piece = ByteBuffer.allocate(PIECE_BYTES);
    private @Nullable Shard shard;
    private long sentBytes;
    private int unanswered;

    Outbox(Address address) {
      this.address = address;
    }

    void add(byte[] bytes, int length) {
      for (int done = 0; done < length; ) {
        int count = Math.min(length - done, piece.remaining());
        piece.put(bytes, done, count);
        done += count;
        if (!piece.hasRemaining()) {
          send(MAX_UNANSWERED);
        }
      }
    }

    /** Returns how many bytes the shard has confirmed, which is all. */
    long finish() {
      if (sentBytes + piece.position() > 0) {
        send(0);
      }
      return sentBytes;
    }

    private void send(int mayStayUnanswered) {
      if (shard == null) {
        shard = Shard.await(address);
      }
      shard.send(
          "BIT.JOB", "STAGE", job, part, sentBytes, Arrays.copyOf(piece.array(), piece.position()));
      sentBytes += piece.position();
      piece.clear();
      for (unanswered++; unanswered > mayStayUnanswered; unanswered--) {
        shard.read();
      }
    }
  }
}
