package io.bitcellar.tools.analytics;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Database;
import io.bitcellar.Key;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QueryCommandTest {
  private static BothTargets targets;

  @BeforeAll
  static void fill(@TempDir Path parent) throws IOException {
    targets =
        new BothTargets(
            parent,
            database -> {
              database.add(Key.of("day:1"), 1, 2, 3);
              database.add(Key.of("day:2"), 2, 3, 4);
              database.add(Key.of("day:3"), 3, 4, 5);
              database.push(Key.of("day:list"), Database.End.HEAD, List.of(new byte[1]));
              database.add(Key.of("churned"), 2);
              database.add(Key.of("a (b) & \"c\"*"), 6);
              database.add(Key.of(new byte[] {'x', (byte) 0xff}), 7);
              database.add(Key.of("größe"), 8);
              database.add(Key.of("any"), 9);
              database.add(Key.of("@1"), 10);
              database.add(Key.of("huge"), 1L << 40, Long.MAX_VALUE);
              database.fill(Key.of("many"), 5, 250_004, true);
            });
  }

  @AfterAll
  static void stop() {
    targets.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      quoteCharacter = '`',
      textBlock =
          """
          day:1                                  => 1 2 3
          day:1&day:2|day:3                      => 2 3 4 5
          day:1 & (day:2 | day:3)                => 2 3
          day:1 ^ day:2                          => 1 4
          ~day:1                                 => 0 4 5 6 7
          atleast(2, day:*) & ~churned           => 3 4
          exactly( 1 , day:? )                   => 1 5
          all(day:[^3], day:1 | churned)         => 2 3
          day:* & ~~churned                      => 2
          all(day:[13] & day:2, day:1)           => 2 3
          "a (b) & \\"c\\"*" | 'x\\xff'          => 6 7
          a\\ * | größe | "größe" | any(any)     => 6 8 9
          @1                                     => 10
          huge | churned                         => 2 1099511627776 9223372036854775807
          """)
  void countsAndListsWhatAnExpressionSelects(String expression, String ids) {
    assertThat(targets.run("query", expression, "--list").succeeded())
        .isEqualTo(ids.replace(' ', '\n') + "\n");
    assertThat(targets.run("query", expression).succeeded())
        .isEqualTo(ids.split(" ", -1).length + "\n");
  }

  @Test
  void listsAcrossPagesWithinARangeAndALimit() {
    assertThat(targets.run("query", "many", "--list").succeeded()).isEqualTo(lines(5, 250_004));
    assertThat(targets.run("query", "many", "--list", "--from=9", "--limit=100001").succeeded())
        .isEqualTo(lines(9, 100_009));
    assertThat(targets.run("query", "many", "--list", "--to=100004").succeeded())
        .isEqualTo(lines(5, 100_004));
    assertThat(targets.run("query", "many", "--from=10", "--to=19").succeeded()).isEqualTo("10\n");
  }

  @Test
  void namesEveryNameAndGlobThatMatchesNothing() {
    assertThat(targets.run("query", "day:1 & chruned | any(week:*, day:list)").failedWith(1))
        .isEqualTo("bitcellar: no bitmap matches 'chruned', 'week:*', 'day:list'\n");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      textBlock =
          """
          day:1 &            => position 8 of the expression: expected a key
          day:1 day:2        => position 7 of the expression: expected an operator
          (day:1             => position 7 of the expression: expected ')'
          day:1 | most(day:) => position 9 of the expression: expected a key such as active:*, '~', '(', any, all
          atleast(day:*)     => position 9 of the expression: expected a number
          any()              => position 5 of the expression: expected a key
          day:1 & "day:2     => position 9 of the expression: this quote is never closed
          day:[12            => has no ]
          """)
  void aSyntaxErrorNamesItsPositionInWhatWasTyped(String expression, String message) {
    assertThat(targets.run("query", expression).failedWith(2)).contains(message);
  }

  @Test
  void refusesWhatIsTooDeepTooLongOrContradictory() {
    assertThat(targets.run("query", "(".repeat(60_000)).failedWith(2))
        .contains("more than 64 deep");
    assertThat(targets.run("query", "a".repeat(70_000)).failedWith(2)).contains("longer than");
    assertThat(targets.run("query", "many", "--limit=1").failedWith(2)).contains("--list");
    assertThat(targets.run("query", "many", "--from=2", "--to=1").failedWith(2)).contains("--to");
  }

  private static String lines(long first, long last) {
    return LongStream.rangeClosed(first, last).mapToObj(id -> id + "\n").collect(joining());
  }
}
