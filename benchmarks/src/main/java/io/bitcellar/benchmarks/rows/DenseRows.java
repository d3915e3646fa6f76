package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.report.Section.TABLE;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;
import static io.bitcellar.benchmarks.rows.Dataset.RESULT;

import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.report.Heading;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;

/** BITCOUNT and BITOP on dense values. */
final class DenseRows {
  /** Goes beside every ratio that Redis's slowness with large results may flatter. */
  static final String LARGE_RESULT =
      "above 8 MiB Redis's BITOP time jumps, probably from page faults on its result";

  private static final String FIRST = Dataset.DAY + 0;
  private static final int VALUES = 3;

  /** An operation, with the fewest sources at which it differs from the simpler ones. */
  private enum Operation {
    AND(2),
    OR(2),
    XOR(2),
    NOT(1),
    DIFF(3),
    DIFF1(3),
    ANDOR(3),
    ONE(3);

    final int sources;

    Operation(int sources) {
      this.sources = sources;
    }
  }

  private DenseRows() {}

  static List<Row> all(Settings settings) {
    int smallBytes = settings.valueBytes(4);
    List<Row> rows = new ArrayList<>(counts(settings.valueBytes(128)));
    rows.add(
        Row.of(
            new Heading(
                TABLE, "and-two", "AND of two dense 4 MiB values, and count", speedAtLeast(1.2)),
            combine(Dataset.dense(30, smallBytes, Density.HALF), "AND", 2, smallBytes)
                .besideOthers(),
            "table",
            "headline"));
    rows.add(
        Row.of(
            new Heading(
                TABLE, "or-thirty", "OR of thirty dense 4 MiB values, and count", speedAtLeast(2)),
            combine(Dataset.dense(30, smallBytes, Density.TENTH), "OR", 30, smallBytes)
                .besideOthers(),
            "table",
            "headline"));
    for (int mebibytes : List.of(1, 16, 128)) {
      for (Operation operation : Operation.values()) {
        rows.add(operation(operation, mebibytes, settings.valueBytes(mebibytes)));
      }
    }
    return rows;
  }

  private static List<Row> counts(int lengthBytes) {
    Dataset data = Dataset.dense(VALUES, lengthBytes, Density.HALF);
    Duel whole =
        new Duel(
            data,
            () ->
                Step.of(new Requests().command("BITCOUNT", FIRST))
                    .afterChanging(FIRST, lengthBytes / 2));
    Duel range =
        new Duel(data, () -> countRange(lengthBytes).afterChanging(FIRST, lengthBytes / 2))
            .noting("each range starts in the first MiB and ends in the last");
    return List.of(
        Row.of(
            new Heading(TABLE, "bitcount", "BITCOUNT of 128 MiB", speedAtLeast(40)),
            whole.besideOthers(),
            "table",
            "headline"),
        Row.of(
            new Heading(
                TABLE, "bitcount-range", "BITCOUNT of a range of 128 MiB", speedAtLeast(40)),
            range.besideOthers(),
            "table",
            "headline"));
  }

  static Step countRange(int lengthBytes) {
    Requests requests = new Requests();
    long lengthBits = 8L * lengthBytes;
    return (side, number) -> {
      SplittableRandom random = new SplittableRandom(number);
      long firstBit = random.nextLong(lengthBits / 128);
      long lastBit = lengthBits - 1 - random.nextLong(lengthBits / 128);
      requests.clear().begin("BITCOUNT", 4).text(FIRST).number(firstBit).number(lastBit);
      return Step.time(side, requests.text("BIT"), 1);
    };
  }

  private static Row operation(Operation operation, int mebibytes, int lengthBytes) {
    String name = operation.name().toLowerCase(Locale.ROOT) + "-" + mebibytes + "mib";
    String title =
        "%s of %d × %d MiB, and count".formatted(operation, operation.sources, mebibytes);
    Dataset data = Dataset.dense(VALUES, lengthBytes, Density.HALF);
    Duel duel = combine(data, operation.name(), operation.sources, lengthBytes).effort(0.5);
    if (operation.sources > 2) {
      duel.needing("BITOP", operation.name(), "missing", "missing", "missing");
    }
    return Row.of(
        new Heading(TABLE, name, title, speedAtLeast(1)),
        duel.noting(mebibytes > 8 ? LARGE_RESULT : ""),
        "table",
        "operations");
  }

  private static Duel combine(Dataset data, String operation, int sources, int lengthBytes) {
    return new Duel(data, () -> combineStep(operation, sources, lengthBytes))
        .streaming((sources + 1L) * lengthBytes)
        .comparing(List.of(RESULT));
  }

  static Step combineStep(String operation, int sources, int lengthBytes) {
    return Step.of(Step.combineAndCount(new Requests(), operation, Dataset.days(0, sources)))
        .afterChanging(FIRST, lengthBytes / 2);
  }
}
