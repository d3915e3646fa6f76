package io.bitcellar.internal.events;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class HashesTest {
  /** With another hash, a store would count its known events again. */
  @ParameterizedTest
  @CsvSource({
    "a, 6229569645784383000",
    "ann, -7115538875028932801",
    "anna, 8112047474988868335",
    "ann@example.com, 7740494358934144311",
    "Zoë 中文, -5116255783532394056"
  })
  void aTextKeepsTheHashThatLedgersHold(String text, long hash) {
    assertThat(Hashes.mix(7, text.toCharArray(), 0, text.length())).isEqualTo(hash);
  }
}
