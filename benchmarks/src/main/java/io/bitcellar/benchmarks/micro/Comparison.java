package io.bitcellar.benchmarks.micro;

import static io.bitcellar.benchmarks.report.Section.EMBEDDED;

import io.bitcellar.benchmarks.report.Heading;
import io.bitcellar.benchmarks.report.Target;
import io.bitcellar.benchmarks.rows.RealSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** One JMH method with fixed parameters, to be run once for each {@link Side}. */
public record Comparison(
    Heading heading, String baselineName, String method, Map<String, String> parameters) {

  /** Returns all comparisons, in the order of the report. */
  public static List<Comparison> all() {
    List<Comparison> all = new ArrayList<>();
    for (String method : List.of("count", "combine")) {
      all.add(kernel(method, "256kib", "256 KiB", 256 << 10));
      all.add(kernel(method, "16mib", "16 MiB", 16 << 20));
    }
    all.add(store("setBit", "setBit at a random offset of 4 MiB"));
    all.add(store("count", "count of a range of 4 MiB"));
    all.add(store("combine", "AND of two dense 4 MiB values, and count"));
    for (String set : RealSet.NAMES) {
      for (RealSetBenchmark.Work work : RealSetBenchmark.Work.values()) {
        String name =
            "roaring-" + set + "-" + work.name().toLowerCase(Locale.ROOT).replace('_', '-');
        all.add(
            new Comparison(
                new Heading(EMBEDDED, name, set + ": " + work.title, Target.costAtMost(1.5)),
                "Roaring",
                RealSetBenchmark.class.getName() + ".run",
                Map.of("set", set, "work", work.name())));
      }
    }
    for (String percent : List.of("1", "1.6", "3", "6", "12", "25", "50", "97", "99.9")) {
      for (DensityBenchmark.Work work : DensityBenchmark.Work.values()) {
        String name =
            "random-" + percent + "-" + work.name().toLowerCase(Locale.ROOT).replace('_', '-');
        String title = "4 MiB, " + percent + "% set: " + work.title;
        all.add(
            new Comparison(
                new Heading(EMBEDDED, name, title, Target.speedAtLeast(1)),
                "Roaring",
                DensityBenchmark.class.getName() + ".run",
                Map.of("percent", percent, "work", work.name())));
      }
    }
    return all;
  }

  private static Comparison kernel(String method, String suffix, String size, int lengthBytes) {
    boolean counts = method.equals("count");
    return new Comparison(
        new Heading(
            EMBEDDED,
            "kernel-" + method + "-" + suffix,
            "vector kernel: " + (counts ? "count of " : "AND and count of 2 × ") + size,
            counts ? Target.speedAtLeast(1) : Target.NONE),
        "plain",
        KernelBenchmark.class.getName() + "." + method,
        Map.of("lengthBytes", Integer.toString(lengthBytes)));
  }

  private static Comparison store(String method, String title) {
    return new Comparison(
        new Heading(
            EMBEDDED, "store-" + method.toLowerCase(Locale.ROOT), "store: " + title, Target.NONE),
        "BitSet",
        StoreBenchmark.class.getName() + "." + method,
        Map.of());
  }
}
