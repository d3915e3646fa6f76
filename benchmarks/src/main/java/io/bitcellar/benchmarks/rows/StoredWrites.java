package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.rows.Dataset.DAY;

import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.Machine;
import io.bitcellar.benchmarks.process.Server;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Unit;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Random SETBITs over stored values that are far larger than the pool, and all they lead to. */
record StoredWrites(
    Measurement rate,
    Measurement written,
    Measurement longestWait,
    Measurement p99Wait,
    Measurement combining,
    Measurement counting) {
  static final int VALUE_MEBIBYTES = 64;

  /** Kvrocks takes one in this many of the commands, since it is far slower. */
  private static final int KVROCKS_SHARE = 100;

  /** The servers take turns at the machine's memory: each is closed before the next starts. */
  static StoredWrites measure(Session session, int values, Density density, boolean withKvrocks)
      throws IOException, InterruptedException {
    Settings settings = session.settings();
    int lengthBytes = settings.valueBytes(VALUE_MEBIBYTES);
    long lengthBits = 8L * lengthBytes;
    long commands = 100L * settings.items(settings.quick() ? 20_000 : 300_000);
    Dataset data = Dataset.dense(values, lengthBytes, density);
    Flood.Traffic traffic =
        (requests, _, random) ->
            requests
                .begin("SETBIT", 3)
                .numbered(DAY, random.nextInt(values))
                .number(random.nextLong(lengthBits))
                .number(1);
    session.say("loading " + data.name());
    Flood onRedis;
    long countOnRedis;
    try (Server redis = session.startRedis()) {
      redis.replaceData(data.loader());
      onRedis = Flood.run(redis, traffic, commands, DAY + 0, lengthBits);
      countOnRedis = combiningStep().run(redis, 0).answer();
    }
    Map<String, Series> others = Map.of();
    if (withKvrocks && settings.others().containsKey(Settings.KVROCKS)) {
      try (Server kvrocks = session.startOther(Settings.KVROCKS)) {
        kvrocks.replaceData(data.loader());
        long share = commands / KVROCKS_SHARE;
        double seconds = Flood.run(kvrocks, traffic, share, DAY + 0, lengthBits).seconds();
        others = Map.of(kvrocks.name(), Series.of(seconds / share));
      }
    }
    try (BitcellarServer server = session.startBitcellar()) {
      server.addData(data.loader());
      long writtenBefore = Machine.bytesWrittenToDisk(server.process());
      long checkpointsBefore = server.checkpoints();
      Flood flood = Flood.run(server, traffic, commands, DAY + 0, lengthBits);
      WrongAnswer.check("the SETBITs", flood.answer(), onRedis.answer());
      long checkpoints = server.checkpoints() - checkpointsBefore;
      server.awaitIdle();
      WrongAnswer.check("BITOP", combiningStep().run(server, 0).answer(), countOnRedis);
      long readsBefore = Machine.bytesWrittenToDisk(server.process());
      Series combining = time(session, server, combiningStep());
      Series counting = time(session, server, DenseRows.countRange(lengthBytes));
      server.connection().call("DEL", Dataset.RESULT);
      long readsBytes = Machine.bytesWrittenToDisk(server.process()) - readsBefore;
      server.addData(_ -> {});
      long writtenBytes = Machine.bytesWrittenToDisk(server.process()) - writtenBefore - readsBytes;
      server.compact();
      server.start();
      WrongAnswer.check("BITOP", combiningStep().run(server, 0).answer(), countOnRedis);
      return new StoredWrites(
          rate(flood, onRedis, commands, checkpoints).withOthers(others),
          besideLimit(Unit.BYTES_EACH, (double) Math.max(1, writtenBytes) / commands, 256, ""),
          besideLimit(
              Unit.SECONDS, flood.longestWaitSeconds(), 0.1, of(onRedis.longestWaitSeconds())),
          besideLimit(Unit.SECONDS, flood.p99WaitSeconds(), 0.005, of(onRedis.p99WaitSeconds())),
          besideCompacted(combining, time(session, server, combiningStep())),
          besideCompacted(counting, time(session, server, DenseRows.countRange(lengthBytes))));
    }
  }

  static Measurement rate(Flood flood, Flood onRedis, long commands, long checkpoints) {
    return Measurement.of(
        Unit.SECONDS_PER_ITEM,
        Series.of(flood.seconds() / commands),
        Measurement.REDIS,
        Series.of(onRedis.seconds() / commands),
        "%,d commands, %d checkpoints".formatted(commands, checkpoints));
  }

  private static Step combiningStep() {
    return Step.of(Step.combineAndCount(new Requests(), "AND", Dataset.days(0, 2)));
  }

  private static Series time(Session session, Server server, Step step)
      throws IOException, InterruptedException {
    double seconds = session.settings().roundSeconds();
    Duel.Turn.take(server, step, 0, 1, 5 * seconds);
    List<Double> rounds = new ArrayList<>();
    for (int round = 0; round < session.settings().rounds(); round++) {
      server.awaitIdle();
      rounds.add(Duel.Turn.take(server, step, 0, 1, seconds).secondsPerStep());
    }
    return new Series(rounds);
  }

  private static String of(double redisSeconds) {
    return "Redis: " + Unit.SECONDS.format(redisSeconds);
  }

  private static Measurement besideLimit(Unit unit, double cost, double limit, String note) {
    return Measurement.of(unit, Series.of(cost), "limit", Series.of(limit), note);
  }

  private static Measurement besideCompacted(Series patched, Series compacted) {
    return Measurement.of(Unit.SECONDS, patched, "compacted", compacted, "");
  }
}
