package io.bitcellar.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.BitcellarException;
import io.bitcellar.Options;
import io.bitcellar.SteppingClock;
import io.bitcellar.internal.files.LogFiles;
import io.bitcellar.internal.files.Manifest;
import io.bitcellar.internal.files.SyncGuard;
import io.bitcellar.internal.keys.Tuning;
import io.bitcellar.internal.store.Crashes.BrokenPromise;
import io.bitcellar.internal.store.SimulatedDisk.Action;
import io.bitcellar.internal.store.SimulatedDisk.Observer;
import io.bitcellar.internal.store.SimulatedDisk.Outcome;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.CompletionException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Several lives of one store on a simulated disk, all decided by a seed.
 *
 * <p>Before each step that changes the disk, a copy is crashed, recovered and compared with the
 * history. A life ends in a clean close, or goes on from one of those crashes; so recovery is
 * crashed too, and a kill is followed by a loss of power. There is one thread. Writes run beside a
 * checkpoint by being made between its steps.
 */
final class Simulation {
  private static final int LIVES = 4;
  private static final int MAX_TURNS_IN_LIFE = 24;

  /** Then the disk behaves: a long recovery would seldom get past errors that come at random. */
  private static final int MAX_FAILED_RECOVERIES = 20;

  private final long seed;
  private final Trouble trouble;
  private final Random random;
  private final Options options;
  private final Tuning tuning;
  private final History history = new History();
  private final Crashes crashes;
  private final Queue<Runnable> workers = new ArrayDeque<>();
  private final List<String> steps = new ArrayList<>();
  private SimulatedDisk disk = new SimulatedDisk();
  private long nowMillis = 1_000_000;
  private String phase = "";
  private @Nullable Client client;
  private boolean mayInterleave;
  private boolean syncFailed;

  /** Until recovery ends, a kill may leave what the crash before it may. */
  private int oldestAfterLastCrash;

  /** The crash that the next life starts from, and the number of steps it was chosen among. */
  private Crashes.@Nullable Crash end;

  private int endChoices = -1;
  private int durableAtEnd;
  private long patchedChunks;
  private int failedRecoveries;

  Simulation(long seed, Trouble trouble) {
    this.seed = seed;
    this.trouble = trouble;
    this.random = new Random(new SplittableRandom(seed).nextLong());
    this.crashes = new Crashes(history, seed);
    this.options =
        Options.defaults()
            .withSync(random.nextBoolean() ? Options.Sync.ALWAYS : Options.Sync.EVERY_SECOND);
    long poolBytes = random.nextBoolean() ? 640 << 10 : 3 << 20;
    this.tuning = Stores.tuning(poolBytes, 1 << 20, 32 << (2 * random.nextInt(6)), 2);
  }

  /** Runs it, and fails with the seed in the message if a promise is broken. */
  Simulation run() {
    return runUntil(() -> false);
  }

  /** Likewise, but a life that begins when there has been {@code enough} only recovers. */
  Simulation runUntil(BooleanSupplier enough) {
    LogFiles.create(disk, 0);
    Manifest.empty(seed).commit(disk, new SyncGuard());
    try {
      for (int life = 0; life < LIVES && !enough.getAsBoolean(); life++) {
        live();
      }
      disk.observe(this::beforeStep);
      recover().abandon();
    } catch (BrokenPromise e) {
      throw new BrokenPromise("seed " + seed, e);
    } catch (RuntimeException | AssertionError e) {
      throw new AssertionError("seed " + seed + ", in " + phase + ": " + e.getMessage(), e);
    }
    return this;
  }

  /** Counts the patched chunks that restarts have found. */
  long patchedChunks() {
    return patchedChunks;
  }

  long crashCount() {
    return crashes.count();
  }

  /** Describes each step that was taken, as "phase: ACTION file". */
  List<String> steps() {
    return steps;
  }

  private void live() {
    disk.observe(this::beforeStep);
    switch (random.nextInt(6)) {
      case 0 ->
          offline("compaction", () -> OfflineStore.compact(environment(tuning), (_, _) -> {}));
      case 1 -> {
        // With too little memory for the log, so that it checkpoints as it replays.
        Tuning cramped = Stores.tuning(tuning.poolBytes(), 256, tuning.minSegmentBytes(), 2);
        offline("recovery", () -> Store.open(environment(cramped), options).abandon());
      }
      default -> {}
    }
    Store store = recover();
    try {
      for (int left = random.nextInt(MAX_TURNS_IN_LIFE); left > 0; left--) {
        takeTurn(store, random.nextInt(20));
        left = syncFailed ? Math.min(left, 3) : left;
      }
      if (random.nextInt(5) == 0) {
        close(store);
      } else {
        crash(store);
      }
    } finally {
      disk.observe(Observer.NONE);
      store.abandon();
      workers.clear();
      client = null;
    }
    assertThat(disk.handles()).as("open files and mappings").isEmpty();
    if (end != null) {
      disk = end.disk();
      oldestAfterLastCrash = end.oldestState();
      history.rewindDurable(durableAtEnd);
      end = null;
    }
  }

  /** Runs something that opens the store by itself, and returns whether it succeeded. */
  private boolean offline(String newPhase, Runnable work) {
    syncFailed = false;
    boolean succeeded = attempt(newPhase, work);
    crashes.check(nowMillis);
    if (!succeeded) {
      assertThat(disk.handles()).as("open files and mappings").isEmpty();
      disk.setCapacityBytes(Long.MAX_VALUE);
    }
    return succeeded;
  }

