package io.bitcellar.tools.transfer.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.server.internal.commands.rdb.Crc64;
import io.bitcellar.server.internal.commands.rdb.PackedLists;
import io.bitcellar.testing.RedisProcess;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.transfer.Contents;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RdbReaderTest {
  private static final long NOW_MILLIS = 1_700_000_000_000L;
  private static final long LATER_MILLIS = 4_000_000_000_000L;
  private static final String STREAM_ID = "0000000000000001 0000000000000000";

  private final Skipped skipped = new Skipped(_ -> {}, _ -> {});

  private Map<String, String> read(byte[] dump) throws IOException {
    Contents contents = new Contents();
    RdbReader.Selection all =
        new RdbReader.Selection(_ -> true, NOW_MILLIS, new IdLimit((1L << 32) - 1, false));
    new RdbReader("d.rdb", new ByteArrayInputStream(dump), all, contents, skipped).read();
    return contents.values();
  }

  /** What Redis 6 writes, with the older forms that it still loads. */
  private static byte[] redis6() {
    byte[] numbers =
        DumpBuilder.ziplist(
            "f1", "fd", "fe80", "c0 0080", "f0 000080", "d0 ffffff7f", "e0 0000000000000080");
    byte[] texts =
        DumpBuilder.ziplist(
            "00", "412c" + "61".repeat(300), "80 00004000" + "62".repeat(16_384), "01 63");
    byte[] pair = DumpBuilder.ziplist("01 61", "f2");
    return new DumpBuilder("REDIS0009")
        .add(0xfa, "redis-ver", "6.2.14", 0xfa, "redis-bits", 0xc0, 64, 0xfe, 0, 0xfb, 12, 1)
        .add(0, "plain", "\0\u00ff", 0, "int8", 0xc0, 0xfb, 0, "int16", 0xc1, 0, 0x80)
        .add(0, 0xc0, 7, 0xc2, 0xff, 0xff, 0xff, 0x7f)
        .add(0, "lzf")
        .hex("c3 06 16 01 6162 e0 0b 01")
        .add(14, "quicklist", 2, numbers, texts, 10, "ziplist", pair, 1, "linked", 2, "x", 0xc0, 1)
        .add(2, "set", 1, "m", 11, "intset", DumpBuilder.bytesOf("02000000 01000000 0100"))
        .add(3, "zset", 2, "m", "1.5", "n", 254, 5, "zset2", 1, "m", 0L, 12, "zsetzip", pair)
        .add(4, "hash", 1, "f", "v", 13, "hashzip", pair)
        .add(9, "zipmap", DumpBuilder.bytesOf("01 01 66 01 00 76 ff"))
        .add(15, "stream", 0, 0, 1, 0, 1, "group", 1, 0, 1)
        .hex(STREAM_ID)
        .add(NOW_MILLIS, 1, 1, "consumer", NOW_MILLIS, 1)
        .hex(STREAM_ID)
        .add(0xfe, 15, 0xfc, LATER_MILLIS, 0xf8, 5, 0, "millis", "a", 0xf9, 9, 0, "lasting", "b")
        .hex("fd 00b4c47f")
        .add(0, "seconds", "c", 0xfc, NOW_MILLIS, 0, "expired", "d")
        .finish();
  }

  @Test
  void theChecksumIsRedis() {
    assertThat(Crc64.update(0, "123456789".getBytes(US_ASCII), 0, 9))
        .isEqualTo(0xe9c6d914c4b8d9caL);
  }

  @Test
  void readsTheEncodingsOfRedis6() throws IOException {
    assertThat(read(redis6()))
        .hasSize(14)
        .contains(
            entry("0/int8", "-5"),
            entry("0/int16", "-32768"),
            entry("0/7", "2147483647"),
            entry("0/lzf", "ab".repeat(11)),
            entry("0/ziplist", "[a, 1]"),
            entry("0/zipmap", "{f=v}"),
            entry("15/millis", "a until " + LATER_MILLIS),
            entry("15/lasting", "b"));
    assertThat(skipped.lines())
        .containsExactly("Skipped by type: set 2, stream 1, zset 3.", "Skipped as expired: 1.");
  }

  @Test
  void aRealRedisReadsThatDumpAlike(@TempDir Path folder) throws IOException {
    Files.write(folder.resolve("dump.rdb"), redis6());
    try (RedisProcess redis = RedisProcess.start("--dir", folder.toString())) {
      Map<String, String> theirs = Contents.ofServer(redis.port());
      assertThat(read(redis6())).isEqualTo(theirs);
    }
  }

  @Test
  void readsValkeysOwnVersion() throws IOException {
    byte[] dump =
        new DumpBuilder("VALKEY080")
            .add(0xfa, "valkey-ver", "9.0.0", 243, "j".repeat(40), 2, 0, 5, 9, 9, 244, 1, 2, 0)
            .add(22, "hash", 2, "f", "v", -1L, "g", "w", LATER_MILLIS)
            .add(18, "list", 2, 2, DumpBuilder.bytesOf("0c000000 0200 816102 0501 ff"), 1, "plain")
            .add(0, "after", "x")
            .finish();
    assertThat(read(dump)).isEqualTo(Map.of("0/list", "[a, 5, plain]", "0/after", "x"));
    assertThat(skipped.lines()).containsExactly("Skipped by type: hash with field expiry 1.");
  }

  @ParameterizedTest
  @CsvSource({"0a400000, 7fff", "0b400000, 00ffff"})
  void readsBothSpellingsOfTheLargestTwoByteEntrySize(String total, String size) {
    String hex = total + "0200 f0fa3f0000" + "61".repeat(16_378) + size + "0501 ff";
    assertThat(PackedLists.listpack(DumpBuilder.bytesOf(hex)))
        .map(element -> new String(element, US_ASCII))
        .containsExactly("a".repeat(16_378), "5");
  }

  @Test
  void skipsWhatModulesAndReleaseCandidatesWrite() throws IOException {
    String module = "81 0102030405060708";
    byte[] dump =
        new DumpBuilder("REDIS0014")
            .add(247)
            .hex(module)
            .add(2, 1, 5, "aux", 0)
            .add(7, "json")
            .hex(module)
            .add(1, 9, 3, 0, 0, 0, 0, 4, 0L, 5, "{}", 0)
            .add(22, "hash", 2, 0, "f", "v", 9, "expired", "w", 29, "limiter", 5)
            .add(23, "packed", DumpBuilder.bytesOf("0f000000 0300 816602 817602 0001 ff"))
            .add(0xfc, LATER_MILLIS, 243, 1)
            .hex("01020304")
            .add(5, "metadata", 0, 0, "after", "x")
            .finish();
    assertThat(read(dump))
        .isEqualTo(
            Map.of("0/after", "x until " + LATER_MILLIS, "0/hash", "{f=v}", "0/packed", "{f=v}"));
    assertThat(skipped.lines()).containsExactly("Skipped by type: gcra 1, module 1.");
  }

  @Test
  void readsTheHashTemplatesOfRedis810() throws IOException {
    byte[] idAndValues = DumpBuilder.bytesOf("0e000000 0300 0701 817802 0501 ff");
    byte[] dump =
        new DumpBuilder("REDIS0015")
            .add(242, 7, 2, "a", "b", 241, 30, "packed", idAndValues, 32, "plain", 7, "y", "z")
            .add(
                29,
                "own",
                1,
                2,
                "c",
                "d",
                idAndValues,
                31,
                "ownPlain",
                1,
                1,
                "e",
                "w",
                33,
                "limiter",
                5)
            .finish();
    assertThat(read(dump))
        .isEqualTo(
            Map.of(
                "0/packed",
                "{a=x, b=5}",
                "0/plain",
                "{a=y, b=z}",
                "0/own",
                "{c=x, d=5}",
                "0/ownPlain",
                "{e=w}"));
  }

  @Test
  void aDumpCutAnywhereIsNamedTruncated() {
    byte[] dump = redis6();
    for (int length = 0;
        length < dump.length;
        length += length < 600 || length > 16_700 ? 1 : 500) {
      byte[] cut = Arrays.copyOf(dump, length);
      assertThatThrownBy(() -> read(cut)).hasMessageContainingAll("d.rdb", "truncated");
    }
  }

  @Test
  void noFlippedBitIsTakenOrCrashesTheReader() {
    byte[] dump = redis6();
    Random random = new Random(1);
    for (int i = 0; i < 3000; i++) {
      byte[] damaged = dump.clone();
      // Clear of the version, which a flip can turn into one that has no checksum.
      int place = i % 2 == 0 ? 9 + random.nextInt(600) : dump.length - 1 - random.nextInt(500);
      damaged[place] ^= (byte) (1 << random.nextInt(8));
      assertThatThrownBy(() -> read(damaged)).isInstanceOf(CommandFailure.class);
    }
  }

  @Test
  void aBadChecksumIsNamedAndZeroMeansNone() throws IOException {
    byte[] dump = new DumpBuilder("REDIS0009").add(0, "k", "v").finish();
    dump[dump.length - 10] = 'w';
    assertThatThrownBy(() -> read(dump)).hasMessageContaining("bad checksum");
    Arrays.fill(dump, dump.length - 8, dump.length, (byte) 0);
    assertThat(read(dump)).isEqualTo(Map.of("0/k", "w"));
  }

  @ParameterizedTest
  @CsvSource({
    "REDIS0018, '', unknown RDB version 18",
    "VALKEY083, '', unknown RDB version 83",
    "'user,time', '', not an RDB dump",
    "REDIS0014, 63 016b 00, unknown type 99",
    "VALKEY080, 18 016b 00, unknown type 24",
    "REDIS0009, fe 10 00 016b 00, databases 0 to 15",
    "REDIS0009, 00 016b c3 02 03 2000, does not unpack",
    "REDIS0009, 00 016b 81 7fffffffffffffff, truncated",
    "REDIS0009, ff 0000000000000000 2a320d0a, append-only file"
  })
  void namesWhatItCannotRead(String header, String hex, String problem) {
    assertThatThrownBy(() -> read(new DumpBuilder(header).hex(hex).finish()))
        .hasMessageContaining(problem);
  }

  @Test
  void refusesTheAppendOnlyFileOfRedis6EvenIfNoCommandFollows() throws IOException {
    assertThat(read(redis6WithPreambleMark(0))).containsKey("0/k");
    assertThatThrownBy(() -> read(redis6WithPreambleMark(1)))
        .hasMessageContainingAll("d.rdb", "append-only file", "SAVE");
  }

  private static byte[] redis6WithPreambleMark(int mark) {
    return new DumpBuilder("REDIS0009").add(0xfa, "aof-preamble", 0xc0, mark, 0, "k", "v").finish();
  }

  @Test
  void takesTheMarkThatEndsAReplicationStream() throws IOException {
    String dump = new String(new DumpBuilder("REDIS0009").add(0, "k", "v").finish(), ISO_8859_1);
    assertThat(read((dump + "0f".repeat(20)).getBytes(ISO_8859_1))).containsKey("0/k");
  }
}
