package io.bitcellar.spark;

import java.util.List;
import java.util.UUID;
import org.apache.spark.sql.connector.write.BatchWrite;
import org.apache.spark.sql.connector.write.DataWriterFactory;
import org.apache.spark.sql.connector.write.PhysicalWriteInfo;
import org.apache.spark.sql.connector.write.Write;
import org.apache.spark.sql.connector.write.WriterCommitMessage;
import org.apache.spark.sql.connector.write.streaming.StreamingDataWriterFactory;
import org.apache.spark.sql.connector.write.streaming.StreamingWrite;
import org.apache.spark.sql.types.StructType;

/**
 * A write of events, as a batch or as the epochs of a stream:
 *
 * <ol>
 *   <li>a shard checks the options, and says which columns it needs
 *   <li>each task's {@link RowStager} sends its rows to their shards, where they lie unseen
 *   <li>a {@link JobCommit} has every shard import them, and then show them
 * </ol>
 */
final class EventWrite implements Write {
  private final List<String> options;
  private final String queryId;
  private final RowStager.Factory factory;

  EventWrite(SourceOptions given, StructType schema, String queryId) {
    this.options = given.forImport();
    this.queryId = queryId;
    List<Address> addresses = given.addresses();
    factory =
        Shard.retrying(
            addresses.get(0).reconnectSeconds(),
            () -> plan(addresses, options, Column.allOf(schema)));
  }

  @Override
  public String description() {
    return "bitcellar " + factory.shards();
  }

  @Override
  public String toString() {
    return description();
  }

  @Override
  public BatchWrite toBatch() {
    return new BatchWrite() {
      @Override
      public DataWriterFactory createBatchWriterFactory(PhysicalWriteInfo info) {
        return factory;
      }

      @Override
      public boolean useCommitCoordinator() {
        return false;
      }

      @Override
      public void commit(WriterCommitMessage[] messages) {
        new JobCommit(factory, options, 0, messages).ofBatch();
      }

      @Override
      public void abort(WriterCommitMessage[] messages) {
        JobCommit.discard(factory, 0);
      }
    };
  }

  @Override
  public StreamingWrite toStreaming() {
    return new StreamingWrite() {
      @Override
      public StreamingDataWriterFactory createStreamingWriterFactory(PhysicalWriteInfo info) {
        return factory;
      }

      @Override
      public boolean useCommitCoordinator() {
        return false;
      }

      @Override
      public void commit(long epoch, WriterCommitMessage[] messages) {
        new JobCommit(factory, options, epoch, messages).ofStream(queryId);
      }

      @Override
      public void abort(long epoch, WriterCommitMessage[] messages) {
        JobCommit.discard(factory, epoch);
      }
    };
  }

  private static RowStager.Factory plan(
      List<Address> addresses, List<String> options, List<Column> all) {
    try (ShardGroup group = ShardGroup.open(addresses, true)) {
      List<?> plan =
          group
              .shards()
              .get(0)
              .callForList(
                  "BIT.JOB",
                  "PLAN",
                  options.size(),
                  options,
                  all.stream().map(Column::name).toList());
      String routing = Shard.text(plan.get(0));
      List<Column> needed =
          plan.stream()
              .skip(1)
              .map(position -> all.get(Integer.parseInt(Shard.text(position))))
              .toList();
      needed.forEach(Column::requireText);
      if (routing.equals("json") && addresses.size() > 1) {
        throw new IllegalArgumentException(
            "the users lie within the JSON of the column "
                + needed.get(0).name()
                + ". Unpack it with from_json");
      }
      return new RowStager.Factory(
          group.addresses(), UUID.randomUUID().toString(), needed, routing.equals("name"));
    }
  }
}