  private Store recover() {
    List<Store> opened = new ArrayList<>();
    while (!offline("recovery", () -> opened.add(open()))) {
      failedRecoveries++;
      assertThat(failedRecoveries)
          .as("failed recoveries")
          .isLessThanOrEqualTo(MAX_FAILED_RECOVERIES);
    }
    failedRecoveries = 0;
    Store store = opened.getFirst();
    Model model = Model.of(store);
    try {
      history.check(model, oldestAfterLastCrash, nowMillis);
    } catch (AssertionError e) {
      store.abandon();
      throw new BrokenPromise("a restart", e);
    }
    patchedChunks += Patches.count(store);
    client = new Client(store, model, history, trouble.mayFail(), new Random(random.nextLong()));
    crashAndCheck();
    return store;
  }

  private Store open() {
    try {
      return Store.open(environment(tuning), options);
    } catch (BitcellarException e) {
      if (e.kind() == BitcellarException.Kind.DAMAGED) {
        throw new BrokenPromise("a restart", e);
      }
      throw e;
    }
  }

  private void takeTurn(Store store, int kind) {
    nowMillis += 1 + random.nextInt(400);
    int before = history.newest();
    switch (kind) {
      case 0, 1, 2 -> {
        mayInterleave = true;
        if (attempt("checkpoint", () -> store.checkpoint().join())) {
          history.markDurable(before);
        }
      }
      case 3, 4 -> {
        mayInterleave = true;
        attempt("checkpoint", store::maintain);
      }
      case 5 -> {
        if (attempt("sync", store::syncLog) && !syncFailed) {
          history.markDurable(before);
        }
      }
      case 6, 7, 8 -> attempt("BITOP", client::startCombine);
      case 9 -> attempt("BITOP", this::work);
      default -> attempt("commit", client::write);
    }
    mayInterleave = false;
    client.noteProgress();
    crashAndCheck();
    if (endChoices < 0) {
      client.settleDoubts();
    }
  }

  private void work() {
    if (!workers.isEmpty()) {
      workers.remove().run();
    }
  }

  private void close(Store store) {
    boolean closed = attempt("close", store::close);
    client.noteProgress();
    if (closed) {
      history.markDurable(history.newest());
    }
    crashAndCheck();
    oldestAfterLastCrash = history.newest();
  }

  /** Takes one more turn, and goes on from a crash at one of its steps. */
  private void crash(Store store) {
    endChoices = 0;
    takeTurn(store, random.nextBoolean() ? 0 : random.nextInt(20));
    endChoices = -1;
  }

  private void crashAndCheck() {
    consider("at the end of " + phase, 1);
    crashes.check(nowMillis);
  }

  private Outcome beforeStep(Action action, String name) {
    assertThat(action.isSync() && syncFailed).as("a sync follows one that failed").isFalse();
    if (mayInterleave && isBesideTraffic(action, name) && random.nextInt(6) == 0) {
      mayInterleave = false;
      attempt("commit beside a checkpoint", client::write);
      phase = "checkpoint";
      mayInterleave = true;
    }
    boolean combining = client != null && client.isCombining();
    String step = phase + (combining ? " with a BITOP running: " : ": ") + action + " " + name;
    // A restart from a manifest that is in place but not yet durable is the rarest and the hardest.
    boolean followsManifest = !steps.isEmpty() && steps.getLast().endsWith("RENAME manifest.next");
    int weight = followsManifest ? 24 : action.isSync() ? 4 : 1;
    steps.add(step);
    if (action.changesTheDisk()) {
      consider("before step " + steps.size() + ", " + step, weight);
    }
    Outcome outcome =
        failedRecoveries == MAX_FAILED_RECOVERIES
            ? Outcome.DONE
            : trouble.steps().before(disk, action, name);
    // A compaction ends by opening the store afresh.
    syncFailed |= action.isSync() && outcome == Outcome.FAILED && !phase.equals("compaction");
    return outcome;
  }

  /** Returns whether a checkpoint takes this step without a lock that writers need. */
  private boolean isBesideTraffic(Action action, String name) {
    return !client.isInTransaction()
        && (name.endsWith(".data")
            ? action == Action.SYNC || action == Action.DELETE
            : name.matches(".*keys|manifest.*|directory.*"));
  }

  private void consider(String moment, int weight) {
    int oldestAfterKill = client == null ? oldestAfterLastCrash : history.newest();
    if (trouble.crashesNow().getAsBoolean()) {
      crashes.take(disk, moment, oldestAfterKill);
    }
    if (endChoices >= 0) {
      endChoices += weight;
      if (random.nextInt(endChoices) < weight) {
        end =
            random.nextBoolean()
                ? new Crashes.Crash(moment, disk.afterKill(), oldestAfterKill)
                : new Crashes.Crash(moment, disk.afterPowerLoss(random), history.durable());
        durableAtEnd = history.durable();
      }
    }
  }

  /** Returns whether the work succeeded. It may fail only because the disk did. */
  private boolean attempt(String newPhase, Runnable work) {
    phase = newPhase;
    try {
      work.run();
      return true;
    } catch (BitcellarException | CompletionException e) {
      Client.expectDiskFailure(e);
      return false;
    }
  }

  private Environment environment(Tuning sizes) {
    return new Environment(
        disk,
        SimulatedIndex.FACTORY,
        () -> Instant.ofEpochMilli(nowMillis),
        sizes,
        workers::add,
        new SteppingClock(),
        () -> 0x5eed_5eed_5eed_5eedL);
  }
}
