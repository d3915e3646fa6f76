package io.bitcellar.benchmarks;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A quick run against real servers. It checks that rows end with a figure, never which. */
class SmokeIT {
  private static final String FIGURE = " +(met|missed) +[0-9.]+ .*Bitcellar .*, Redis .*";

  @TempDir Path work;
  @TempDir Path results;

  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();

  private int run(Path peer, String rows) {
    return Main.commandLine()
        .setOut(new PrintWriter(out, true))
        .setErr(new PrintWriter(err, true))
        .execute(
            "--quick", "--peer=" + peer, "--only=" + rows, "--out=" + results, "--work=" + work);
  }

  @Test
  void quickRunMeasuresSkipsAndLeavesNothingBehind() throws IOException {
    int exit =
        run(
            Needs.program("redis-server"),
            "and-two,real-or-census1881,setbit-50-clients,setbit-p99,query");

    assertThat(exit).as("%s%s", out, err).isZero();
    assertThat(out.toString().lines())
        .satisfiesExactly(
            line -> assertThat(line).matches("and-two" + FIGURE),
            line -> assertThat(line).matches("setbit-50-clients" + FIGURE),
            line -> assertThat(line).matches("real-or-census1881 +skipped +needs --data.*"),
            line -> assertThat(line).matches("setbit-p99" + FIGURE),
            line -> assertThat(line).matches("query" + FIGURE));
    assertThat(Files.readString(results.resolve("quick.md"))).contains("| AND of two dense");
    assertThat(work).isEmptyDirectory();
    assertThat(ProcessHandle.current().children()).isEmpty();
  }

  @Test
  void failedRowIsReportedAndTheNextStillRuns() {
    assertThat(run(Needs.program("false"), "bitcount,or-thirty")).isEqualTo(1);

    assertThat(out.toString().lines())
        .hasSize(2)
        .allMatch(line -> line.matches(".* failed .*Redis did not start.*"));
  }

  @Test
  void unknownRowIsWrongUsage() {
    assertThat(run(Needs.program("false"), "bitcount,nothing")).isEqualTo(2);

    assertThat(err.toString()).contains("no row or group is named 'nothing'");
  }
}
