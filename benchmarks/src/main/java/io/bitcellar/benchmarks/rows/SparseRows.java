package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Section.SCALE;
import static io.bitcellar.benchmarks.report.Target.costAtMost;

import io.bitcellar.benchmarks.client.Connection;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.report.Heading;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Unit;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Scattered ids, at ten times the keys and at ten times the ids. */
final class SparseRows {
  private static final int IDS_PER_KEY = 1000;
  private static final int IDS_PER_COMMAND = 10_000;
  private static final String[] WIDE_OFFSETS = {"--max-bits", "2^63"};

  private SparseRows() {}

  static List<Row> all(Settings settings) {
    List<Row> rows = new ArrayList<>();
    for (int bits : List.of(25, 32, 62)) {
      int keys = settings.items(365);
      String title = "ten times the keys: any() of 3,650 × 1,000 ids under 2^" + bits;
      rows.add(row("any-" + bits + "-bits", title, session -> any(session, keys, bits)));
    }
    for (int millions : List.of(2, 20)) {
      int ids = settings.items(millions * 1_000_000);
      String title = "ten times the ids: BIT.ADD of %d million under 2^62".formatted(millions);
      rows.add(row("add-scattered-" + millions + "m", title, session -> add(session, ids)));
    }
    return rows;
  }

  private static Row row(String name, String title, Row.Experiment experiment) {
    Heading heading = new Heading(SCALE, name, title, costAtMost(13));
    return new Row(heading, List.of("scale", "sparse"), "sparse", Row.LONGEST, experiment);
  }

  private static Measurement any(Session session, int keys, int bits)
      throws IOException, InterruptedException {
    session.releasePair();
    try (BitcellarServer server = session.startBitcellar(WIDE_OFFSETS)) {
      server.addData(
          connection -> {
            for (int day = 0; day < 10 * keys; day++) {
              send(connection, Dataset.DAY + day, ids(day, IDS_PER_KEY, bits));
            }
          });
      List<Double> few = new ArrayList<>();
      List<Double> many = new ArrayList<>();
      Step onFew = anyStep(keys, bits);
      Step onMany = anyStep(10 * keys, bits);
      double seconds = session.settings().roundSeconds();
      Duel.Turn.take(server, onMany, 0, 2, 3 * seconds);
      for (int round = 0; round < session.settings().rounds(); round++) {
        few.add(Duel.Turn.take(server, onFew, 0, 1, seconds).secondsPerStep());
        many.add(Duel.Turn.take(server, onMany, 0, 1, seconds).secondsPerStep());
      }
      return Measurement.of(Unit.SECONDS, new Series(many), "365 keys", new Series(few), "");
    }
  }

  private static Step anyStep(int keys, int bits) {
    long[] all =
        IntStream.range(0, keys)
            .mapToObj(day -> ids(day, IDS_PER_KEY, bits))
            .flatMapToLong(LongStream::of)
            .sorted()
            .toArray();
    long distinct =
        IntStream.range(0, all.length).filter(i -> i == 0 || all[i] > all[i - 1]).count();
    Requests query = new Requests().begin("BIT.QUERY", 2 + keys);
    query.text("any($1..$" + keys + ")").number(keys);
    Dataset.days(0, keys).forEach(query::text);
    return (side, _) -> {
      Step.Sample sample = Step.time(side, query, 1);
      WrongAnswer.check("any()", sample.answer(), distinct);
      return sample;
    };
  }

  private static Measurement add(Session session, int ids)
      throws IOException, InterruptedException {
    session.releasePair();
    try (BitcellarServer server = session.startBitcellar(WIDE_OFFSETS)) {
      timeAdding(server, ids / 4);
      List<Double> few = new ArrayList<>();
      List<Double> many = new ArrayList<>();
      for (int round = 0; round < session.settings().slowRounds(); round++) {
        few.add(timeAdding(server, ids / 10));
        many.add(timeAdding(server, ids));
      }
      String note = "10,000 a command into a new key, and the checkpoint that ends it";
      return Measurement.of(Unit.SECONDS, new Series(many), "a tenth", new Series(few), note);
    }
  }

  private static double timeAdding(BitcellarServer server, int ids)
      throws IOException, InterruptedException {
    server.replaceData(_ -> {});
    Connection connection = server.connection();
    long nanos = 0;
    for (int done = 0; done < ids; done += IDS_PER_COMMAND) {
      nanos +=
          send(connection, Dataset.RESULT, ids(done, Math.min(IDS_PER_COMMAND, ids - done), 62));
    }
    long start = System.nanoTime();
    connection.call("SAVE");
    nanos += System.nanoTime() - start;
    // The seeds are fixed, and no two of their ids are equal.
    WrongAnswer.check("BITCOUNT", connection.call("BITCOUNT", Dataset.RESULT), ids);
    return nanos / 1e9;
  }

  private static long[] ids(int seed, int count, int bits) {
    return new SplittableRandom(seed).longs(count, 0, 1L << bits).toArray();
  }

  /** Returns the nanoseconds until the reply. */
  private static long send(Connection connection, String key, long[] ids) throws IOException {
    Requests add = connection.scratch().begin("BIT.ADD", 1 + ids.length).text(key);
    LongStream.of(ids).forEach(add::number);
    long start = System.nanoTime();
    connection.pipeline(add);
    return System.nanoTime() - start;
  }
}
