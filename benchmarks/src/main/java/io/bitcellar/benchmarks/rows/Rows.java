package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Target.speedAtLeast;

import java.util.List;
import java.util.stream.Stream;

/** Lists the rows. */
public final class Rows {
  /** The rows that the chart by density shows. */
  public static final List<String> CHARTED =
      List.of("bitop-1mib", "bitop-4mib", "bitop-32mib", "or-7", "or-30", "cross");

  private static final List<Row> COMPUTE =
      List.of(
          new Row(
              "bitop-1mib",
              "compute",
              "each BITOP of 1 MiB values, and its count",
              run -> BitopRows.each(run, 1)),
          new Row(
              "bitop-4mib",
              "compute",
              "each BITOP of 4 MiB values, and its count",
              run -> BitopRows.each(run, 4)),
          new Row(
              "bitop-32mib",
              "compute",
              "each BITOP of 32 MiB values, and its count",
              run -> BitopRows.each(run, 32)),
          new Row(
              "or-7",
              "compute",
              "OR of seven 4 MiB values, and its count",
              run -> BitopRows.union(run, 7, speedAtLeast(1.2))),
          new Row(
              "or-30",
              "compute",
              "OR of thirty 4 MiB values, and its count",
              run -> BitopRows.union(run, 30, speedAtLeast(1.5))),
          new Row("cross", "compute", "a 30 by 30 cross table of 4 MiB values", BitopRows::cross),
          new Row(
              "bitop-large",
              "compute",
              "OR of two large dense values, and its count",
              BitopRows::large),
          new Row(
              "roaring",
              "compute",
              "embedded AND and OR of sparse values, and the count",
              RoaringRow::measure));

  private static final List<Row> OTHERS =
      List.of(
          new Row(
              "bitop-kept",
              "values",
              "BITOP and then GET or SAVE, beside release 0.2",
              BitopRows::kept),
          new Row("cold", "values", "the first read of cold, compacted values", ReadRows::cold),
          new Row("bitcount", "values", "BITCOUNT of 128 MiB", ReadRows::count),
          new Row("get", "values", "GET of 16 MiB", ReadRows::get),
          new Row(
              "real", "values", "OR of 200 real sparse bitmaps, and its count", SparseRows::real),
          new Row("any", "values", "any() of ten times the keys", SparseRows::any),
          new Row(
              "pipelined", "bits", "pipelined GETBIT and SETBIT over 120 MiB", BitRows::pipelined),
          new Row("clients", "bits", "GETBIT and SETBIT, one at a time", BitRows::clients),
          new Row(
              "setbit-1gib",
              "bits",
              "pipelined SETBIT over 1 GiB, from the first command on",
              BitRows::overOneGibibyte),
          new Row(
              "setbit-8gib",
              "bits",
              "pipelined SETBIT over 8 GiB, from the first command on",
              BitRows::overEightGibibytes),
          new Row(
              "import-uuids",
              "imports",
              "importing events with UUIDs",
              run -> ImportRows.besideDuckDb(run, false)),
          new Row(
              "import-sums",
              "imports",
              "importing events with UUIDs and amounts",
              run -> ImportRows.besideDuckDb(run, true)),
          new Row(
              "import-plain",
              "imports",
              "importing events without amounts, beside release 0.2",
              ImportRows::besideRelease),
          new Row(
              "track",
              "imports",
              "pipelined BIT.TRACK with three keys, beside three SETBITs",
              EventRows::tracked),
          new Row(
              "spark",
              "imports",
              "Spark's write to two shards, beside its write of Parquet",
              EventRows::fromSpark),
          new Row(
              "nightly",
              "imports",
              "night 365 of a nightly import, beside night 2",
              NightlyRows::lateNight),
          new Row(
              "catalog",
              "imports",
              "the catalog's bytes for each event with an amount",
              NightlyRows::catalog),
          new Row(
              "reports", "analytics", "five reports on one set of events", AnalyticsRows::reports),
          new Row("dashboard", "analytics", "the dashboard's pages", AnalyticsRows::dashboard),
          new Row("sums", "analytics", "sums and a range count over a column", AnalyticsRows::sums),
          new Row(
              "start", "starts", "a start with large values and many keys", StartRows::besideRedis),
          new Row(
              "start-killed",
              "starts",
              "a start after kill -9, beside a clean one",
              StartRows::afterKill),
          new Row(
              "wait-reads",
              "waits",
              "the longest wait of a GETBIT beside heavy reads",
              WaitRows::besideReads),
          new Row(
              "wait-writes",
              "waits",
              "the longest wait of a GETBIT beside heavy writes",
              WaitRows::besideWrites));

  private Rows() {}

  /** Returns every row, in the order of a whole run. */
  public static List<Row> all() {
    return Stream.of(COMPUTE.stream(), OTHERS.stream(), COMPUTE.stream().map(Row::onAvx2))
        .flatMap(rows -> rows)
        .toList();
  }
}
