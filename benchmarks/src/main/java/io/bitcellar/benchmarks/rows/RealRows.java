package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Section.TABLE;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;

import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.report.Heading;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** BITOP on the real data sets, loaded by SETBIT. */
final class RealRows {
  private static final int QUICK_BITMAPS = 8;

  private RealRows() {}

  static List<Row> all(Settings settings) {
    int bitmaps = settings.quick() ? QUICK_BITMAPS : RealSet.BITMAPS;
    List<Row> rows = new ArrayList<>();
    for (String name : RealSet.NAMES) {
      RealSet set = new RealSet(name);
      rows.add(
          row(
              settings,
              set,
              bitmaps,
              "real-and-",
              "AND and count of 199 pairs, pipelined",
              () -> pairs(bitmaps)));
      rows.add(
          row(
              settings,
              set,
              bitmaps,
              "real-or-",
              "OR of all 200, and count",
              () -> Step.combineAndCount(new Requests(), "OR", Dataset.days(0, bitmaps))));
    }
    return rows;
  }

  private static Row row(
      Settings settings,
      RealSet set,
      int bitmaps,
      String prefix,
      String title,
      Supplier<Requests> requests) {
    Supplier<Step> workload =
        () -> {
          set.zip(settings.data());
          return Step.of(requests.get()).afterChanging(Dataset.DAY + 1, 0);
        };
    return Row.of(
        new Heading(TABLE, prefix + set.name(), set.name() + ": " + title, speedAtLeast(20)),
        new Duel(dataset(settings, set, bitmaps), workload).comparing(List.of(Dataset.RESULT)),
        "table",
        "real");
  }

  private static Requests pairs(int bitmaps) {
    Requests requests = new Requests();
    for (int first = 0; first + 1 < bitmaps; first++) {
      Step.combineAndCount(requests, "AND", Dataset.days(first, first + 2));
    }
    return requests;
  }

  private static Dataset dataset(Settings settings, RealSet set, int bitmaps) {
    return new Dataset(
        set.name(),
        connection -> {
          Requests requests = new Requests();
          int day = 0;
          for (int[] offsets : set.read(settings.data(), bitmaps)) {
            for (int offset : offsets) {
              requests.begin("SETBIT", 3).numbered(Dataset.DAY, day).number(offset).number(1);
            }
            connection.pipeline(requests);
            requests.clear();
            day++;
          }
        });
  }
}
