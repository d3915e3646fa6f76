package io.bitcellar.internal.commit;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.keyspace.Holds;
import io.bitcellar.internal.log.LogReader;
import io.bitcellar.internal.names.KeyName;
import io.bitcellar.internal.value.Bitmap;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Replays the heavy computations in a log of format 1, which has two operations for each: a
 * beginning where it read its sources, and an end where it stored its result. One without an end
 * failed, and never happened. One without a beginning is already in the segments.
 */
final class SplitComputations {
  /** A beginning, as far as its end needs it: the sources, or else why they were lost. */
  private sealed interface Begun {}

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Sound(Formula formula, Bitmap[] sources, Holds.Hold hold) implements Begun {}

  private record Damaged(BitcellarException damage) implements Begun {}

  private final LogReader log;
  private final long firstPosition;
  private final Holds holds;
  private final Map<KeyName, Begun> begun = new HashMap<>();

  /** Which beginnings have an end, by their order. It is found when the first is met. */
  private @Nullable BitSet ending;

  private int beginningCount;

  SplitComputations(LogReader log, Holds holds) {
    this.log = log;
    this.firstPosition = log.position();
    this.holds = holds;
  }

  /** Returns whether no computation has begun that is yet to end. */
  boolean isIdle() {
    return begun.isEmpty();
  }

  void begin(KeyName destination, Formula formula, Supplier<Bitmap[]> lookup) {
    if (ending == null) {
      ending = findEnding();
    }
    if (ending.get(beginningCount++)) {
      try {
        Bitmap[] sources = lookup.get();
        begun.put(destination, new Sound(formula, sources, holds.hold(sources)));
      } catch (BitcellarException e) {
        if (e.kind() != Kind.DAMAGED) {
          throw e;
        }
        begun.put(destination, new Damaged(e));
      }
    }
  }

  void end(KeyName destination, Replay.Calculator calculator, Consumer<Bitmap> store) {
    switch (begun.remove(destination)) {
      case null -> {}
      case Damaged(BitcellarException damage) -> throw damage;
      case Sound(Formula formula, Bitmap[] sources, Holds.Hold hold) -> {
        try (hold) {
          store.accept(calculator.build(formula, sources));
        }
      }
    }
  }

  private BitSet findEnding() {
    BitSet found = new BitSet();
    Map<KeyName, Integer> latest = new HashMap<>();
    AtomicInteger count = new AtomicInteger();
    LoggedStep.forEachReadable(
        log.from(firstPosition),
        step -> {
          if (step.operation() instanceof Operation.BeginCompute) {
            latest.put(step.name(), count.getAndIncrement());
          } else if (step.operation() instanceof Operation.EndCompute
              && latest.containsKey(step.name())) {
            found.set(latest.remove(step.name()));
          }
        });
    return found;
  }
}
