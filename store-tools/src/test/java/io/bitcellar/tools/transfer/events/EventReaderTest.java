package io.bitcellar.tools.transfer.events;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.internal.events.Conventions;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.EventFormat;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.transfer.Reading;
import io.bitcellar.tools.transfer.events.tables.Columns;
import io.bitcellar.tools.transfer.events.tables.Layout;
import io.bitcellar.tools.transfer.events.tables.Rows;
import io.bitcellar.tools.transfer.events.tables.TableReader;
import io.bitcellar.tools.transfer.events.tables.Tables;
import java.io.IOException;
import java.nio.charset.Charset;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class EventReaderTest {

  private static final Layout ANY_LAYOUT = new Layout(true, null, Layout.Quoting.USUAL, null, null);
  private static final String CLEAN =
      """
      user,note,when,city
      7,a,2026-11-02 10:00,Köln
      70000,b,2026-11-02 23:59,Köln
      7,c,2026-11-13 00:00,Zürich
      """;
  private static final Map<String, List<Long>> BITMAPS =
      Map.of("2026-11-02:Köln", List.of(7L, 70_000L), "2026-11-13:Zürich", List.of(7L));
  private static final String JSON =
      """
      {"user":7,"when":"2026-11-02T10:00:00Z","city":"K\\u00f6ln","more":{"user":[1]}}
      {"city":"Köln","User":"70000","when":1793663940000}

      {"user":7.0,"when":"2026-11-13","city":"Zürich"}\
      """;

  private String summary = "";

  private Map<String, List<Long>> read(Reading reading, String template) throws IOException {
    return read(
        reading,
        Map.of("--id", List.of("user"), "--time", List.of("when"), "--key", List.of(template)),
        ANY_LAYOUT);
  }

  private Map<String, List<Long>> read(
      Reading reading, Map<String, List<String>> options, Layout layout) throws IOException {
    EventFormat format = new EventFormat(new Dataset("", options, Map.of()));
    Map<String, List<Long>> bitmaps = new HashMap<>();
    try (Totals totals = new Totals(Totals.Rules.NONE);
        NumberedEvents events = new NumberedEvents(Reading.LIMIT, totals);
        EventReader reader =
            new EventReader(
                format,
                layout,
                Long.MIN_VALUE,
                events,
                totals,
                reading.report,
                0,
                new Conventions(Map.of()))) {
      reader.read(reading.input);
      reader.finish();
      summary = reader.summary();
      events
          .bits()
          .forEach(
              (key, offsets) -> {
                List<Long> ids = new ArrayList<>();
                for (long[] some = offsets.next(); some.length > 0; some = offsets.next()) {
                  LongStream.of(some).forEach(ids::add);
                }
                bitmaps.put(new String(key.key().toByteArray(), UTF_8), ids);
              });
    }
    return bitmaps;
  }

  private static Reading strict(String text) {
    return new Reading(text.getBytes(UTF_8), false);
  }

  static Stream<String> savedOtherwise() {
    return Stream.of(
        CLEAN,
        CLEAN.strip(),
        "\ufeff" + CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(',', ';').replace(";a;", ";1,5;"),
        CLEAN.replace(',', '\t'),
        CLEAN.replace(',', '|'),
        "sep=~\r\n" + CLEAN.replace(',', '~'),
        "Visits, by \"user\n\nExported 2026-12-01;;;\n" + CLEAN,
        CLEAN.replace("\n", "\n\n,,,\n \n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("user,note,when,city", " USER ,Note,When\u00a0,City"),
        CLEAN.replaceAll("[^,\n]+", "\"$0\""),
        CLEAN.replaceAll("[^,\n]+", " \"$0\" "),
        CLEAN.replace(",a,", ",\"two\nlines, \"\"quoted\"\"\","),
        CLEAN.replace(",a,", ",5\" disk,"),
        CLEAN.replace("7,", "7.0,").replace("70000", " 70000.00 "),
        CLEAN.replaceAll("(\\d+)-(\\d+)-(\\d+)", "$3/$2/$1"),
        CLEAN.replaceAll("(\\d+)-(\\d+)-(\\d+)", "$2/$3/$1"),
        Normalizer.normalize(CLEAN, Normalizer.Form.NFD),
        CLEAN + "\ufeff" + CLEAN,
        CLEAN
            .replace(",a,", ",\"{\\\"a\\\":\\\"b\\\",\\\"c\\\\\\\"\\\"\",")
            .replace(",b,", ",\"dir\\\\\","),
        CLEAN.replace(",a,", ",\"C:\\dir\\\",").replace(",b,", ",\"a\\\"\"b\","),
        CLEAN.replace(",", " "),
        CLEAN.replace(",", "   ").replace("   b", "   two words"),
        """
        Visits

        user   note       when              city
        7                 2026-11-02 10:00  Köln
        70000  two words  2026-11-02 23:59  Köln
        7      c          2026-11-13        Zürich
        """,
        """
           user note             when   city
        0     7    a 2026-11-02 10:00   Köln
        1 70000      2026-11-02 23:59   Köln
        2     7    c 2026-11-13 00:00 Zürich
        """,
        """
        user  my note when             city
        ----- ------- ---------------- ------
            7 a b     2026-11-02 10:00 Köln
        70000 NULL    2026-11-02 23:59 Köln
            7         2026-11-13 00:00 Zürich

        (3 rows affected)
        """,
        printed(" ", " | ", "", "", "---+---\n", "(3 rows)\n\n"),
        printed("| ", " | ", " |", "+--+--+\n", "+--+--+\n", "+--+--+\n3 rows in set (0.00 sec)\n"),
        printed("| ", " | ", " |", "", "|:--|--:|\n", ""),
        printed(
            "│ ",
            " │ ",
            " │",
            "┌──┬──┐\n",
            "│ int32 │ varchar │ timestamp │ varchar │\n├──┼──┤\n",
            "├──┴──┤\n│ 3 rows    4 columns │\n└────┘\n"),
        JSON.replace("\"more\"", "\"x\":NaN,\"y\":-Infinity,\"more\""),
        JSON,
        JSON.replace("\n", ""),
        JSON.replace("\n\n", ""),
        JSON.replace("{", "{\n  ").replace(",", ",\n  "),
        "[" + JSON.replaceAll("\n+", ",\n") + "]\n",
        "[" + JSON.replaceAll("\n+", "]\n[") + "]",
        JSON.replace("\"when\"", "\"When\":[],\"when\"").replace("\"}", "\",\"WHEN\":\"Friday\"}"),
        "\ufeff" + JSON.replace("\n", "\r\n") + "\r\n");
  }

  private static String printed(
      String left, String bar, String right, String top, String rule, String foot) {
    List<String> lines =
        CLEAN.lines().map(line -> left + line.replace(",", bar) + right + "\n").toList();
    return top + lines.getFirst() + rule + String.join("", lines.subList(1, lines.size())) + foot;
  }

  @ParameterizedTest
  @MethodSource("savedOtherwise")
  void aFileGivesTheSameBitmapsHoweverItWasSaved(String text) throws IOException {
    assertThat(read(strict(text), "{date}:{city}")).isEqualTo(BITMAPS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-16", "x-UTF-16LE-BOM", "X-UTF-32LE-BOM", "X-UTF-32BE-BOM"})
  void aByteOrderMarkGivesTheEncoding(Charset charset) throws IOException {
    assertThat(read(new Reading(CLEAN.getBytes(charset), false), "{date}:{city}"))
        .isEqualTo(BITMAPS);
  }

  @Test
  void complaintsCountTowardsTheSizeOfABatch() throws IOException {
    String line =
        IntStream.range(0, 50).mapToObj("\"%060d\":1"::formatted).collect(joining(",", "{", "}\n"));
    Reading reading = new Reading(line.repeat(1000).getBytes(UTF_8), false);
    Columns columns = new Columns(reading.input, List.of("user"));
    Rows rows = new Rows(columns);
    assertThat(Tables.open(reading.input, columns, ANY_LAYOUT, reading.report).fill(rows)).isTrue();
    assertThat(rows.size() * rows.problem(0).length()).isLessThan(500_000);
  }

  @Test
  void brokenUtf8MattersOnlyInAKey() throws IOException {
    byte[] bytes = (CLEAN + "8,d,2026-11-13,?").getBytes(UTF_8);
    bytes[bytes.length - 1] = (byte) 0xfc;
    assertThat(read(new Reading(bytes, false), "{date}"))
        .containsEntry("2026-11-13", List.of(7L, 8L));
    assertThatThrownBy(() -> read(new Reading(bytes, false), "{city}"))
        .hasMessageContainingAll("line 5", "--encoding");
  }

  @ParameterizedTest
  @CsvSource({
    "d:{date}, d:2027-01-03",
    "{week}, 2026-W53",
    "{month}, 2027-01",
    "{hour}, 2027-01-03T09",
    "{date}/{hour}, 2027-01-03/09",
    "{{{user}}}:{column:month}, {7}:May",
    "all, all"
  })
  void theTemplateMakesTheKey(String template, String key) throws IOException {
    assertThat(read(strict("user,when,month\n7,2027-01-03 09:30,May\n"), template))
        .isEqualTo(Map.of(key, List.of(7L)));
  }

  @Test
  void cellsThatJoinToTheSameTextAreStillToldApart() throws IOException {
    assertThat(read(strict("user,when,a,b\n1,2026-11-02,x,yz\n2,2026-11-02,xy,z\n"), "{a}:{b}"))
        .containsOnlyKeys("x:yz", "xy:z");
  }

  @Test
  void aDottedNameReachesIntoJson() throws IOException {
    assertThat(
            read(
                strict("{\"user\":1,\"when\":1793663940,\"geo\":{\"city\":\"Rome\"}}"),
                "{geo.city}"))
        .containsOnlyKeys("Rome");
  }

  @Test
  void theLastRowOfALongFileSettlesTheOrderOfAllDates() throws IOException {
    StringBuilder text = new StringBuilder("user,when\n");
    IntStream.range(0, 50_000).forEach(user -> text.append(user).append(",01/02/2026\n"));
    Map<String, List<Long>> bitmaps = read(strict(text + "1,01/13/2026\n"), "{date}");
    assertThat(bitmaps).containsOnlyKeys("2026-01-02", "2026-01-13");
    assertThat(bitmaps.get("2026-01-02")).hasSize(50_000);
  }

  @Test
  void longJsonIsReadAcrossBuffersAndLongLinesAreBadRows() throws IOException {
    StringBuilder text = new StringBuilder();
    for (int user = 0; user < 20_000; user++) {
      String padding =
          "x".repeat(user == 5 ? 200_000 : user == 9 ? TableReader.MAX_FIELD_CHARS : user % 7);
      text.append("{\"user\":%d,\"when\":1793663940,\"p\":\"%s\"}\r\n".formatted(user, padding));
    }
    Reading reading = new Reading((text + "{").getBytes(UTF_8), true);
    assertThat(read(reading, "k").get("k")).hasSize(19_999).doesNotContain(9L);
    assertThat(reading.said())
        .contains("line 10: the line is longer", "line 20001: \"{\"")
        .hasLineCount(2);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          user,when~1,01/02/2026~2,03/04/2026       | line 2 | "01/02/2026"   | --date-order
          user,when~1,13/02/2026~2,02/13/2026       | line 3 | on line 2      | --date-order
          Title~~user,when~1.23457E+09,2026-11-02   | line 4 | "1.23457E+09"  | --skip-bad-rows
          user,n,when~1,"a~b",2026-11-02~-4,,x      | line 4 | "-4"           | negative
          user,when~4294967296,2026-11-02           | line 2 | "4294967296"   | --max-bits
          user,when~,2026-11-02                     | line 2 | id is empty    | --skip-bad-rows
          user,when~1                               | line 2 | time is empty  | --skip-bad-rows
          when,user~2026-11-02,1,234                | line 2 | 3 cells        | header has 2
          Title~uid;when;city~1;2026-11-02;x        | line 2 | column "user"  | "uid", "when", "city"
          User,when,USER~1,2026-11-02,2             | line 1 | 1 and 3        | Rename
          user,when,n~1,2026-11-02,"a~2,2026-11-02, | line 2 | never closes   | --no-quotes
          user,when,n~1,2026-11-02,"a" b            | line 2 | closing quote  | --no-quotes
          {"uid":1,"when":1793663940}               | line 1 | column "user"  | "uid", "when"
          {"user":null,"when":1793663940}           | line 1 | id is empty    | --skip-bad-rows
          {"user":1,"user":2,"when":1793663940}     | line 1 | two members    | "user"
          {"user":1,"when":1793663940} x            | line 1 | not one JSON   | --skip-bad-rows
          [{"user":1,"when":1793663940},~7]         | line 2 | not a JSON     | --skip-bad-rows
          [{"user":1,"when":1793663940}             | line 1 | ends too early | cut short
          [{"user":1,"when":1793663940},~{"us       | line 2 | ends too early | cut short
          [{"user":1,"when":1793663940}~{}]         | line 2 | malformed      | comma
          user,when~1,2026031409~2,2026031410       | line 2 | "2026031409"   | --time-format
          user when n~1 2026-11-02 3~22 2026-11-02  | line 3 | 2 cells        | table has 3
          │user│when│~├──┤~│1│2026-11-02│~│ · │ · │ | line 4 | left rows out  | CSV
          │user│when│~├──┤~│1234…│2026-11-02│       | line 3 | "1234…"        | cut short
          // export~[{"user":1,"when":1793663940}]  | line 1 | comment        | Remove
          user,when~ann@example.com,2026-11-02      | line 2 | not a number   | --dictionary
          ~ ~                                       | in.txt | no header      | empty
          """)
  void aFailureNamesThePlaceTheValueAndTheWayOut(
      String text, String place, String value, String way) {
    assertThatThrownBy(() -> read(strict(text.replace('~', '\n')), "{date}"))
        .isInstanceOf(CommandFailure.class)
        .hasMessageContainingAll("in.txt", place + ":", value, way);
  }

  @Test
  void skippingReportsEachRowThatItLeavesOut() throws IOException {
    Reading reading =
        new Reading(
            (CLEAN + "x,,2026-11-02,Köln\n9,,soon,Köln\n9,,2026-11-02,\n").getBytes(UTF_8), true);
    assertThat(read(reading, "{date}:{city}")).isEqualTo(BITMAPS);
    assertThat(reading.said())
        .contains(
            "line 5: the id \"x\"", "line 6: the time \"soon\"", "line 7: the column \"city\"");
    assertThat(reading.report.badRowCount()).isEqualTo(3);
  }

  @Test
  void skippingDoesNotHideThatNoDateShowsItsOrder() {
    Reading reading = new Reading("user,when\n1,01/02/2026\n".getBytes(UTF_8), true);
    assertThatThrownBy(() -> read(reading, "{date}")).hasMessageContaining("--date-order");
  }

  @Test
  void theReportHasTheFirstAndLastDate() throws IOException {
    read(strict(CLEAN), "{city}");
    assertThat(summary).isEqualTo(" The dates run from 2026-11-02 to 2026-11-13.");
  }

  @Test
  void quotesCanBeOrdinaryText() throws IOException {
    Map<String, List<String>> options = Map.of("--id", List.of("user"), "--key", List.of("{n}"));
    Layout layout = new Layout(true, null, Layout.Quoting.NONE, null, null);
    assertThat(read(strict("user\tn\n1\t\"a\" b\n2\t\"c\n"), options, layout))
        .containsOnlyKeys("\"a\" b", "\"c");
  }
}
