package io.bitcellar.spark;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** Connections to one store, or to all shards of one group in the order of their places. */
final class ShardGroup implements AutoCloseable {
  private static final int TRIES_TO_SETTLE = 50;

  private final List<Shard> shards = new ArrayList<>();

  private ShardGroup() {}

  /**
   * Refuses a missing, repeated or foreign shard. If they {@code mayJoin}, empty databases take the
   * free places of an empty group.
   */
  static ShardGroup open(List<Address> addresses, boolean mayJoin) {
    ShardGroup group = new ShardGroup();
    try {
      addresses.forEach(address -> group.shards.add(Shard.connect(address)));
      group.putInOrder(mayJoin);
      return group;
    } catch (RuntimeException e) {
      group.close();
      throw e;
    }
  }

  List<Shard> shards() {
    return shards;
  }

  List<Address> addresses() {
    return shards.stream().map(Shard::address).toList();
  }

  /** Records its place on each shard that has none yet. */
  void join() {
    String name =
        shards.stream()
            .map(shard -> Status.of(shard).group)
            .filter(own -> !own.isEmpty())
            .findFirst()
            .orElse(UUID.randomUUID().toString());
    for (int place = 0; place < shards.size() && shards.size() > 1; place++) {
      String joined =
          Shard.text(shards.get(place).call("BIT.CHANGE", "JOIN", name, place, shards.size()));
      name = place == 0 ? joined : name;
      if (!joined.equals(name) || Status.of(shards.get(place)).place != place) {
        throw new ShardFailure(shards.get(place).address() + " has joined another group meanwhile");
      }
    }
  }

  /**
   * Fails if an import or a drop has reached only some shards, and is not about to reach the
   * others.
   */
  void requireFinished() {
    for (int tries = 0; ; tries++) {
      List<Status> all = shards.stream().map(Status::of).toList();
      if (all.stream().map(Status::checksum).distinct().count() == 1) {
        return;
      }
      if (tries == TRIES_TO_SETTLE || all.stream().noneMatch(Status::isChanging)) {
        throw new ShardFailure(
            "an import or a drop is unfinished: it has reached only some shards. 'bitcellar history' names it");
      }
      Shard.pause();
    }
  }

  @Override
  public void close() {
    shards.forEach(Shard::close);
  }

  private void putInOrder(boolean mayJoin) {
    List<Status> all = shards.stream().map(Status::of).toList();
    Status known = all.stream().filter(status -> status.count > 1).findFirst().orElse(null);
    Set<String> databases = new HashSet<>();
    SortedMap<Integer, Shard> placed = new TreeMap<>();
    Queue<Shard> strangers = new ArrayDeque<>();
    for (int i = 0; i < all.size(); i++) {
      Status status = all.get(i);
      Address address = shards.get(i).address();
      if (!databases.add(status.server + "/" + address.database())
          || (status.count > 1 && placed.containsKey(status.place))) {
        throw new ShardFailure(address + " is the same shard as another of the urls");
      } else if (known == null || status.count == 1) {
        strangers.add(shards.get(i));
      } else if (!status.group.equals(known.group)) {
        throw new ShardFailure(address + " is a shard of another group");
      } else {
        placed.put(status.place, shards.get(i));
      }
    }
    if (known != null && known.count != shards.size()) {
      throw new ShardFailure(
          "the group has " + known.count + " shards, and the option urls names " + shards.size());
    }
    if (shards.size() > 1
        && !strangers.isEmpty()
        && !(mayJoin
            && all.stream().allMatch(status -> status.checksum == 0)
            && shards.stream().allMatch(shard -> shard.call("DBSIZE").equals(0L)))) {
      throw new ShardFailure(
          strangers.element().address()
              + " is no shard of a group with the others. Only a write to empty databases makes one");
    }
    for (int place = 0; place < shards.size(); place++) {
      shards.set(place, placed.containsKey(place) ? placed.get(place) : strangers.remove());
    }
  }

  /** What BIT.SHARD says. */
  private record Status(
      String group, int place, int count, long checksum, boolean isChanging, String server) {
    static Status of(Shard shard) {
      List<String> words = shard.callForList("BIT.SHARD").stream().map(Shard::text).toList();
      UnaryOperator<String> field =
          name ->
              words.get(
                  IntStream.iterate(0, i -> i + 2)
                          .filter(i -> words.get(i).equals(name))
                          .findFirst()
                          .orElseThrow()
                      + 1);
      return new Status(
          field.apply("group"),
          Integer.parseInt(field.apply("place")),
          Integer.parseInt(field.apply("shards")),
          Long.parseLong(field.apply("checksum")),
          field.apply("changing").equals("1"),
          field.apply("server"));
    }
  }
}
