package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.client.Connection.PIPELINE;
import static io.bitcellar.benchmarks.rows.Dataset.RESULT;
import static io.bitcellar.benchmarks.rows.Dataset.USER;

import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.PeakMemory;
import io.bitcellar.benchmarks.process.RedisServer;
import io.bitcellar.benchmarks.process.Server;
import io.bitcellar.benchmarks.report.Series;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The stores of the scale rows, each built once, and what was measured on the way. Between rows
 * their servers are stopped.
 */
final class LargeStores {
  static final int LARGE_VALUES = 32;

  /** Ten years of days. */
  private static final int SMALL_VALUE_BYTES = 456;

  private static final int SAMPLED_KEYS = 1000;

  /** A million keys and 4 GiB. {@code fingerprint} is that of the data before any restart. */
  record Large(BitcellarServer server, long peakBytes, long fingerprint) {}

  /** A store at some number of keys. */
  record Rung(double loadSeconds, long peakBytes) {}

  /** A store at a million keys, and then at ten million. */
  record Ladder(BitcellarServer server, Rung million, Rung tenMillion) {}

  /** Starts of {@link Large}, beside an empty store if clean, or else beside its keys alone. */
  record Starts(Series large, Series baseline) {}

  /** Redis's starts with the data of {@link Large}. */
  record PeerStarts(Series clean, Series killed) {}

  final Shared<Large> large = new Shared<>(this::buildLarge);
  final Shared<Ladder> ladder = new Shared<>(this::buildLadder);
  final Shared<Starts> cleanStarts = new Shared<>(this::timeCleanStarts);
  final Shared<Starts> killedStarts = new Shared<>(this::timeKilledStarts);
  final Shared<PeerStarts> peerStarts = new Shared<>(this::timePeerStarts);

  final int million;
  final int largeValueBytes;
  private final Settings settings;

  LargeStores(Settings settings) {
    this.settings = settings;
    this.million = settings.items(1_000_000);
    this.largeValueBytes = settings.valueBytes(128);
  }

  private Server.Loader largeData() {
    return connection -> {
      users(0, million).load(connection);
      Dataset.dense(LARGE_VALUES, largeValueBytes, Density.TENTH).loader().load(connection);
    };
  }

  private static Server.Loader users(int first, int end) {
    return Dataset.users(first, end, SMALL_VALUE_BYTES).loader();
  }

  private Large buildLarge(Session session) throws IOException, InterruptedException {
    BitcellarServer server = session.startBitcellar();
    session.say("loading a million keys and 4 GiB");
    Large built;
    try (PeakMemory peak = new PeakMemory(server)) {
      server.addData(largeData());
      long fingerprint = fingerprint(server, million);
      changeUsers(session, server, million, million);
      server.connection().pipeline(unionOfLargeValues());
      server.connection().call("DEL", RESULT);
      built = new Large(server, peak.bytes(), fingerprint);
    }
    server.stop();
    return built;
  }

  static Requests unionOfLargeValues() {
    return Step.combineAndCount(new Requests(), "OR", Dataset.days(0, LARGE_VALUES));
  }

  private Ladder buildLadder(Session session) throws IOException, InterruptedException {
    BitcellarServer server = session.startBitcellar();
    // Without a warm-up, the JIT compiler's work would make the first million look slow.
    server.addData(users(0, million / 4));
    server.connection().call("FLUSHALL");
    Ladder built;
    try (PeakMemory peak = new PeakMemory(server)) {
      Rung low = climb(session, server, peak, 0, million, 0);
      built =
          new Ladder(
              server, low, climb(session, server, peak, million, 10 * million, low.loadSeconds));
    }
    server.stop();
    return built;
  }

