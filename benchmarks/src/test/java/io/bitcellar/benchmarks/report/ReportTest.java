package io.bitcellar.benchmarks.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReportTest {
  private static final Heading FASTER =
      new Heading(Section.TABLE, "faster", "a & <b>", Target.speedAtLeast(2));
  private static final Heading CHEAPER =
      new Heading(Section.TABLE, "cheaper", "c", Target.costAtMost(1.3));

  @TempDir Path folder;

  private static Result measured(Heading heading, double redisSeconds, Double... seconds) {
    return Result.measured(
        heading,
        Measurement.of(
            Unit.SECONDS,
            new Series(List.of(seconds)),
            Measurement.REDIS,
            Series.of(redisSeconds),
            ""),
        "a machine");
  }

  private void addInNewRun(Result result, boolean quick) throws IOException {
    new Report(new PrintWriter(Writer.nullWriter()), folder, quick, List.of("faster", "cheaper"))
        .add(result);
  }

  private List<String> rows() throws IOException {
    return Files.readAllLines(folder.resolve("results.md")).stream()
        .filter(line -> line.startsWith("|"))
        .skip(2)
        .toList();
  }

  @Test
  void targetsAreJudgedInTheirOwnDirection() {
    assertThat(measured(FASTER, 2, 1.0).verdict()).isEqualTo(Verdict.MET);
    assertThat(measured(FASTER, 1.9, 1.0).verdict()).isEqualTo(Verdict.MISSED);
    assertThat(measured(CHEAPER, 1, 1.2).verdict()).isEqualTo(Verdict.MET);
    assertThat(measured(CHEAPER, 1, 1.4).verdict()).isEqualTo(Verdict.MISSED);
  }

  @Test
  void laterRunsMergeWithEarlierOnesInTheOrderOfTheRows() throws IOException {
    addInNewRun(measured(CHEAPER, 2, 3.0), false);
    addInNewRun(measured(FASTER, 1, 1.0), false);
    addInNewRun(measured(FASTER, 0.009, 0.004, 0.0005, 0.003), false);

    assertThat(rows())
        .containsExactly(
            "| a \\& \\<b\\> | 3 ms (0.5–4) | Redis 9 ms | 3 | ≥ 2 | met |",
            "| c | 3 s | Redis 2 s | 1.5 | ≤ 1.3 | missed |");
  }

  @Test
  void figureSurvivesASkipAndAQuickRunButNotAFailure() throws IOException {
    addInNewRun(measured(CHEAPER, 2, 3.0), false);
    addInNewRun(Result.skipped(CHEAPER, "no data"), false);
    addInNewRun(measured(CHEAPER, 2, 1.0), true);
    assertThat(rows()).singleElement().asString().contains("3 s");

    addInNewRun(Result.failed(CHEAPER, "a|b\nc"), false);
    assertThat(rows()).containsExactly("| c | ≤ 1.3 | failed | a\\|b c |");
  }

  @Test
  void chartIsWellFormedAndShowsTitlesAsText() throws Exception {
    addInNewRun(measured(FASTER, 500, 1.0), false);

    var chart =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(folder.resolve("results.svg").toFile());
    assertThat(chart.getDocumentElement().getTextContent()).contains("a & <b>", "500×", "1000×");
  }

  @Test
  void fileThatHoldsNoResultsIsLeftAlone() throws IOException {
    Path file = Files.writeString(folder.resolve("results.json"), "{\"other\": 1}");

    assertThatThrownBy(() -> addInNewRun(measured(FASTER, 1, 1.0), false))
        .hasMessageContaining("does not hold results");
    assertThat(file).hasContent("{\"other\": 1}");
  }

  @Test
  void aLaterSweepKeepsThePointsThatItDoesNotMeasure() throws IOException {
    sweep("3%", 0.5);
    sweep("6%", 2);
    sweep("3%", 3);
    assertThat(folder.resolve("density.md")).content().contains("| 3% | 3 |\n| 6% | 2 |\n");
  }

  @Test
  void theSweepsAxisReachesItsWorstAndBestPoints() throws IOException {
    sweep("3%", 0.3);
    sweep("6%", 150);
    assertThat(folder.resolve("density.svg"))
        .content()
        .contains(">0.2×<", ">200×<")
        .doesNotContain(">0.1×<", ">500×<");
  }

  private void sweep(String spread, double ratio) throws IOException {
    new Curves(new PrintWriter(Writer.nullWriter()), folder, false)
        .add(
            new Curves.Point(4, spread, "and", "fresh"),
            Target.speedAtLeast(1),
            Measurement.of(Unit.SECONDS, Series.of(1), Measurement.REDIS, Series.of(ratio), ""),
            "a machine");
  }
}
