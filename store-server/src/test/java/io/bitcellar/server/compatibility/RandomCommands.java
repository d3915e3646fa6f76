package io.bitcellar.server.compatibility;

import static io.bitcellar.server.compatibility.Step.step;

import io.bitcellar.server.compatibility.Step.Agreement;
import io.bitcellar.server.internal.commands.rdb.Payloads;
import io.bitcellar.testing.RedisProcess;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** An endless, seeded sequence of commands whose replies do not depend on when they run. */
final class RandomCommands {
  private static final String RELAY = "return redis.pcall(unpack(ARGV))";
  private static final String RELAY_IN_RESP3 = "redis.setresp(3) " + RELAY;
  private static final String DIGEST_OF_NOTHING = "2d06800538d394c2";
  private static final String STRIDE =
      "local n = 0 for i = 0, ARGV[2] do"
          + " n = n + redis.call('setbit', KEYS[1], ARGV[1] + i * ARGV[3], ARGV[4]) end return n";

  private final RandomArguments any;
  private final boolean current;

  /** Leaves out what this Redis lacks, or does differently from Redis 8. */
  RandomCommands(long seed, RedisProcess redis) {
    any = new RandomArguments(seed);
    current = redis.isAtLeast(8, 4);
  }

  /** Returns a few steps that belong together. */
  List<Step> next() {
    return switch (any.below(24)) {
      case 0 -> transaction();
      case 1 -> expiry();
      case 2 -> List.of(inScript(timeless()));
      case 3 -> List.of(any.oneIn(2) ? inexact() : rare());
      case 4 -> List.of(malformed());
      case 5 -> List.of(Extensions.draw(any));
      case 6, 7 -> watched();
      default -> List.of(timeless());
    };
  }

  List<Object> scanOptions() {
    return step(
            any.maybe("MATCH", any.pattern()),
            any.maybe("COUNT", any.oneOf(1, 3, 1000)),
            any.maybe("TYPE", any.oneOf("string", "LIST", "hash")))
        .words();
  }

  private Step timeless() {
    return switch (any.below(10)) {
      case 0, 1, 2, 3, 4 -> bits();
      case 5, 6, 7 -> strings();
      case 8 -> keys();
      default -> any.oneIn(2) ? hashes() : any.oneIn(2) ? lists() : numbers();
    };
  }

  private Step bits() {
    return switch (any.below(12)) {
      case 0, 1, 2 -> step("SETBIT", any.key(), any.bitOffsetOrBad(), any.bit());
      case 3 -> step("GETBIT", any.key(), any.bitOffsetOrBad());
      case 4, 5 -> bitCount();
      case 6, 7 -> bitPosition();
      case 8, 9 -> bitOperation();
      case 10 -> step("BITFIELD", any.key(), any.several(0, 4, () -> field(any.below(7))));
      default -> step("BITFIELD_RO", any.key(), any.several(0, 3, () -> field(any.below(30) - 27)));
    };
  }

  private Step bitCount() {
    Object key = any.key();
    if (any.oneIn(4)) {
      return step("BITCOUNT", key);
    }
    if (any.oneIn(8)) {
      // The one chosen difference: Redis demands an end.
      long start = any.oneIn(2) ? any.byteOffset() : -any.byteOffset();
      return step("BITCOUNT", key, start).toRedisAs("BITCOUNT", key, start, -1);
    }
    return step("BITCOUNT", key, checkedInTime(range()));
  }

  private Step bitPosition() {
    List<Object> range = range();
    List<Object> given = any.oneIn(2) ? range : range.subList(0, any.below(2));
    return step("BITPOS", any.key(), any.bit(), checkedInTime(given));
  }

  private List<Object> range() {
    boolean inBits = any.oneIn(2);
    Object unit = inBits ? any.oneOf("BIT", "bit") : any.oneIn(15) ? "WORD" : any.maybe("BYTE");
    return step(any.index(inBits), any.index(inBits), unit).words();
  }

