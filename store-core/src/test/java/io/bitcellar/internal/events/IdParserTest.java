package io.bitcellar.internal.events;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class IdParserTest {
  private static long parse(String text, long highest) throws BadValue {
    return new IdParser(new IdLimit(highest, false))
        .parse(("x" + text + "9").toCharArray(), 1, 1 + text.length());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          0                   | 0
          0042                | 42
          +42                 | 42
          42.0                | 42
          42,00               | 42
          1234.000            | 1234
          '42                 | 42
          ="42"               | 42
          1,234,567           | 1234567
          1 234               | 1234
          1.23457E+05         | 123457
          1.234567891E9       | 1234567891
          9223372036854775807 | 9223372036854775807
          """)
  void readsEverySpellingThatLeavesNoDoubt(String text, long id) throws BadValue {
    assertThat(parse(text, Long.MAX_VALUE)).isEqualTo(id);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          1.23457E+09          | was rounded
          1,23457E+09          | was rounded
          1E+06                | was rounded
          9007199254740993.0   | was rounded
          -1                   | is negative
          42.5                 | is not a whole number
          1.000                | thousands separator
          1,234                | thousands separator
          u42                  | is not a number
          0x10                 | is not a number
          9223372036854775808  | is too large
          18446744073709551617 | is too large
          """)
  void refusesWhatIsLossyOrUnclear(String text, String problem) {
    assertThatThrownBy(() -> parse(text, Long.MAX_VALUE))
        .isInstanceOf(BadValue.class)
        .hasMessageContainingAll('"' + text + '"', problem);
  }

  @Test
  void theLimitIsInclusive() throws BadValue {
    assertThat(parse("99", 99)).isEqualTo(99);
    assertThatThrownBy(() -> parse("100", 99)).hasMessageContainingAll("too large", "--max-bits");
  }
}
