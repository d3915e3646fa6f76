package io.bitcellar.tools.catalog;

import static java.util.Objects.requireNonNull;

import io.bitcellar.Key;
import io.bitcellar.internal.events.GroupImports;
import io.bitcellar.internal.events.Placement;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.target.Wire;
import java.io.PrintWriter;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/**
 * One {@link OpenChange} on each shard of a group, which sends each user to the right one. A single
 * store is a group of one.
 *
 * <p>All shards have taken and merged their writes before the first commits, so a refusal leaves
 * nothing. Only a failure among the commits leaves an import unfinished. The same <em>run</em> then
 * goes to the shards that lack it, and to no others.
 */
public final class GroupChange {
  private final Placement placement;

  /** By place. The users of a place that has none are passed over. */
  private final @Nullable OpenChange[] parts;

  private final boolean hasGroupIds;

  /** True inside a server, which is given only its own users. */
  private final boolean isOnePlace;

  private GroupChange(Placement placement, boolean hasDictionary, boolean isOnePlace) {
    this.placement = placement;
    this.parts = new OpenChange[placement.count()];

    this.hasGroupIds = hasDictionary && placement.isShard();
    this.isOnePlace = isOnePlace;
  }

  /**
   * Opens a change on each shard. It takes them in the order of their places, so that two commands
   * never wait for each other.
   */
  public static GroupChange begin(Group group, boolean hasDictionary, PrintWriter err) {
    group.join();
    List<Wire> wires = group.wires();
    GroupChange change = new GroupChange(group.placement(), hasDictionary, false);
    Group.tellEach(wires, wire -> change.parts[wires.indexOf(wire)] = OpenChange.begin(wire, err));
    return change;
  }

  /** Writes one shard's part, to the change that a job has open there. */
  public static GroupChange within(Wire wire, boolean hasDictionary) {
    Placement own = ShardStatus.of(wire).placement();
    GroupChange change = new GroupChange(own, hasDictionary, true);
    change.parts[own.place()] = new OpenChange(wire);
    return change;
  }

  /** Leaves out the shards that have taken a run, if others have not. Returns how many that are. */
  public int skipFinished(String run) {
    if (!placement.isShard() || isOnePlace) {
      return 0;
    }
    List<Long> times =
        Group.askEach(parts(), part -> PastImport.timesOf(run, PastImport.all(part.catalog())));
    long most = Collections.max(times);
    if (Collections.min(times) < most) {
      IntStream.range(0, parts.length)
          .filter(place -> times.get(place) == most)
          .forEach(place -> parts[place] = null);
    }
    return parts.length - parts().size();
  }

  /** Returns those that are written. */
  public List<OpenChange> parts() {
    return Stream.of(parts).filter(Objects::nonNull).toList();
  }

  /** Has each of the {@link #parts} take some writes, in turn. */
  public void forEachPart(IOConsumer<OpenChange> writes) {
    Group.tellEach(
        parts(),
        part -> {
          Uncheck.accept(writes, part);
          part.confirm();
        });
  }

  public Placement placement() {
    return placement;
  }

  /** Returns the place of one of the {@link #parts}. */
  public int placeOf(OpenChange part) {
    return Arrays.asList(parts).indexOf(part);
  }

  /** Returns the place of a user's id. */
  public int placeOf(long id) {
    return checked(placement.placeOf(id));
  }

  /** Returns an id as its own shard has it. */
  public long ownIdOf(long id) {
    return hasGroupIds ? placement.at(placement.placeOf(id)).ownIdOf(id) : id;
  }

  /** Sets bits. */
  public void add(Key key, long[] ids) {
    if (!placement.isShard()) {
      requireNonNull(parts[0]).add(key, ids);
      return;
    }
    Map<Integer, LongStream.Builder> byPlace = new HashMap<>();
    for (int from = 0, to = 0; from < ids.length; from = to) {
      LongStream.Builder own =
          byPlace.computeIfAbsent(placeOf(ids[from]), _ -> LongStream.builder());
      long shift = ids[from] - ownIdOf(ids[from]);
      for (;
          to < ids.length && ids[to] / Placement.BLOCK_IDS == ids[from] / Placement.BLOCK_IDS;
          to++) {
        own.add(ids[to] - shift);
      }
    }
    byPlace.forEach((place, own) -> write(place, part -> part.add(key, own.build().toArray())));
  }

  /** Sets an inclusive range of plain numbers. */
  public void fill(Key key, long firstId, long lastId) {
    long blockMask = placement.isShard() ? Placement.BLOCK_IDS - 1 : Long.MAX_VALUE;
    for (long next = firstId; next >= 0 && next <= lastId; next = (next | blockMask) + 1) {
      long first = next;
      write(placeOf(first), part -> part.fill(key, first, Math.min(lastId, first | blockMask)));
    }
  }

  /** Returns each name's id in a dictionary, new where need be. In a group that is a group id. */
  public long[] assign(Key dictionary, List<byte[]> names) {
    if (!placement.isShard()) {
      return requireNonNull(parts[0]).assign(dictionary, names);
    }
    Map<Integer, List<Integer>> byPlace =
        IntStream.range(0, names.size())
            .boxed()
            .collect(Collectors.groupingBy(i -> checked(placement.placeOf(names.get(i)))));
    long[] ids = new long[names.size()];
    byPlace.forEach(
        (place, some) -> {
          OpenChange part = parts[place];
          long[] own =
              part == null
                  ? new long[some.size()]
                  : Group.ask(
                      part, _ -> part.assign(dictionary, some.stream().map(names::get).toList()));
          IntStream.range(0, own.length)
              .forEach(i -> ids[some.get(i)] = placement.at(place).groupIdOf(own[i]));
        });
    return ids;
  }

  /** Adds an import to one shard's history, with the address at which it has reached each place. */
  public void record(OpenChange part, PastImport past, List<String> reachedAt) {
    past.saveIn(part);
    if (placement.isShard()) {
      part.putRecords(
          GroupImports.ENTRY,
          List.of(GroupImports.of(part.catalog()).after(past.run(), past.batches(), reachedAt)));
    }
  }

  /**
   * Has the shards of a group do all that they could refuse, before any commits. A job's driver
   * does that itself.
   */
  public void prepare() {
    if (placement.isShard() && !isOnePlace) {
      Group.askEach(parts(), OpenChange::prepare);
    }
  }

  /** Makes all writes visible, and returns how many bits that has set. */
  public long commit(boolean isUndoable) {
    try {
      return Group.askEach(parts(), part -> part.commit(isUndoable)).stream()
          .mapToLong(Long::longValue)
          .sum();
    } catch (CompletionException e) {
      throw new CommandFailure(
          FailureText.explain(e).orElseThrow(() -> e).replaceFirst("\\.$", "")
              + ". It may have taken effect on all shards, some or none. "
              + (isUndoable
                  ? "Run it again if 'bitcellar history' lacks it or calls it unfinished"
                  : "Run it again to finish it"),
          e);
    }
  }

  private void write(int place, Consumer<OpenChange> writes) {
    OpenChange part = parts[place];
    if (part != null && !placement.isShard()) {
      writes.accept(part);
    } else if (part != null) {
      Group.ask(
          part,
          _ -> {
            writes.accept(part);
            return true;
          });
    }
  }

  private int checked(int place) {
    if (isOnePlace && place != placement.place()) {
      throw new CommandFailure(
          "this is " + placement + ", and one of its rows has a user of shard " + place);
    }
    return place;
  }
}
