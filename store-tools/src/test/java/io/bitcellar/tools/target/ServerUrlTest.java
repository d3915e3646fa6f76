package io.bitcellar.tools.target;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.internal.events.WrongUsage;
import java.util.OptionalInt;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ServerUrlTest {
  private static RemoteServer parse(String url) {
    return RemoteServer.parse(url, OptionalInt.empty(), ClientTls.NO_FILES, "fallback");
  }

  @ParameterizedTest
  @CsvSource({
    "redis://my_host,               redis://my_host:6379,  ,        fallback",
    "redis://h:7000/,               redis://h:7000,        ,        fallback",
    "REDISS://:pw@h:7000/3,         rediss://h:7000/3,     ,        pw",
    "redis://pw@h,                  redis://h:6379,        ,        pw",
    "redis://default:a+b%2F@c:d@h,  redis://h:6379,        default, a+b/@c:d",
    "redis://[::1]:7000,            redis://[::1]:7000,    ,        fallback"
  })
  void readsEachPart(String url, String shown, String user, String password) {
    RemoteServer server = parse(url);
    assertThat(server).hasToString(shown);
    assertThat(server.user()).isEqualTo(user);
    assertThat(server.password()).isEqualTo(password);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "h:6379",
        "http://:secret@h",
        "redis://",
        "redis://:secret@h:0",
        "redis://:secret@h:65536",
        "redis://:secret@h/one",
        "redis://:secret%@h"
      })
  void refusesABadUrlWithoutQuotingIt(String url) {
    assertThatThrownBy(() -> parse(url))
        .isInstanceOf(WrongUsage.class)
        .hasMessageContaining("--url")
        .hasMessageNotContaining("secret");
  }
}
