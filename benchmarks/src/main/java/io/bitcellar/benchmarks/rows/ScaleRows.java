package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Measurement.REDIS;
import static io.bitcellar.benchmarks.report.Section.SCALE;
import static io.bitcellar.benchmarks.report.Target.costAtMost;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;

import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.report.Heading;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Target;
import io.bitcellar.benchmarks.report.Unit;
import io.bitcellar.benchmarks.rows.LargeStores.Ladder;
import java.io.IOException;
import java.util.List;

/** Start-up, memory, growth with the keys and the cold OR, all on the same {@link LargeStores}. */
final class ScaleRows {
  private static final long MEMORY_LIMIT_BYTES = 768L << 20;
  private static final String MILLION = "a million keys";

  private final LargeStores stores;

  ScaleRows(Settings settings) {
    stores = new LargeStores(settings);
  }

  List<Row> all() {
    return List.of(
        row(
            "startup",
            "start-empty",
            "start with 4 GiB and a million keys, beside an empty start",
            costAtMost(1.3),
            this::startBesideEmpty),
        row(
            "startup",
            "start-clean",
            "start with 4 GiB and a million keys, after a clean stop",
            speedAtLeast(10),
            s -> besideRedis(stores.peerStarts.get(s).clean(), stores.cleanStarts.get(s).large())),
        row(
            "startup",
            "start-killed",
            "start with 4 GiB and a million keys, after kill -9",
            Target.NONE,
            s ->
                besideRedis(stores.peerStarts.get(s).killed(), stores.killedStarts.get(s).large())),
        row(
            "startup",
            "start-killed-bytes",
            "start after kill -9, with and without the 4 GiB",
            costAtMost(1.3),
            s -> besideMillion(s, stores.killedStarts.get(s).large())),
        row(
            "memory",
            "memory-4gib",
            "peak anonymous memory, 4 GiB and a million keys",
            costAtMost(1),
            s -> besideLimit(stores.large.get(s).peakBytes())),
        row(
            "cold",
            "cold-or",
            "cold OR of 4 GiB under a 2 GiB memory cap",
            speedAtLeast(0.7),
            s -> ColdRow.run(s, stores)),
        row(
            "memory",
            "memory-10m-keys",
            "peak anonymous memory, ten million keys",
            costAtMost(1),
            s -> besideLimit(stores.ladder.get(s).tenMillion().peakBytes())),
        row(
            "growth",
            "growth-keys-memory",
            "ten times the keys: peak anonymous memory",
            costAtMost(1.1),
            this::memoryGrowth),
        row(
            "growth",
            "growth-keys-load",
            "ten times the keys: time to load and checkpoint",
            costAtMost(10),
            this::loadGrowth),
        row(
            "growth",
            "growth-keys-start",
            "ten times the keys: start after kill -9",
            costAtMost(10),
            this::startGrowth));
  }

  private static Row row(
      String group, String name, String title, Target target, Row.Experiment experiment) {
    return new Row(
        new Heading(SCALE, name, title, target),
        List.of("scale", group),
        "large stores",
        Row.LONG,
        experiment);
  }

  private Measurement startBesideEmpty(Session session) throws IOException, InterruptedException {
    LargeStores.Starts starts = stores.cleanStarts.get(session);
    return Measurement.of(Unit.SECONDS, starts.large(), "empty", starts.baseline(), "");
  }

  private static Measurement besideRedis(Series redis, Series bitcellar) {
    return Measurement.of(Unit.SECONDS, bitcellar, REDIS, redis, "");
  }

  private Measurement besideMillion(Session session, Series killedStarts)
      throws IOException, InterruptedException {
    return Measurement.of(
        Unit.SECONDS, killedStarts, MILLION, stores.killedStarts.get(session).baseline(), "");
  }

  private static Measurement besideLimit(long peakBytes) {
    return memory(peakBytes, "limit", MEMORY_LIMIT_BYTES);
  }

  private static Measurement memory(long bytes, String baselineName, long baselineBytes) {
    return Measurement.of(
        Unit.BYTES, Series.of((double) bytes), baselineName, Series.of((double) baselineBytes), "");
  }

  private Measurement memoryGrowth(Session session) throws IOException, InterruptedException {
    Ladder ladder = stores.ladder.get(session);
    return memory(ladder.tenMillion().peakBytes(), MILLION, ladder.million().peakBytes());
  }

  private Measurement loadGrowth(Session session) throws IOException, InterruptedException {
    Ladder ladder = stores.ladder.get(session);
    return Measurement.of(
        Unit.SECONDS,
        Series.of(ladder.tenMillion().loadSeconds()),
        MILLION,
        Series.of(ladder.million().loadSeconds()),
        "");
  }

  private Measurement startGrowth(Session session) throws IOException, InterruptedException {
    BitcellarServer server = stores.ladder.get(session).server();
    return besideMillion(
        session, Series.of(stores.restartStopped(session, server, 10 * stores.million, true)));
  }
}
