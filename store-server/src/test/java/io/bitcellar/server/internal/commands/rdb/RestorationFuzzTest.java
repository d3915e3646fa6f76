package io.bitcellar.server.internal.commands.rdb;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.Snapshot;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.ReplyBuffer;
import io.bitcellar.testing.Fuzzing;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Any payload is either refused and changes nothing, or gives a value that survives a DUMP. */
public final class RestorationFuzzTest {
  private static final Key KEY = Key.of("k");
  private static final byte[] OLD = "old".getBytes(US_ASCII);

  /** Each is a version in one byte, a type and a value. */
  private static final List<byte[]> SEEDS =
      Stream.of(
              "09 00 03616263",
              "09 00 c13930",
              "09 00 c3 05 14 0061 e00a00",
              "09 01 02 0161 c007",
              "09 0e 01 0e 0e000000 0a000000 0100 000161 ff",
              "0b 12 01 02 0a 0a000000 0100 816102 ff",
              "09 04 01 0166 0176",
              "06 09 07 01 0166 010076 ff",
              "0b 10 0d 0d000000 0200 816602 817602 ff",
              "0c 18 0100000000000000 01 00 0166 0176",
              "0f 1f 01 01 0166 0176",
              "10 21 02 12 3a300000 01000000 0000 0000 10000000 0900")
          .map(hex -> HexFormat.of().parseHex(hex.replace(" ", "")))
          .toList();

  /** Apart, so that it opens only in Jazzer's JVM, and in its folder. */
  private static final class Shared {
    static final Bitcellar STORE = Bitcellar.open(Path.of("store"));
  }

  @Test
  void survivesFuzzing() throws Exception {
    Fuzzing.run(RestorationFuzzTest.class, 20_000, SEEDS);
  }

  /** Jazzer's entry. A checksum of zero stands for none. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    if (input.length == 0) {
      return;
    }
    byte[] payload = Arrays.copyOfRange(input, 1, input.length + 10);
    payload[input.length - 1] = input[0];
    Database database = Shared.STORE.database(0);
    database.set(KEY, OLD);
    try {
      restore(payload);
    } catch (CommandException refused) {
      assertThat(database.get(KEY)).isEqualTo(OLD);
      assertThat(SEEDS).as(refused.getMessage()).noneMatch(seed -> Arrays.equals(seed, input));
      return;
    }
    byte[] dumped = dump(database);
    restore(dumped);
    assertThat(dump(database)).isEqualTo(dumped);
  }

  private static void restore(byte[] payload) {
    Restoration steps =
        new Restoration(
            Shared.STORE,
            (1 << 21) - 1,
            KEY,
            Database.NO_EXPIRY,
            payload.length,
            (offset, length) -> Arrays.copyOfRange(payload, (int) offset, (int) offset + length));
    try {
      while (!steps.advance(Shared.STORE.database(0), new ReplyBuffer())) {}
    } finally {
      steps.close();
    }
  }

  private static byte[] dump(Database database) throws IOException {
    if (database.type(KEY) == Database.Type.LIST) {
      return Payloads.ofList(database.elements(KEY, 0, -1));
    }
    if (database.type(KEY) == Database.Type.HASH) {
      return Payloads.ofHash(database.hash(KEY).fieldsAndValues());
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (Snapshot value = database.snapshot(KEY)) {
      Payloads.writeString(value, () -> {}, out);
    }
    return out.toByteArray();
  }
}