  // Redis 7.0 looks at the key before it checks a range.
  private List<Object> checkedInTime(List<Object> range) {
    boolean valid =
        range.stream()
            .allMatch(it -> it instanceof Number || it.toString().matches("(?i)BIT|BYTE"));
    return current || valid ? range : List.of();
  }

  private Step bitOperation() {
    Object operation =
        current && any.oneIn(2)
            ? any.oneOf("DIFF", "DIFF1", "ANDOR", "ONE")
            : any.oneOf("AND", "OR", "XOR", "NOT", "or", "xor", "not", "NAND");
    int most = operation.toString().equalsIgnoreCase("NOT") && !any.oneIn(10) ? 1 : 4;
    return step("BITOP", operation, any.key(), any.several(1, any.oneIn(40) ? 20 : most, any::key));
  }

  private List<Object> field(int kind) {
    Object type =
        any.oneIn(50)
            ? any.oneOf("u64", "i65", "i0", "x8", "u", "")
            : any.oneOf("u" + (1 + any.below(63)), "i" + (1 + any.below(64)), "i64", "u8");
    Object offset = any.oneIn(5) ? "#" + any.byteOffset() % 9000 : any.bitOffsetOrBad();
    return switch (kind) {
      case 2, 3 -> List.of("SET", type, offset, any.orBad(any.number()));
      case 4, 5 -> List.of("INCRBY", type, offset, any.orBad(any.number()));
      case 1, 6 -> List.of("OVERFLOW", any.oneIn(20) ? "X" : any.oneOf("WRAP", "SAT", "fail"));
      default -> List.of("GET", type, offset);
    };
  }

  private Step strings() {
    Object key = any.key();
    return switch (any.below(16)) {
      case 0, 1 -> step("SET", key, any.value(), setOptions());
      case 2 -> step("GET", key);
      case 3, 4 -> step("GETRANGE", key, any.index(false), any.index(false));
      case 5, 6, 7, 8 -> step("SETRANGE", key, any.orBad(any.byteOffset()), any.bytes());
      case 9 -> step("APPEND", key, any.value());
      case 10 -> step(current && any.oneIn(2) ? "DIGEST" : "STRLEN", key);
      case 11 -> step(any.oneOf("SETNX", "GETSET"), key, any.value());
      case 12 -> step("MGET", any.several(1, 3, any::key));
      case 13 -> step(any.oneOf("MSET", "MSETNX"), any.several(1, 2, this::pair));
      case 14 -> step("SETRANGE", key, any.oneOf(-1, 1L << 29, 1L << 40), any.oneOf("", "x"));
      default -> any.oneIn(2) ? step("GETDEL", key) : step("GETEX", key, any.maybe("PERSIST"));
    };
  }

  private Object pair() {
    return List.of(any.key(), any.value());
  }

  // Leaves out the two slips of Redis that docs/reference/differences.md lists under SET.
  private List<Object> setOptions() {
    if (!current || !any.oneIn(4)) {
      return any.several(0, 2, this::setOption);
    }
    Object condition = any.oneOf("IFEQ", "IFNE", "IFDEQ", "IFDNE");
    return any.oneIn(2)
        ? List.of(condition, any.oneOf("", 1, new byte[1]))
        : List.of(any.maybe(setOption()), condition, any.oneOf(DIGEST_OF_NOTHING, "f".repeat(16)));
  }

  private Object setOption() {
    return any.oneOf("NX", "XX", "get", "KEEPTTL", List.of("PXAT", any.farMillis()));
  }

  private Step numbers() {
    return switch (any.below(3)) {
      case 0 -> step("SET", any.numberKey(), any.orBad(any.number()));
      case 1 -> step(any.oneOf("INCR", "DECR"), any.numberKey());
      default -> step(any.oneOf("INCRBY", "DECRBY"), any.numberKey(), any.orBad(any.number()));
    };
  }

