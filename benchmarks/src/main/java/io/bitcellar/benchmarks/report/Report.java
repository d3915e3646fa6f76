package io.bitcellar.benchmarks.report;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Prints each result as it comes, and merges it into the files of a folder: JSON with every round,
 * Markdown tables and a chart. So a run that is cut short loses only the row that it was in.
 */
public final class Report {
  private static final Gson JSON = new GsonBuilder().setPrettyPrinting().create();
  private static final String QUICK_WARNING =
      "A quick run: sizes are far below those in the titles, and the figures mean nothing.\n\n";

  private final PrintWriter out;
  private final @Nullable Path folder;
  private final boolean quick;
  private final Comparator<Result> order;
  private final Map<String, Result> merged = new LinkedHashMap<>();
  private final List<Verdict> verdicts = new ArrayList<>();

  /**
   * Reads the results of earlier runs. Those of quick runs have files of their own.
   *
   * @param names all rows, in the order of the tables. Earlier results of other rows are dropped
   */
  public Report(PrintWriter out, @Nullable Path folder, boolean quick, List<String> names)
      throws IOException {
    this.out = out;
    this.folder = folder;
    this.quick = quick;
    this.order = Comparator.comparingInt(result -> names.indexOf(result.heading().name()));
    if (folder != null) {
      Path earlier = file(Files.createDirectories(folder), "json");
      if (Files.exists(earlier)) {
        read(earlier);
        merged.keySet().retainAll(names);
      }
    }
  }

  private void read(Path file) throws IOException {
    try {
      for (Result result : JSON.fromJson(Files.readString(file), Result[].class)) {
        merged.put(result.heading().name(), result);
      }
    } catch (RuntimeException e) {
      throw new IOException(file + " does not hold results; move it, or name another --out", e);
    }
  }

  /** Prints and saves a result. A skipped row leaves an earlier measurement in place. */
  public void add(Result result) throws IOException {
    out.println(Tables.line(result));
    out.flush();
    verdicts.add(result.verdict());
    merged.merge(
        result.heading().name(),
        result,
        (old, now) -> now.verdict() == Verdict.SKIPPED && old.measurement() != null ? old : now);
    if (folder != null) {
      List<Result> results = merged.values().stream().sorted(order).toList();
      write(file(folder, "json"), JSON.toJson(results) + "\n");
      write(file(folder, "md"), (quick ? QUICK_WARNING : "") + Tables.markdown(results));
      write(file(folder, "svg"), Chart.svg(results));
    }
  }

  /** Returns whether a row of this run failed. A missed target is not a failure. */
  public boolean failed() {
    return verdicts.contains(Verdict.FAILED);
  }

  /** Counts this run's verdicts, as in "3 met, 1 skipped". */
  public String summary() {
    return verdicts.stream()
        .distinct()
        .sorted()
        .map(verdict -> verdicts.stream().filter(verdict::equals).count() + " " + verdict.text())
        .collect(Collectors.joining(", "));
  }

  private Path file(Path parent, String extension) {
    return parent.resolve((quick ? "quick." : "results.") + extension);
  }

  private static void write(Path file, String text) throws IOException {
    Path draft = file.resolveSibling(file.getFileName() + ".new");
    Files.move(Files.writeString(draft, text), file, ATOMIC_MOVE);
  }
}
