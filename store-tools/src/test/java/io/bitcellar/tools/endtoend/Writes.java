package io.bitcellar.tools.endtoend;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Random writes to one client's own keys, each with its effect on a plain map of those keys. */
final class Writes {
  /** The one key that all clients share: the sum of their counters. */
  static final String TOTAL = "total";

  private static final int KEYS = 6;
  private static final int LARGE_BYTES = 3 << 20;
  private static final byte[] EMPTY = {};
  private static final String SCRIPT =
      "redis.call('SETBIT', KEYS[1], ARGV[1], 1) redis.call('INCR', KEYS[2])"
          + " redis.call('SETRANGE', KEYS[3], ARGV[2], ARGV[3]) return redis.call('INCR', KEYS[4])";

  /** Commands that take effect together or not at all. */
  record Write(List<List<Object>> commands, Consumer<Map<String, byte[]>> effect) {
    private static Write of(Consumer<Map<String, byte[]>> effect, Object... command) {
      return new Write(List.of(List.of(command)), effect);
    }

    private Write then(Write next) {
      List<List<Object>> both = new ArrayList<>(commands);
      both.addAll(next.commands);
      return new Write(both, effect.andThen(next.effect));
    }
  }

  private final Random random;
  private final List<String> keys;
  private final String counter;

  Writes(String prefix, Random random) {
    this.random = random;
    keys = IntStream.range(0, KEYS).mapToObj(number -> prefix + number).toList();
    counter = prefix + "counter";
  }

  List<String> keys() {
    return keys;
  }

  String counter() {
    return counter;
  }

  Write next() {
    int choice = random.nextInt(100);
    if (choice < 2) {
      return Write.of(_ -> {}, "SAVE");
    }
    return choice < 12 ? script() : choice < 27 ? transaction() : single();
  }

  private Write single() {
    String key = key();
    return switch (random.nextInt(16)) {
      case 0, 1 -> set(key, Values.random(random, random.nextInt(LARGE_BYTES / 2, LARGE_BYTES)));
      case 2 -> set(key, Values.random(random, random.nextInt(600)));
      case 3, 4 -> xor(key, List.of(key(), key(), key(), key(), key()));
      case 5 -> Write.of(values -> values.remove(key), "DEL", key);
      case 6 -> rename(key, key());
      case 7, 8, 9 ->
          setRange(key, offsetBytes(), Values.random(random, random.nextInt(1, 30_000)));
      case 10, 11 -> addToByte(key, offsetBytes(), random.nextInt(256));
      default -> setBit(key, offsetBytes() * 8 + random.nextInt(8));
    };
  }

  private Write transaction() {
    Write write = Write.of(_ -> {}, "MULTI").then(count());
    for (int i = random.nextInt(1, 4); i > 0; i--) {
      write = write.then(single());
    }
    return write.then(Write.of(_ -> {}, "INCR", TOTAL)).then(Write.of(_ -> {}, "EXEC"));
  }

  private Write script() {
    String first = key();
    String second = key();
    int bit = offsetBytes() * 8;
    int offset = offsetBytes();
    byte[] bytes = Values.random(random, random.nextInt(1, 100));
    Write steps = setBit(first, bit).then(count()).then(setRange(second, offset, bytes));
    return Write.of(
        steps.effect, "EVAL", SCRIPT, 4, first, counter, second, TOTAL, bit, offset, bytes);
  }

  private Write count() {
    return Write.of(
        values ->
            values.put(counter, Long.toString(number(values.get(counter)) + 1).getBytes(US_ASCII)),
        "INCR",
        counter);
  }

  static long number(byte[] digits) {
    return digits == null ? 0 : Long.parseLong(new String(digits, US_ASCII));
  }

  private static Write set(String key, byte[] value) {
    return Write.of(values -> values.put(key, value.clone()), "SET", key, value);
  }

  private static Write setBit(String key, int bit) {
    return Write.of(
        values -> grown(values, key, bit / 8 + 1)[bit / 8] |= (byte) (0x80 >> (bit % 8)),
        "SETBIT",
        key,
        bit,
        1);
  }

  private static Write addToByte(String key, int offset, int amount) {
    return Write.of(
        values -> grown(values, key, offset + 1)[offset] += (byte) amount,
        "BITFIELD",
        key,
        "INCRBY",
        "u8",
        offset * 8,
        amount);
  }

  private static Write setRange(String key, int offset, byte[] bytes) {
    return Write.of(
        values ->
            System.arraycopy(
                bytes, 0, grown(values, key, offset + bytes.length), offset, bytes.length),
        "SETRANGE",
        key,
        offset,
        bytes);
  }

  private static Write rename(String from, String to) {
    return Write.of(
        values -> {
          if (values.containsKey(from)) {
            values.put(to, values.remove(from));
          }
        },
        "RENAME",
        from,
        to);
  }

  // XOR and INCRBY, unlike OR and SET, also show a write that recovery has applied twice.
  private static Write xor(String destination, List<String> sources) {
    List<Object> command = new ArrayList<>(List.of("BITOP", "XOR", destination));
    command.addAll(sources);
    return Write.of(
        values -> {
          List<byte[]> inputs =
              sources.stream().map(key -> values.getOrDefault(key, EMPTY)).toList();
          byte[] result = new byte[inputs.stream().mapToInt(input -> input.length).max().orElse(0)];
          for (byte[] input : inputs) {
            for (int i = 0; i < input.length; i++) {
              result[i] ^= input[i];
            }
          }
          values.compute(destination, (_, _) -> result.length == 0 ? null : result);
        },
        command.toArray());
  }

  private static byte[] grown(Map<String, byte[]> values, String key, int lengthBytes) {
    byte[] value = values.getOrDefault(key, EMPTY);
    values.put(key, value.length < lengthBytes ? Arrays.copyOf(value, lengthBytes) : value);
    return values.get(key);
  }

  private String key() {
    return keys.get(random.nextInt(KEYS));
  }

  private int offsetBytes() {
    return random.nextInt(random.nextBoolean() ? 500 : LARGE_BYTES);
  }
}
