package io.bitcellar.tools.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Key;
import org.junit.jupiter.api.Test;

class TextTest {
  @Test
  void sizesRoundIntoTheNextUnit() {
    assertThat(Text.bytes(1023)).isEqualTo("1023 B");
    assertThat(Text.bytes(1024)).isEqualTo("1.0 KiB");
    assertThat(Text.bytes((1 << 20) - 1)).isEqualTo("1.0 MiB");
    assertThat(Text.bytes(Long.MAX_VALUE)).isEqualTo("8.0 EiB");
  }

  @Test
  void aKeyIsShownAsTextOnlyWhereThatIsSafeAndUnambiguous() {
    assertThat(Text.key(Key.of("größe:1"))).isEqualTo("größe:1");
    assertThat(Text.key(Key.of("a\nb"))).isEqualTo("a\\x0ab");
    assertThat(Text.key(Key.of("a\\x0ab"))).isEqualTo("a\\x5cx0ab");
    assertThat(Text.key(Key.of(new byte[] {'a', (byte) 0xff}))).isEqualTo("a\\xff");
  }
}
