package io.bitcellar.tools.catalog;

import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.GroupImports;
import io.bitcellar.internal.events.Placement;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.OwnServer;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import redis.clients.jedis.exceptions.JedisException;

/**
 * The databases that a command was given, connected: one store, all shards of one group in the
 * order of their places, or servers over which users have split their ids themselves. Anything else
 * would give a wrong total, and is refused.
 */
public final class Group implements AutoCloseable {
  /**
   * So long a reader waits for an import that has taken effect on some shards to reach the others.
   */
  private static final Duration PATIENCE = Duration.ofSeconds(5);

  private static final Duration PAUSE = Duration.ofMillis(20);

  private final List<Wire> wires = new ArrayList<>();
  private List<ShardStatus> statuses = List.of();
  private Placement placement = Placement.ALONE;

  private Group() {}

  /**
   * Connects to each. With {@link Target.Access#CREATE}, several empty databases are a new group,
   * once they {@link #join}.
   */
  public static Group open(List<Target> targets, Target.Access access) throws IOException {
    return open(targets, access, _ -> {});
  }

  /**
   * The same, and before the first request hands on what stops that and all later ones, from any
   * thread.
   */
  public static Group open(List<Target> targets, Target.Access access, Consumer<Runnable> takeAbort)
      throws IOException {
    if (targets.size() > Placement.MAX_SHARDS) {
      throw new WrongUsage("--url may be given at most " + Placement.MAX_SHARDS + " times");
    }
    Group group = new Group();
    try {
      for (Target target : targets) {
        group.wires.add(target.open(access));
      }
      List<Wire> connected = List.copyOf(group.wires);
      takeAbort.accept(() -> connected.forEach(Wire::abort));
      group.check(access == Target.Access.CREATE);
      return group;
    } catch (IOException | RuntimeException e) {
      try (group) {
        throw e;
      }
    }
  }

  /**
   * Takes over a connection to one store. Inside a server that may be a shard, which then stands
   * alone.
   */
  public static Group of(Wire wire) {
    Group group = new Group();
    group.wires.add(wire);
    if (!(wire.target() instanceof OwnServer)) {
      group.check(false);
    }
    return group;
  }

  public List<Wire> wires() {
    return Collections.unmodifiableList(wires);
  }

  /** Returns the first shard's, or {@link Placement#ALONE} if these are no shards. */
  public Placement placement() {
    return placement;
  }

  /** Refuses servers that are no group, for a command that changes their imports. */
  public void requireOneStore() {
    if (wires.size() > 1 && !placement.isShard()) {
      throw new WrongUsage(
          "these servers are no group of shards, so give this command one --url at a time");
    }
  }

  /** Asks each afresh. If an import is just taking effect, that is once it has reached all. */
  public List<ShardStatus> refresh() {
    long startNanos = System.nanoTime();
    statuses = askEach(wires, ShardStatus::of);
    while (!isEven()
        && statuses.stream().anyMatch(ShardStatus::isChanging)
        && System.nanoTime() - startNanos < PATIENCE.toNanos()) {
      LockSupport.parkNanos(PAUSE.toNanos());
      statuses = askEach(wires, ShardStatus::of);
    }
    return statuses;
  }

  /** Returns numbers that differ once an import, an undo or a drop has begun or taken effect. */
  public List<Long> versions() {
    return askEach(wires, wire -> ShardStatus.of(wire).version());
  }

  /**
   * Returns a warning if, when they were last asked, an import or a drop had reached only some
   * shards.
   */
  public Optional<String> unfinished() {
    if (isEven()) {
      return Optional.empty();
    }
    List<List<PastImport>> histories = histories();
    PastImport past = PastImport.firstUnfinished(histories).orElse(null);
    if (past != null) {
      List<Long> times = past.timesIn(histories);
      return Optional.of(
          "The import of %s at %s is unfinished: it has not reached %d of the %d shards, so their users are missing from it. Run it again to finish it, or accept that with 'history --settle'."
              .formatted(
                  past.describeFiles(),
                  past.time(),
                  times.size() - Collections.frequency(times, Collections.max(times)),
                  times.size()));
    }
    return Optional.of(
        "A drop is unfinished: it has reached only some shards. Run it again to finish it.");
  }

  /** Returns each one's imports. */
  public List<List<PastImport>> histories() {
    return askEach(wires, wire -> PastImport.all(new StoreCatalog(wire)));
  }

  /** Returns the datasets, each as the first that has it saved it. */
  public List<Dataset> datasets() {
    Map<String, Dataset> all = new LinkedHashMap<>();
    askEach(wires, wire -> Dataset.all(new StoreCatalog(wire))).stream()
        .flatMap(List::stream)
        .forEach(dataset -> all.putIfAbsent(dataset.name(), dataset));
    return List.copyOf(all.values());
  }

  /** Returns the dataset of a name, or fails with the names that there are. */
  public Dataset dataset(String name) {
    return Dataset.require(datasets(), name);
  }

