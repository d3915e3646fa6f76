package io.bitcellar.spark;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.connector.read.Batch;
import org.apache.spark.sql.connector.read.InputPartition;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.connector.read.PartitionReaderFactory;
import org.apache.spark.sql.connector.read.Scan;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** A read of the ids and names that an expression selects, with a partition for each shard. */
final class AudienceScan implements Scan, Batch {
  static final StructType SCHEMA =
      new StructType().add("id", DataTypes.LongType, false).add("name", DataTypes.StringType);

  private static final int PAGE_IDS = 32_768;

  private final List<Address> addresses;
  private final String expression;
  private final String dictionary;

  AudienceScan(SourceOptions options) {
    addresses = options.addresses();
    expression = options.require("query");
    dictionary = options.take("dictionary").orElse("");
    options.refuseOthers();
  }

  @Override
  public StructType readSchema() {
    return SCHEMA;
  }

  @Override
  public String description() {
    return expression + " on " + addresses;
  }

  @Override
  public Batch toBatch() {
    return this;
  }

  @Override
  public InputPartition[] planInputPartitions() {
    return Shard.retrying(addresses.get(0).reconnectSeconds(), this::plan);
  }

  @Override
  public PartitionReaderFactory createReaderFactory() {
    return new Readers();
  }

  /**
   * A glob or a range must mean the same keys on all shards, so each resolves it over those that
   * any has.
   */
  private InputPartition[] plan() {
    try (ShardGroup group = ShardGroup.open(addresses, false)) {
      group.requireFinished();
      String zone = "";
      Map<ByteBuffer, List<?>> keys = new HashMap<>();
      for (Shard shard : group.shards()) {
        List<?> found = shard.callForList("BIT.JOB", "FIND", expression);
        zone = zone.isEmpty() ? Shard.text(found.get(0)) : zone;
        for (int i = 1; i < found.size(); i += 2) {
          keys.putIfAbsent(ByteBuffer.wrap((byte[]) found.get(i + 1)), found.subList(i, i + 2));
        }
      }
      List<?> query = List.of();
      Map<String, byte[]> numberings = new HashMap<>();
      for (Shard shard : group.shards()) {
        query =
            shard.callForList("BIT.JOB", "RESOLVE", expression, zone, dictionary, keys.values());
        if (Shard.text(query.get(0)).equals("known")) {
          numberings.put(Shard.text(query.get(1)), (byte[]) query.get(1));
        }
      }
      if (numberings.size() > 1) {
        throw new ShardFailure(
            "the keys of the query have different numberings, so one id would stand for two people");
      }
      byte[] names = numberings.values().stream().findAny().orElse(new byte[0]);
      String numbered = Shard.text(query.get(2));
      List<byte[]> operands = query.stream().skip(3).map(byte[].class::cast).toList();
      return IntStream.range(0, addresses.size())
          .mapToObj(
              place ->
                  new Share(
                      group.addresses().get(place),
                      place,
                      addresses.size(),
                      numbered,
                      operands,
                      names))
          .toArray(InputPartition[]::new);
    }
  }

  /** One shard's part of the audience. The dictionary is empty if the ids have no names. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Share(
      Address address,
      int place,
      int shards,
      String expression,
      List<byte[]> keys,
      byte[] dictionary)
      implements InputPartition {}

  private record Readers() implements PartitionReaderFactory {
    @Override
    public PartitionReader<InternalRow> createReader(InputPartition partition) {
      return new Reader((Share) partition);
    }
  }

  /** Lists a snapshot of the keys, page by page. */
  private static final class Reader implements PartitionReader<InternalRow> {
    private final Share share;
    private final boolean hasNames;
    private final Shard shard;
    private @Nullable List<?> ids;
    private List<?> names = List.of();
    private int at;

    Reader(Share share) {
      this.share = share;
      hasNames = share.dictionary.length > 0;
      shard = Shard.await(share.address);
    }

    @Override
    public boolean next() {
      if (ids == null) {
        shard.call(
            "BIT.SNAPSHOT",
            share.keys.size() + (hasNames ? 1 : 0),
            share.keys,
            hasNames ? share.dictionary : List.of(),
            0);
        return listFrom(0);
      }
      if (++at < ids.size()) {
        return true;
      }
      return at == PAGE_IDS
          && !ids.get(at - 1).equals(Long.MAX_VALUE)
          && listFrom((Long) ids.get(at - 1) + 1);
    }

    @Override
    public InternalRow get() {
      long id = (Long) requireNonNull(ids).get(at);
      if (hasNames) {
        return new GenericInternalRow(
            new Object[] {
              Placement.groupIdOf(id, share.place, share.shards),
              UTF8String.fromBytes((byte[]) names.get(at))
            });
      }
      if (Placement.ofNumber(id, share.shards) != share.place) {
        throw new ShardFailure(
            share.address
                + " has ids that belong to another shard. If they are a dictionary's, give the option dictionary");
      }
      return new GenericInternalRow(new Object[] {id, null});
    }

    @Override
    public void close() {
      shard.close();
    }

    private boolean listFrom(long firstId) {
      ids =
          shard.callForList(
              "BIT.QUERY",
              share.expression,
              share.keys.size(),
              share.keys,
              "RANGE",
              firstId,
              Long.MAX_VALUE,
              "LIST",
              PAGE_IDS);
      names =
          hasNames && !ids.isEmpty()
              ? shard.callForList("BIT.NAMES", share.dictionary, ids)
              : List.of();
      at = 0;
      return !ids.isEmpty();
    }
  }
}
