package io.bitcellar.spark;

import static org.apache.spark.sql.functions.expr;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * Spark's side of the benchmark's row {@code spark}. It writes the same events in turns to the
 * shards and to Parquet, and prints a line {@code times OURS PARQUET} of nanoseconds for each
 * round, and then {@code answer USERS TOTAL} as Spark computes them of its Parquet files.
 */
final class WriteTimer {
  private WriteTimer() {}

  /**
   * Takes a folder, the URLs, the rounds, the events, the users, and whether those are UUIDs with
   * amounts.
   */
  public static void main(String[] arguments) {
    String source = arguments[0] + "/source";
    String copy = arguments[0] + "/copy";
    List<String> urls = List.of(arguments[1].split(",", -1));
    boolean hasNames = Boolean.parseBoolean(arguments[5]);
    SparkSession spark =
        SparkSession.builder()
            .master("local[*]")
            .config("spark.ui.enabled", false)
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.local.dir", arguments[0])
            .getOrCreate();
    String number = "pmod(hash(id), " + arguments[4] + ")";
    spark
        .range(0, Long.parseLong(arguments[3]), 1, 8)
        .selectExpr(
            (hasNames
                        ? "regexp_replace(md5(string(%s)), '(.{8})(.{4})(.{4})(.{4})', '$1-$2-$3-$4-')"
                        : "bigint(%s)")
                    .formatted(number)
                + " AS user",
            "timestamp_seconds(1793491200 + pmod(hash(id, 1), 30 * 86400)) AS time",
            "elt(1 + pmod(hash(id, 2), 4), 'view', 'search', 'cart', 'buy') AS event",
            "cast(pmod(hash(id, 3), 10000) / 100 AS decimal(9, 2)) AS amount")
        .drop(hasNames ? "" : "amount")
        .write()
        .parquet(source);
    Dataset<Row> events = spark.read().parquet(source);
    Map<String, String> options =
        new HashMap<>(
            Map.of(
                "urls",
                arguments[1],
                "id",
                "user",
                "time",
                "time",
                "key",
                "active:{date}",
                "key.2",
                "{event}:{date}"));
    options.putAll(
        hasNames ? Map.of("dictionary", "users", "sum", "amount", "into", "spend") : Map.of());
    String place = (hasNames ? "crc32(user)" : "user div 65536") + " % " + urls.size();

    for (int round = Integer.parseInt(arguments[2]); round > 0; round--) {
      callEach(urls, "FLUSHALL");
      long start = System.nanoTime();
      events.write().format("bitcellar").options(options).mode("append").save();
      long ours = System.nanoTime() - start;
      callEach(urls, "SAVE"); // Otherwise a checkpoint would slow the other side.
      start = System.nanoTime();
      events
          .withColumn("shard", expr(place))
          .write()
          .partitionBy("shard")
          .mode("overwrite")
          .parquet(copy);
      System.out.println("times " + ours + " " + (System.nanoTime() - start));
    }
    Row answer =
        spark
            .read()
            .parquet(copy)
            .selectExpr(
                "count(DISTINCT if(time < timestamp_seconds(1793491200 + 86400), user, null))",
                hasNames ? "bigint(100 * sum(amount))" : "0")
            .first();
    System.out.println("answer " + answer.mkString(" "));
    spark.stop();
  }

  private static void callEach(List<String> urls, String command) {
    for (String url : urls) {
      try (Shard shard = Shard.connect(Address.parse(url, null, 0))) {
        shard.call(command);
      }
    }
  }
}