  private Rung climb(
      Session session,
      BitcellarServer server,
      PeakMemory peak,
      int from,
      int keys,
      double secondsSoFar)
      throws IOException, InterruptedException {
    session.say("loading up to %,d keys".formatted(keys));
    long start = System.nanoTime();
    users(from, keys).load(server.connection());
    server.connection().call("SAVE");
    double seconds = secondsSoFar + (System.nanoTime() - start) / 1e9;
    WrongAnswer.check("DBSIZE", server.connection().call("DBSIZE"), keys);
    changeUsers(session, server, keys, million);
    return new Rung(seconds, peak.bytes());
  }

  private Starts timeCleanStarts(Session session) throws IOException, InterruptedException {
    try (BitcellarServer empty = session.startBitcellar()) {
      return startsBeside(session, empty, 0, false, settings.rounds());
    }
  }

  private Starts timeKilledStarts(Session session) throws IOException, InterruptedException {
    try (BitcellarServer keysOnly = session.startBitcellar()) {
      session.say("loading a million keys");
      keysOnly.addData(users(0, million));
      return startsBeside(session, keysOnly, million, true, settings.slowRounds());
    }
  }

  /** The large store and a running one take turns, so that both meet the same machine. */
  private Starts startsBeside(Session session, Server other, int keys, boolean kill, int rounds)
      throws IOException, InterruptedException {
    other.stop();
    List<Double> ofLarge = new ArrayList<>();
    List<Double> ofOther = new ArrayList<>();
    for (int round = 0; round < rounds; round++) {
      ofLarge.add(restartStopped(session, large.get(session).server(), million, kill));
      ofOther.add(restartStopped(session, other, keys, kill));
    }
    return new Starts(new Series(ofLarge), new Series(ofOther));
  }

  private PeerStarts timePeerStarts(Session session) throws IOException, InterruptedException {
    session.peer();
    long expected = large.get(session).fingerprint();
    try (RedisServer redis = session.startRedis()) {
      session.say("loading a million keys and 4 GiB into Redis");
      redis.replaceData(largeData());
      WrongAnswer.check("a sample of the data", expected, fingerprint(redis, million));
      Series clean = Series.of(restart(session, redis, million, false));
      return new PeerStarts(clean, Series.of(restart(session, redis, million, true)));
    }
  }

  /** Returns the seconds of a restart of a stopped server, and leaves it stopped. */
  double restartStopped(Session session, Server server, int keys, boolean kill)
      throws IOException, InterruptedException {
    server.start();
    double seconds = restart(session, server, keys, kill);
    server.stop();
    return seconds;
  }

  /** Returns the seconds of a restart of a running server, and checks its data afterwards. */
  private double restart(Session session, Server server, int keys, boolean kill)
      throws IOException, InterruptedException {
    session.say("restarting " + server.name() + (kill ? " after kill -9" : " after a clean stop"));
    if (kill) {
      // A killed server has a log to replay.
      changeUsers(session, server, keys, million / 10);
    }
    long before = fingerprint(server, keys);
    if (kill) {
      server.kill();
    } else {
      server.stop();
    }
    double seconds = server.start() / 1e9;
    WrongAnswer.check("a sample of the data after a restart", fingerprint(server, keys), before);
    return seconds;
  }

  private static void changeUsers(Session session, Server server, int keys, int commands)
      throws IOException, InterruptedException {
    new BitTraffic(true, USER, keys, 8L * SMALL_VALUE_BYTES)
        .step(commands, PIPELINE)
        .run(server, session.firstStepOfNewRound());
  }

  /** Digests the number of keys, the counts of the large values, and some small values. */
  private static long fingerprint(Server server, int keys) throws IOException {
    Requests requests = new Requests().command("DBSIZE");
    Dataset.days(0, LARGE_VALUES).forEach(day -> requests.command("BITCOUNT", day));
    for (long i = 0; i < SAMPLED_KEYS; i++) {
      requests.begin("GET", 1).numbered(USER, i * keys / SAMPLED_KEYS);
    }
    return server.connection().pipeline(requests);
  }
}
