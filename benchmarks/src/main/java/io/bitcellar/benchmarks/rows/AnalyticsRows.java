package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.client.Connection.PIPELINE;
import static io.bitcellar.benchmarks.report.Section.ANALYTICS;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;
import static io.bitcellar.benchmarks.rows.Dataset.DAY;
import static io.bitcellar.benchmarks.rows.Dataset.RESULT;

import io.bitcellar.benchmarks.client.Digest;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.RedisServer;
import io.bitcellar.benchmarks.report.Heading;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntPredicate;
import java.util.stream.LongStream;

/** Bitcellar's own commands, beside Redis doing the same with the commands that it has. */
final class AnalyticsRows {
  private static final int SIDE = 30;
  private static final String EXPRESSION = "($1 | $2 | $3) & $4 & ~$5";
  private static final int IDS_PER_COMMAND = 1000;
  private static final int COMMANDS_PER_ROUND_TRIP = 10;
  private static final String LOADED = "loaded";

  private AnalyticsRows() {}

  static List<Row> all(Settings settings) {
    int lengthBytes = settings.valueBytes(4);
    int ids = IDS_PER_COMMAND * settings.items(500);
    Dataset data = Dataset.dense(2 * SIDE, lengthBytes, Density.HALF);
    return List.of(
        Row.of(
            new Heading(
                ANALYTICS, "cross", "BIT.CROSS, 30 by 30 dense 4 MiB values", speedAtLeast(10)),
            new Duel(
                    data,
                    () ->
                        cross(Dataset.days(0, SIDE), Dataset.days(SIDE, 2 * SIDE))
                            .afterChanging(DAY + 0, lengthBytes / 2))
                .noting("Redis: BITOP AND and BITCOUNT for each cell, pipelined"),
            "analytics"),
        Row.of(
            new Heading(
                ANALYTICS, "query", "BIT.QUERY, count of five dense 4 MiB values", speedAtLeast(3)),
            new Duel(data, () -> query().afterChanging(DAY + 0, lengthBytes / 2))
                .streaming(5L * lengthBytes)
                .noting(EXPRESSION + "; Redis: OR, NOT, AND and BITCOUNT, pipelined"),
            "analytics"),
        Row.of(
            new Heading(
                ANALYTICS,
                "add",
                "BIT.ADD of unsorted ids, beside pipelined SETBIT",
                speedAtLeast(10)),
            new Duel(data, () -> add(ids, 8L * lengthBytes))
                .cumulative()
                .rateOf(ids)
                .effort(2)
                .comparing(List.of(LOADED))
                .noting("half a million ids under 2^25 into a new key, 1,000 a command"),
            "analytics"));
  }

  static Step cross(List<String> rows, List<String> columns) {
    Requests table = new Requests().begin("BIT.CROSS", 2 + rows.size() + columns.size());
    table.number(rows.size());
    rows.forEach(table::text);
    table.number(columns.size());
    columns.forEach(table::text);
    Requests cells = new Requests();
    for (String row : rows) {
      for (String column : columns) {
        Step.combineAndCount(cells, "AND", List.of(row, column));
      }
    }
    return beside(table, cells, reply -> reply % 2 == 1);
  }

  static Step query() {
    Requests query = new Requests().begin("BIT.QUERY", 7).text(EXPRESSION).number(5);
    Dataset.days(0, 5).forEach(query::text);
    Requests chain =
        new Requests()
            .command("BITOP", "OR", "any", DAY + 0, DAY + 1, DAY + 2)
            .command("BITOP", "NOT", "not", DAY + 4)
            .command("BITOP", "AND", RESULT, "any", DAY + 3, "not")
            .command("BITCOUNT", RESULT);
    return beside(query, chain, reply -> reply == 3);
  }

  /** Returns a step whose answer on Redis is made of the replies that {@code isCount} picks. */
  private static Step beside(Requests onBitcellar, Requests onRedis, IntPredicate isCount) {
    return (side, _) -> {
      if (!(side instanceof RedisServer)) {
        return Step.time(side, onBitcellar, 1);
      }
      LongStream.Builder received = LongStream.builder();
      long start = System.nanoTime();
      side.connection().run(onRedis, PIPELINE, received);
      long nanos = System.nanoTime() - start;
      long[] replies = received.build().toArray();
      Digest counts = new Digest();
      for (int i = 0; i < replies.length; i++) {
        if (isCount.test(i)) {
          counts.accept(replies[i]);
        }
      }
      return new Step.Sample(nanos, counts.value());
    };
  }

  /** Each step fills a new key: in one that filled up, neither server would have work to do. */
  private static Step add(int ids, long lengthBits) {
    Requests requests = new Requests();
    return (side, number) -> {
      boolean redis = side instanceof RedisServer;
      SplittableRandom random = new SplittableRandom(number);
      requests.clear();
      for (int i = 0; i < ids; i++) {
        if (redis) {
          requests.begin("SETBIT", 3).text(LOADED).number(random.nextLong(lengthBits)).number(1);
        } else {
          if (i % IDS_PER_COMMAND == 0) {
            requests.begin("BIT.ADD", 1 + IDS_PER_COMMAND).text(LOADED);
          }
          requests.number(random.nextLong(lengthBits));
        }
      }
      side.connection().call("DEL", LOADED);
      long nanos = Step.time(side, requests, redis ? PIPELINE : COMMANDS_PER_ROUND_TRIP).nanos();
      return new Step.Sample(nanos, side.connection().call("BITCOUNT", LOADED));
    };
  }
}
