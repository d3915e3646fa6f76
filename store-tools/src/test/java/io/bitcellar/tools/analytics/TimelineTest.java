package io.bitcellar.tools.analytics;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TimelineTest {
  @ParameterizedTest
  @CsvSource({
    "2028-02-27 2028-02-28 2028-03-01,          0 1 3",
    "20261230 20261231 20270102,                0 1 3",
    "2026-11-02 2026-11-09 2026-11-23,          0 1 3",
    "2026-01-01 2026-02-01 2026-04-01,          0 1 3",
    "2026-11 2026-12 2027-02,                   0 1 3",
    "2026-W52 2026-W53 2027-W02,                0 1 3",
    "2026-11-01T22 2026-11-01T23 2026-11-02T01, 0 1 3",
    "2026-11-01,                                0",
    "week9 week10 week12,                       0 1 2",
    "01 1 2,                                    0 1 2",
    "2026-11-01 2026-11-05 total,               0 1 2"
  })
  void placesCalendarLabelsByTheCalendarAndOthersInOrder(String text, String expected) {
    List<String> labels = List.of(text.split(" ", -1));
    Map<String, Long> numbers = Timeline.number(Set.copyOf(labels));
    assertThat(labels.stream().map(label -> numbers.get(label).toString()).collect(joining(" ")))
        .isEqualTo(expected);
  }
}