  private Step lists() {
    Object key = any.listKey();
    return switch (any.below(6)) {
      case 0, 1 ->
          step(
              any.oneOf("LPUSH", "RPUSH"),
              key,
              any.several(1, 4, () -> any.oneOf("", any.number())));
      case 2, 3 -> step(any.oneOf("LPOP", "RPOP"), key, any.maybe(any.orBad(any.below(9) - 1)));
      case 4 -> step("LRANGE", key, any.orBad(any.below(13) - 6), any.oneOf(-1, any.number(), 2));
      default -> step("LLEN", key);
    };
  }

  private Step hashes() {
    Object key = any.oneIn(8) ? any.key() : "hash";
    Supplier<Object> field = () -> any.oneOf("a", "b", "", 7);
    Supplier<Object> value = () -> any.oneOf(any.number(), "x", "", "0.1", "-2.5e3", "1e-5");
    return switch (any.below(10)) {
      case 0, 1 ->
          step(
              any.oneOf("HSET", "HMSET"),
              key,
              any.several(1, 3, () -> List.of(field.get(), value.get())));
      case 2, 3 ->
          step(any.oneOf("HSETNX", "HINCRBY", "HINCRBYFLOAT"), key, field.get(), value.get());
      case 4, 5 -> step(any.oneOf("HGET", "HEXISTS", "HSTRLEN"), key, field.get());
      case 6 -> step(any.oneOf("HMGET", "HDEL"), key, any.several(1, 3, field));
      case 7 -> step("HSCAN", key, 0, any.maybe("MATCH", "[a7]"), any.maybe("COUNT", any.below(5)));
      default -> step(any.oneOf("HGETALL", "HKEYS", "HVALS", "HLEN"), key);
    };
  }

  private Step keys() {
    Object key = any.key();
    return switch (any.below(12)) {
      case 10, 11 -> restore(key);
      case 0 -> step(any.oneOf("DEL", "UNLINK"), any.several(1, 2, any::key));
      case 1 -> step(any.oneOf("EXISTS", "TOUCH"), any.several(1, 3, any::key));
      case 2 -> step(any.oneOf("TYPE", "PERSIST", "EXPIRETIME", "PEXPIRETIME"), key);
      case 3, 4 -> step(any.oneOf("RENAME", "RENAMENX"), key, any.key());
      case 5, 6, 7 ->
          step("COPY", key, any.key(), any.maybe("DB", database()), any.maybe("REPLACE"));
      case 8 -> step("PEXPIREAT", key, any.farMillis(), any.several(0, 2, this::condition));
      default -> step("DBSIZE");
    };
  }

  private Step restore(Object key) {
    List<byte[]> words = List.of(new byte[] {'a'}, new byte[any.below(3)]);
    byte[] payload = any.oneIn(2) ? Payloads.ofList(words) : Payloads.ofHash(words);
    if (any.oneIn(8)) {
      payload[any.below(payload.length)] ^= 1;
    }
    Object hint = any.oneOf("IDLETIME", "FREQ");
    return step(
        any.oneOf("RESTORE", "RESTORE-ASKING"),
        key,
        any.oneOf(0, 0, -1, "x", 1, any.farMillis()),
        payload,
        "ABSTTL",
        any.maybe("replace"),
        any.several(0, 2, () -> List.of(any.oneIn(6) ? "FREQ" : hint, any.oneOf(0, 255, 256, -1))));
  }

  private Object database() {
    return any.oneIn(10) ? any.oneOf(16, -1, "x", 15) : any.oneOf(0, 0, 1);
  }

  private Object condition() {
    return any.oneIn(15) ? "ZZ" : any.oneOf("NX", "XX", "gt", "LT");
  }

