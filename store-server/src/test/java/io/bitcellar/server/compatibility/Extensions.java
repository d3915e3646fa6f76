package io.bitcellar.server.compatibility;

import static io.bitcellar.server.compatibility.Step.step;

import java.util.List;
import java.util.function.Supplier;

/** Commands on one key that this Redis lacks, each beside a script that makes Redis do the same. */
final class Extensions {
  private static final String PREAMBLE =
      """
      local key, n, found = KEYS[1], 0, {}
      local length = redis.pcall('strlen', key)
      if type(length) == 'table' then return length end
      local function following(from) return redis.call('bitpos', key, 1, from, -1, 'bit') end
      """;
  private static final String ADD =
      "for _, at in ipairs(ARGV) do n = n + 1 - redis.call('setbit', key, at, 1) end return n";
  private static final String REMOVE =
      """
      for _, at in ipairs(ARGV) do
        if at + 0 < 8 * length then n = n + redis.call('setbit', key, at, 0) end
      end
      return n
      """;
  private static final String GET =
      "for i, at in ipairs(ARGV) do found[i] = redis.call('getbit', key, at) end return found";
  private static final String FILL =
      """
      local at, last, bit = ARGV[1] + 0, ARGV[2] + 0, ARGV[3] + 0
      local before = redis.call('bitcount', key)
      while at <= last do
        local bytes = at % 8 == 0 and math.floor((last + 1 - at) / 8) or 0
        if bytes > 0 then
          redis.call('setrange', key, at / 8, string.char(255 * bit):rep(bytes))
        else
          redis.call('setbit', key, at, bit)
        end
        at = at + math.max(1, 8 * bytes)
      end
      return math.abs(redis.call('bitcount', key) - before)
      """;
  private static final String LIST =
      """
      local at = following(ARGV[1])
      while at >= 0 and #found < ARGV[2] + 0 do
        found[#found + 1] = at
        at = following(at + 1)
      end
      return found
      """;
  private static final String NTH =
      """
      local at = following(0)
      for _ = 1, ARGV[1] do at = at < 0 and at or following(at + 1) end
      return at >= 0 and at
      """;

  private static final String RANGE =
      """
      local unit, limit, bit = ARGV[3] == 'BIT' and 1 or 8, ARGV[5] + 0, ARGV[6] and 0 or 1
      local size, first, last = length * 8 / unit, ARGV[1] + 0, ARGV[2] + 0
      if limit == 0 or size == 0 or (first < 0 and last < 0 and first > last) then return found end
      local function place(at) return math.max(0, at < 0 and size + at or at) end
      first, last = place(first) * unit, math.min(place(last), size - 1) * unit + unit - 1
      while first <= last do
        local at = redis.call('bitpos', key, bit, first, last, 'bit')
        if at < 0 then break end
        found[#found + 1], first = at, at + 1
        if #found == limit then last = at - at % unit + unit - 1 end
      end
      return found
      """;

  private Extensions() {}

  static Step draw(RandomArguments any) {
    Object key = any.key();
    List<Object> offsets = any.several(1, 6, any::bitOffset);
    long from = any.bitOffset();
    int count = 1 + any.below(30);
    return switch (any.below(9)) {
      case 0 -> sameWords("BIT.ADD", ADD, key, offsets);
      case 1 -> sameWords("BIT.REM", REMOVE, key, offsets);
      case 2 -> sameWords("BIT.MGET", GET, key, offsets);
      case 3 -> sameWords("BIT.NTH", NTH, key, List.of(count - 1));
      case 4 ->
          step("BIT.LIST", key, "FROM", from, "LIMIT", count)
              .toRedisAs("EVAL", PREAMBLE + LIST, 1, key, from, count);
      case 5, 6 -> range(any, key);
      default ->
          sameWords("BIT.FILL", FILL, key, List.of(from, from + any.bitOffset(), any.below(2)));
    };
  }

  private static Step range(RandomArguments any, Object key) {
    boolean inBits = any.oneIn(2);
    Supplier<Object> end =
        () -> (inBits ? any.bitOffset() : any.byteOffset()) * (any.oneIn(3) ? -1 : 1);
    List<Object> words =
        step(
                end.get(),
                any.oneIn(2) ? -1 : end.get(),
                inBits ? "BIT" : "BYTE",
                "LIMIT",
                any.below(any.oneIn(8) ? 3000 : 30),
                any.maybe("ZEROS"))
            .words();
    return sameWords("BITRANGEINTARRAY", RANGE, key, words);
  }

  private static Step sameWords(String name, String script, Object key, List<Object> words) {
    return step(name, key, words).toRedisAs("EVAL", PREAMBLE + script, 1, key, words);
  }
}
