package io.bitcellar.benchmarks.rows;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.benchmarks.report.Point;
import io.bitcellar.benchmarks.report.Target;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DuelTest {
  @TempDir Path work;

  private Point duel(Step ours, Step theirs) throws IOException, InterruptedException {
    Row row =
        new Row(
            "row",
            "group",
            "title",
            run -> new Duel(run, Target.NONE).rounds(1, 2).time("the point", ours, "peer", theirs));
    return Run.measure(row, new Settings(work, work, work, work, null, null, work, true), _ -> {})
        .worst();
  }

  @Test
  void sidesTakeTurnsAndTheWarmUpDoesNotCount() throws Exception {
    List<String> turns = new ArrayList<>();

    Point point = duel(recording(turns, "ours"), recording(turns, "theirs"));

    assertThat(turns).containsExactly("ours", "theirs", "ours", "theirs", "ours", "theirs");
    assertThat(point.ours()).containsExactly(3.0, 5.0);
    assertThat(point.theirs()).containsExactly(4.0, 6.0);
  }

  @Test
  void unequalAnswersFailTheRow() {
    assertThatThrownBy(() -> duel(_ -> new Step.Sample(1, 41), _ -> new Step.Sample(1, 42)))
        .isInstanceOf(WrongAnswer.class)
        .hasMessage("the point gave 41, and should give 42");
  }

  @Test
  void sidesThatAgreeOnAWrongAnswerFailIfTheRightOneIsKnown() {
    Step wrong = _ -> new Step.Sample(1, 41);

    assertThatThrownBy(() -> duel(wrong.expecting(42), wrong.expecting(42)))
        .isInstanceOf(WrongAnswer.class);
  }

  /** Returns a step that takes as many seconds as there have been turns. */
  private static Step recording(List<String> turns, String side) {
    return number -> {
      turns.add(side);
      return new Step.Sample(turns.size() * 1_000_000_000L, number);
    };
  }
}