  /**
   * Puts a question to each of some connections at once. A single one, which may be a folder's,
   * answers on this thread.
   */
  public static <S, T> List<T> askEach(List<S> all, Function<S, T> question) {
    if (all.size() == 1) {
      return List.of(question.apply(all.getFirst()));
    }
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      List<CompletableFuture<T>> answers =
          all.stream()
              .map(one -> CompletableFuture.supplyAsync(() -> ask(one, question), threads))
              .toList();
      return answers.stream().map(CompletableFuture::join).toList();
    }
  }

  /** Has each do something, one after the other, on this thread. */
  public static <S> void tellEach(List<S> all, Consumer<S> action) {
    if (all.size() == 1) {
      action.accept(all.getFirst());
    } else {
      all.forEach(
          one ->
              ask(
                  one,
                  _ -> {
                    action.accept(one);
                    return true;
                  }));
    }
  }

  /** Puts a question to one of several, whose failure must say whose it is. */
  public static <S, T> T ask(S one, Function<S, T> question) {
    try {
      return question.apply(one);
    } catch (JedisException e) {
      throw new CommandFailure(one + ": " + FailureText.explain(e).orElseThrow(), e);
    }
  }

  @Override
  public void close() {
    wires.forEach(Wire::close);
  }

  /**
   * Records its place on each that has none yet. Of two commands that make one group, the first
   * names it.
   */
  void join() {
    for (int place = 0; place < wires.size() && placement.isShard(); place++) {
      Placement wanted = placement.at(place);
      Wire wire = wires.get(place);
      if (!ask(wire, ShardStatus::of).placement().equals(wanted)) {
        ask(
            wire,
            _ -> wire.call("BIT.CHANGE", "JOIN", wanted.group(), wanted.place(), wanted.count()));
        Placement found = ask(wire, ShardStatus::of).placement();
        placement =
            place == 0 && found.place() == 0 && found.count() == wanted.count() ? found : placement;
        if (!found.equals(placement.at(place))) {
          throw new CommandFailure(wire + " has joined another group meanwhile");
        }
      }
    }
  }

  boolean isEven() {
    return statuses.stream().map(ShardStatus::checksum).distinct().count() <= 1;
  }

  private void check(boolean mayJoin) {
    statuses = askEach(wires, ShardStatus::of);
    refuseCopies();
    Optional<Placement> known =
        statuses.stream().map(ShardStatus::placement).filter(Placement::isShard).findFirst();
    if (known.isPresent() || (mayJoin && wires.size() > 1)) {
      placement =
          known.orElseGet(() -> new Placement(UUID.randomUUID().toString(), 0, wires.size())).at(0);
      putInOrder(mayJoin);
    }
  }

  private void refuseCopies() {
    for (int i = 0; i < wires.size(); i++) {
      for (int k = 0; k < i; k++) {
        ShardStatus one = statuses.get(k);
        ShardStatus other = statuses.get(i);
        String both = wires.get(k) + " and " + wires.get(i);
        boolean isSameDatabase =
            wires.get(k).target().database() == wires.get(i).target().database();
        if (isSameDatabase && one.server().equals(other.server())) {
          throw new WrongUsage(both + " are one server, which would count twice");
        }
        if (isSameDatabase
            && (one.isReplica() || other.isReplica())
            && !Collections.disjoint(one.terms(), other.terms())) {
          throw new CommandFailure(
              both + " hold the same data by replication, which would count twice. Give only one");
        }
      }
    }
  }

  /**
   * Databases without a place take the free ones in their order, but only while the whole group is
   * empty.
   */
  private void putInOrder(boolean mayJoin) {
    SortedMap<Integer, Wire> placed = new TreeMap<>();
    List<Wire> strangers = new ArrayList<>();
    for (int i = 0; i < wires.size(); i++) {
      Placement own = statuses.get(i).placement();
      Wire wire = wires.get(i);
      if (!own.isShard()) {
        strangers.add(wire);
      } else if (!own.group().equals(placement.group())) {
        throw new CommandFailure(
            wire + " and " + placed.firstEntry().getValue() + " are shards of different groups");
      } else if (placed.containsKey(own.place())) {
        throw new CommandFailure(
            placed.get(own.place())
                + " and "
                + wire
                + " are both "
                + own
                + ", which would count twice");
      } else {
        placed.put(own.place(), wire);
      }
    }
    if (!strangers.isEmpty()) {
      Wire used =
          wires.stream()
              .filter(wire -> !mayJoin || !ask(wire, Group::isEmpty))
              .findFirst()
              .orElse(null);
      if (used != null || wires.size() != placement.count()) {
        throw new CommandFailure(
            placed.isEmpty()
                ? used
                    + " is not empty, so it cannot become a shard. Import into each of such servers by itself"
                : strangers.getFirst()
                    + " is no shard of the group of "
                    + placed.firstEntry().getValue());
      }
    }
    List<Integer> free =
        IntStream.range(0, placement.count())
            .filter(place -> !placed.containsKey(place))
            .boxed()
            .toList();
    if (free.size() > strangers.size()) {
      throw missing(free, placed.firstEntry().getValue());
    }
    IntStream.range(0, free.size()).forEach(i -> placed.put(free.get(i), strangers.get(i)));
    wires.clear();
    wires.addAll(placed.values());
  }

  private CommandFailure missing(List<Integer> places, Wire present) {
    List<String> addresses = GroupImports.of(new StoreCatalog(present)).addresses();
    return new CommandFailure(
        "%s is in a group of %d shards, and shard %d%s is missing%s. Give each with its own --url"
            .formatted(
                present,
                placement.count(),
                places.getFirst(),
                addresses.isEmpty()
                    ? ""
                    : ", which the latest import reached at "
                        + addresses.get(places.getFirst())
                        + ",",
                places.size() > 1 ? ", with " + Text.count(places.size() - 1, "other") : ""));
  }

  private static boolean isEmpty(Wire wire) {
    return (Long) wire.call("DBSIZE") == 0 && PastImport.all(new StoreCatalog(wire)).isEmpty();
  }
}
