package io.bitcellar.server.compatibility;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.RedisProcess;
import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Values go from a real Redis to Bitcellar with MIGRATE, and back with DUMP and RESTORE. */
class MigrationTest extends OnOneServer {
  private static final String RELAY =
      "return redis.call('restore', KEYS[2], 0, redis.call('dump', KEYS[1]))";

  @ParameterizedTest
  @ValueSource(strings = {"redis", "redis-6", "valkey"})
  void everyEncodingGoesThereAndBack(String peer) {
    try (RedisProcess redis = RedisProcess.startPeer(peer);
        RespClient theirs = redis.connect()) {
      theirs.call("MSET", "empty", "", "i8", -5, "i16", 300, "i32", 1 << 30, "i64", 1L << 40);
      theirs.call("MSET", "text", "abc", "packed", "ab".repeat(500), "random", random(700_001));
      theirs.call("SET", "expiring", "x", "EX", 5000);
      theirs.call("SETRANGE", "sparse", 3_000_000, random(100));
      theirs.call("SETRANGE", "mixed", 1 << 20, random(1 << 18));
      theirs.call("RPUSH", "list", "a", 7, "", -70_000, random(70_000));
      theirs.call(counting("RPUSH", "nodes", 8192));
      theirs.call("HSET", "hash", "f", "v", 1, 2);
      theirs.call(counting("HSET", "table", 2000));
      List<String> keys = theirs.call("KEYS", "*").items().stream().map(Resp::text).toList();
      List<Object> contents = keys.stream().map(key -> contents(theirs, key)).toList();

      for (String key : keys) {
        assertThat(migrate(theirs, key)).as(key).hasToString("+OK");
      }

      assertThat(theirs.call("DBSIZE").number()).isZero();
      assertThat(plain.call("TTL", "expiring").number()).isBetween(4000L, 5000L);
      assertThat(keys.stream().map(key -> contents(plain, key))).isEqualTo(contents);
      for (String key : keys) {
        assertThat(theirs.call("RESTORE", key, 0, plain.call("DUMP", key).bytes()))
            .hasToString("+OK");
      }
      assertThat(keys.stream().map(key -> contents(theirs, key))).isEqualTo(contents);
      assertThat(plain.call("DUMP", "sparse").bytes()).hasSizeLessThan(50_000);
    }
  }

  @Test
  void whatCannotBeHeldIsRefusedByNameAndStaysInRedis() {
    try (RedisProcess redis = RedisProcess.startPeer("redis");
        RespClient theirs = redis.connect()) {
      theirs.call("SADD", "set", "a");
      theirs.call("ZADD", "zset", 1, "a");
      theirs.call("XADD", "stream", "*", "f", "v");
      theirs.call(counting("RPUSH", "list", 8193));
      theirs.call("HSET", "hash", "f", random(3 << 20));
      theirs.call("HSETEX", "expires", "EX", 5000, "FIELDS", 1, "f", "v");

      for (String key : List.of("set", "zset", "stream", "list", "hash", "expires")) {
        assertThat(migrate(theirs, key).text()).contains("Bitcellar cannot take", " " + key);
      }

      assertThat(theirs.call("DBSIZE").number()).isEqualTo(6);
      assertThat(plain.call("DBSIZE").number()).isZero();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "00 0161, 18, payload version or checksum are wrong",
    "00 0561, 9, Bad data format: it ends too soon",
    "00 016162, 9, more follows the value",
    "00 8020000001, 9, exceeds max-bits",
    "01 00, 9, an empty list",
    "04 02 0166 0176 0166 0177, 9, a field twice",
    "63, 9, the unknown type 99",
    "21 01 12 3a300000 01000000 0000 0000 10000000 0900, 16, bits beyond its length"
  })
  void aBadPayloadChangesNothing(String hex, int version, String error) {
    plain.call("SET", "k", "old");

    assertThat(plain.call("RESTORE", "k", 0, payload(hex, version), "REPLACE").text())
        .contains(error);

    assertThat(plain.call("GET", "k").text()).isEqualTo("old");
  }

  @Test
  void aNativeBitmapBecomesAStringOfItsLength() {
    byte[] payload = payload("21 03 12 3a300000 01000000 0000 0000 10000000 0900", 16);

    assertThat(plain.call("RESTORE", "k", 0, payload)).hasToString("+OK");

    assertThat(plain.call("GET", "k").bytes()).containsExactly(0, 0x40, 0);
  }

  @Test
  void aLongValueWorksInTransactionsAndScriptsAndSurvivesACrash() {
    byte[] value = random(1 << 20);
    plain.call("SET", "a", value);
    byte[] payload = plain.call("DUMP", "a").bytes();
    byte[] cut = payload.clone();
    cut[5]++; // Its length, which now reaches past the end.
    Arrays.fill(cut, cut.length - 8, cut.length, (byte) 0);

    plain.call("MULTI");
    plain.call("RESTORE", "b", 0, payload);
    plain.call("RESTORE", "b", 0, cut, "REPLACE");
    plain.call("DUMP", "b");
    List<Resp> replies = plain.call("EXEC").items();
    assertThat(plain.call("EVAL", RELAY, 2, "b", "c")).hasToString("+OK");
    assertThat(plain.call("RESTORE", "d", 0, payload)).hasToString("+OK");

    assertThat(replies.get(0)).hasToString("+OK");
    assertThat(replies.get(1).text()).contains("it ends too soon");
    assertThat(replies.get(2).bytes()).isEqualTo(payload);
    server.crashAndRestart();
    try (RespClient client = server.connect()) {
      assertThat(client.call("MGET", "b", "c", "d").items())
          .allSatisfy(found -> assertThat(found.bytes()).isEqualTo(value));
    }
  }

  private Resp migrate(RespClient from, String key) {
    return from.call("MIGRATE", LocalServer.HOST, server.port(), key, 0, 60_000);
  }

  private static Object contents(RespClient client, String key) {
    return switch (client.call("TYPE", key).text()) {
      case "list" -> client.call("LRANGE", key, 0, -1);
      case "hash" -> {
        List<Resp> words = client.call("HGETALL", key).items();
        yield IntStream.range(0, words.size() / 2)
            .mapToObj(pair -> Map.entry(words.get(2 * pair), words.get(2 * pair + 1)))
            .collect(Collectors.toSet());
      }
      default -> client.call("GET", key);
    };
  }

  /** Returns a payload without a checksum. */
  private static byte[] payload(String hex, int version) {
    return HexFormat.of()
        .parseHex(hex.replace(" ", "") + "%02x".formatted(version) + "00".repeat(9));
  }

  private static Object[] counting(String command, String key, int words) {
    return Stream.concat(Stream.of(command, key), IntStream.range(0, words).boxed()).toArray();
  }

  private static byte[] random(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }
}
