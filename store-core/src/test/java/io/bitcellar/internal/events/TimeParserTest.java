package io.bitcellar.internal.events;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.internal.events.Conventions.DateOrder;
import io.bitcellar.internal.events.TimeFormat.EpochUnit;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TimeParserTest {
  private static final EventSource INPUT =
      new EventSource() {
        @Override
        public String name() {
          return "t.csv";
        }

        @Override
        public RuntimeException failure(long line, String problem) {
          return new IllegalArgumentException("line " + line + ": " + problem);
        }
      };
  private static final ZoneId TOKYO = ZoneId.of("Asia/Tokyo");

  private static LocalDateTime parse(TimeParser parser, String text) throws BadValue {
    long seconds = parser.parse(("1" + text + "1").toCharArray(), 1, 1 + text.length(), 7);
    return LocalDateTime.ofEpochSecond(seconds, 0, ZoneOffset.UTC);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          2026-11-30                              | 2026-11-30T00:00
          2026-11-30 14:15                        | 2026-11-30T14:15
          2026-11-30T14:15:16.123456789           | 2026-11-30T14:15:16
          2026-11-30T15:00:00Z                    | 2026-12-01T00:00
          2026-11-30 14:59:59,999 UTC             | 2026-11-30T23:59:59
          2026-11-30 14:15:16+01                  | 2026-11-30T22:15:16
          2026-11-30T14:15:16-0330                | 2026-12-01T02:45:16
          2026-11-30T14:15:16+01:00[Europe/Paris] | 2026-11-30T22:15:16
          2026-11-30 14:15:16 +0000 UTC           | 2026-11-30T23:15:16
          2016-12-31T23:59:60                     | 2016-12-31T23:59:59
          2026-11-30T24:00                        | 2026-12-01T00:00
          1969-12-31T10:00:00Z                    | 1969-12-31T19:00
          2026/1/2 3:04                           | 2026-01-02T03:04
          20261130                                | 2026-11-30T00:00
          20261130141516                          | 2026-11-30T14:15:16
          20261130T141516Z                        | 2026-11-30T23:15:16
          1796048100                              | 2026-11-30T23:15
          1796048100.75                           | 2026-11-30T23:15
          1796048100999                           | 2026-11-30T23:15
          1796048100999999                        | 2026-11-30T23:15
          1796048100999999999                     | 2026-11-30T23:15
          30/11/2026 14:15                        | 2026-11-30T14:15
          30.11.2026, 14:15:16                    | 2026-11-30T14:15:16
          11/30/2026 12:05 AM                     | 2026-11-30T00:05
          11/30/2026 12:05:00 pm                  | 2026-11-30T12:05
          11-30-2026 2:15PM                       | 2026-11-30T14:15
          5/5/2026                                | 2026-05-05T00:00
          03-Nov-26                               | 2026-11-03T00:00
          3 September 2026 14:15                  | 2026-09-03T14:15
          Nov 3, 2026, 2:15 PM                    | 2026-11-03T14:15
          Mon, 30 Nov 2026 14:15:16 GMT           | 2026-11-30T23:15:16
          30/Nov/2026:14:15:16 +0900              | 2026-11-30T14:15:16
          1.773531000123456E9                     | 2026-03-15T08:30
          1.773531E12                             | 2026-03-15T08:30
          2026-03-14 09:30:00.000 Asia/Shanghai   | 2026-03-14T10:30
          2026-03-14 9:30 PM America/New_York     | 2026-03-15T10:30
          2026-03-14 09:30:00 +0100 CET           | 2026-03-14T17:30
          2026-03-14 09:30:00 +0545 +0545 m=+0.01 | 2026-03-14T12:45
          Sat Mar 14 09:30:00 2026 +0100          | 2026-03-14T17:30
          Wed Mar  4 09:30:00 2026                | 2026-03-04T09:30
          Sat Mar 14 09:30:00 UTC 2026            | 2026-03-14T18:30
          Sat Mar 14 09:30:00 +0100 2026          | 2026-03-14T17:30
          Sat Mar 14 2026 09:30:00 GMT+0100 (CET) | 2026-03-14T17:30
          Mar 14, 2026 @ 09:30:00.000             | 2026-03-14T09:30
          """)
  void readsTimesOnTheCalendarOfTheZone(String text, LocalDateTime local) throws BadValue {
    assertThat(parse(parserOf(new TimeFormat(TOKYO, null, null, null)), text)).isEqualTo(local);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          2026-02-29               | not on the calendar
          0000-00-00 00:00:00      | not on the calendar
          13/13/2026               | not on the calendar
          2026-11-30 25:00         | not on the clock
          2026-11-30 14:15 CST     | short name
          2026-11-30T14:15+25:00   | no known form
          2026-11-30T14:15Zebra    | no known form
          2026-11                  | no known form
          2026-11-30T              | no known form
          14:15                    | no known form
          Nov 30 14:15:16          | has no year
          30 Nov 14:15             | has no year
          Nov 30 14:15:16 CST 2026 | short name
          2026-11-30 14:15 UTC +01 | no known form
          2026-11-30 14:15 Mars/X  | no known zone
          2026-10-25 2:30 Europe/Paris | change of that zone's clocks
          yesterday                | no known form
          -5                       | no known form
          99999999999999999999     | no known form
          26/11/30                 | --date-order
          46356.59                 | --time-unit
          202611301415             | --time-unit
          1.79605E+12              | was rounded
          """)
  void refusesWhatIsWrongOrUnclear(String text, String problem) {
    assertThatThrownBy(() -> parse(parserOf(new TimeFormat(TOKYO, null, null, null)), text))
        .isInstanceOf(BadValue.class)
        .hasMessageContainingAll('"' + text + '"', problem);
  }

  @ParameterizedTest
  @CsvSource({
    "1/2/26, DMY, , 2026-02-01T00:00",
    "1/2/99, MDY, , 1999-01-02T00:00",
    "0, , SECONDS, 1970-01-01T09:00",
    "20261130, , MILLIS, 1970-01-01T14:37:41",
    "639090774000000000, , TICKS, 2026-03-14T09:30",
    "134179542000000000, , FILETIME, 2026-03-14T18:30",
    "46356.59375, , EXCEL, 2026-11-30T14:15"
  })
  void anOptionSettlesWhatIsUnclear(
      String text, DateOrder order, EpochUnit unit, LocalDateTime local) throws BadValue {
    assertThat(parse(parserOf(new TimeFormat(TOKYO, order, unit, null)), text)).isEqualTo(local);
  }

  @ParameterizedTest
  @CsvSource({
    "2026031409, --time-format",
    "2603140930, --time-format",
    "260314093000, --time-format",
    "2026031409300012, --time-format",
    "639090756000000000, --time-unit ticks",
    "134179542000000000, filetime"
  })
  void numbersThatMostlyFitAnotherReadingAreRefused(String text, String way) throws BadValue {
    TimeParser parser = parserOf(new TimeFormat(TOKYO, null, null, null));
    parse(parser, text);
    assertThatThrownBy(parser::checkGuess).hasMessageContainingAll("line 7", text, way);

    parse(parser, "1796048100");
    assertThatCode(parser::checkGuess).doesNotThrowAnyException();
  }

  @ParameterizedTest
  @CsvSource({
    "yyyyMMddHH, 2026031409, 2026-03-14T09:00",
    "yy/MM/dd, 26/03/14, 2026-03-14T00:00",
    "yyyy-DDD h a XXX, 2026-073 9 pm +01:00, 2026-03-15T05:00",
    "VV d MMM uuuu HH.mm, Asia/Shanghai 14 MAR 2026 09.30, 2026-03-14T10:30"
  })
  void aPatternReadsAnyOtherForm(String pattern, String text, LocalDateTime local) throws BadValue {
    TimeParser parser = parserOf(new TimeFormat(TOKYO, null, null, new TimePattern(pattern)));
    assertThat(parse(parser, text)).isEqualTo(local);
    assertThatThrownBy(() -> parse(parser, "2026023009"))
        .hasMessageContaining("does not fit --time-format");
  }

  @ParameterizedTest
  @CsvSource({
    "yyyy-mm-dd, does not name a day",
    "YYYY-MM-dd, does not name a day",
    "yyyy-MM-dd hh:mm, does not name a time of day",
    "yyyy-MM-dd HH z, not unique",
    "yyyy-MM-ddTHH, is not a pattern"
  })
  void aPatternThatWouldGuessIsRefused(String pattern, String problem) {
    assertThatThrownBy(() -> new TimePattern(pattern)).hasMessageContaining(problem);
  }

  @Test
  void aNumberAfterAWeekdayIsNoCountOfDays() {
    assertThatThrownBy(
            () -> parse(parserOf(new TimeFormat(TOKYO, null, EpochUnit.EXCEL, null)), "Mon 30"))
        .isInstanceOf(BadValue.class);
  }

  @Test
  void aNamedOrderIsNotOverruled() {
    assertThatThrownBy(
            () -> parse(parserOf(new TimeFormat(TOKYO, DateOrder.MDY, null, null)), "30/11/2026"))
        .hasMessageContaining("--date-order");
  }

  @ParameterizedTest
  @ValueSource(strings = {"America/New_York", "Australia/Lord_Howe", "Pacific/Apia", "+05:45"})
  void agreesWithTheJdkAcrossChangesOfOffset(ZoneId zone) throws BadValue {
    TimeParser parser = parserOf(new TimeFormat(zone, null, null, null));
    Random random = new Random(1);
    long start = Instant.parse("2011-03-01T00:00:00Z").getEpochSecond();
    for (int i = 0; i < 10_000; i++) {
      Instant instant = Instant.ofEpochSecond(start + random.nextInt(310 * 86_400));
      String text = i % 2 == 0 ? instant.toString() : Long.toString(instant.toEpochMilli());
      assertThat(parse(parser, text)).isEqualTo(LocalDateTime.ofInstant(instant, zone));
    }
  }

  private static TimeParser parserOf(TimeFormat format) {
    return new TimeParser(INPUT, format, new Conventions(Map.of()));
  }
}