  /** Sets an expiry, reads it, and then makes it the same moment on both servers. */
  private List<Step> expiry() {
    Object key = any.key();
    boolean absolute = any.oneIn(2);
    boolean inMillis = any.oneIn(2);
    long units = inMillis ? 1000 : 1;
    Object time = absolute ? any.moment(units) : any.duration(units);
    String prefix = inMillis ? "P" : "";
    String suffix = absolute ? "AT" : "";
    String option = (inMillis ? "PX" : "EX") + suffix;
    Step change =
        switch (any.below(absolute ? 4 : 5)) {
          case 0, 1 ->
              step(prefix + "EXPIRE" + suffix, key, time, any.several(0, 2, this::condition));
          case 2 -> step("SET", key, any.value(), option, time, any.maybe(setOption()));
          case 3 -> step("GETEX", key, option, time);
          default -> step(prefix + "SETEX", key, time, any.value());
        };
    List<Step> steps = new ArrayList<>(List.of(change));
    steps.add(step("TTL", key).agreeing(Agreement.SECONDS));
    steps.add(step("PTTL", key).agreeing(Agreement.MILLISECONDS));
    if (!absolute) {
      steps.add(step("PEXPIREAT", key, any.farMillis(), "XX"));
    }
    steps.add(step("PEXPIRETIME", key));
    return steps;
  }

  /** Finds out whether a command counts as a change to any key. */
  private List<Step> watched() {
    List<Step> steps = new ArrayList<>(List.of(step("WATCH", RandomArguments.KEYS)));
    // To Redis 7.0, a SET whose time is past changes even a missing key.
    steps.addAll(
        current && any.oneIn(8) ? expiry() : List.of(any.oneIn(20) ? rare() : watchable()));
    steps.addAll(List.of(step("MULTI"), step("EXEC")));
    return steps;
  }

  // Redis tells no watcher of a BITFIELD that fails on overflow, even if the value has grown.
  private Step watchable() {
    Step step;
    do {
      step = timeless();
    } while (step.words().contains("fail"));
    return step;
  }

  private List<Step> transaction() {
    List<Step> steps = new ArrayList<>();
    if (any.oneIn(2)) {
      steps.add(step("WATCH", any.several(1, 3, any::key)));
      steps.add(any.oneIn(10) ? step("UNWATCH") : watchable());
    }
    steps.add(step("MULTI"));
    for (int count = any.below(5); count > 0; count--) {
      steps.add(
          switch (any.below(16)) {
            case 0 -> malformed();
            case 1 -> inScript(timeless());
            case 2 -> rare();
            default -> timeless();
          });
    }
    steps.add(step(any.oneIn(8) ? "DISCARD" : "EXEC"));
    return steps;
  }

  private Step inScript(Step step) {
    Object command = any.oneIn(4) ? "EVAL_RO" : "EVAL";
    Object script = any.oneOf(RELAY, RELAY_IN_RESP3);
    return step(command, script, 0, step.words()).toRedisAs(command, script, 0, step.forRedis());
  }

  private Step inexact() {
    if (any.oneIn(3)) {
      return step("DUMP", any.key()).agreeing(Agreement.SAME_TYPE);
    }
    return any.oneIn(2)
        ? step("KEYS", any.pattern()).agreeing(Agreement.ANY_ORDER)
        : step("RANDOMKEY").agreeing(Agreement.SAME_TYPE);
  }

  private Step rare() {
    return switch (any.below(12)) {
      case 0 -> step(any.oneOf("FLUSHDB", "FLUSHALL"), any.maybe(any.oneOf("ASYNC", "sync", "X")));
      case 1, 2, 3 -> step("SELECT", database());
      case 4 -> step(any.oneOf("PING", "ECHO"), any.maybe(any.value()));
      case 5 -> step("SCAN", any.oneOf("x", List.of(0, "COUNT", 0), List.of(0, "MATCH")));
      // Bit by bit across the counts at which a chunk changes its form.
      default ->
          step(
              "EVAL",
              STRIDE,
              1,
              any.key(),
              any.bitOffset(),
              1 << any.below(13),
              1 + any.below(9),
              any.below(2));
    };
  }

  /** Returns a command with its last word missing, or with one too many. */
  private Step malformed() {
    Step whole = timeless();
    List<Object> words = whole.words();
    if (whole.name().equals("BITCOUNT") || (whole.name().equals("BITPOS") && !current)) {
      return step(whole.name());
    }
    return any.oneIn(2) || words.size() == 1
        ? step(words, "x")
        : step(words.subList(0, words.size() - 1));
  }
}
