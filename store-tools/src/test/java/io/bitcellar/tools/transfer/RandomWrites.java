package io.bitcellar.tools.transfer;

import io.bitcellar.testing.RespClient;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;

/**
 * An application on a Redis. Its writes are seeded, and many of them fail or meet a key of another
 * type.
 */
final class RandomWrites {
  // K is a key that may hold anything, and N a number. Semicolons part the commands of one step.
  private static final List<String> STEPS =
      List.of(
          "SETBIT K N 1",
          "SETBIT K N00 1",
          "SETBIT K N 0",
          "BITFIELD K OVERFLOW SAT INCRBY i9 N N SET u4 #N 7",
          "BITOP AND K K K",
          "BITOP XOR K K K K",
          "BITOP NOT K K",
          "BITOP DIFF K K K",
          "SET K N",
          "SET K N XX GET",
          "SET K N NX EX N000",
          "SET K N IFNE 7",
          "SETEX K N000 v",
          "SETNX K N",
          "GETSET K N",
          "GETDEL K",
          "GETEX K PERSIST",
          "GETEX K EX N000",
          "MSET K N K N",
          "MSETNX K N K N",
          "SETRANGE K N abc",
          "APPEND K N",
          "INCR K",
          "DECRBY K N",
          "INCRBYFLOAT K 0.5",
          "EXPIRE K N000 GT",
          "EXPIRE K N000",
          "EXPIRE K 0",
          "PERSIST K",
          "DEL K K",
          "UNLINK K",
          "RENAME K K",
          "RENAMENX K K",
          "COPY K K",
          "COPY K K DB 1 REPLACE",
          "MOVE K 1",
          "MOVE K 0",
          "RPUSH K N N",
          "LPUSHX K N",
          "LPOP K",
          "RPOP K 2",
          "HSET K f N",
          "SADD K N",
          "ZADD zset N N;ZUNIONSTORE union 1 zset",
          "PUBLISH K N",
          "SELECT 0",
          "SELECT 1",
          "MULTI;SETBIT K N 1;RENAME K K;HSET K f N;INCR K;EXEC",
          "EVAL redis.pcall('setbit',KEYS[1],N,1)redis.pcall('incr',KEYS[2]) 2 K K");
  private static final Pattern BLANK = Pattern.compile("\\bK\\b|\\bN(?![A-Z])");

  private final Random random = new Random(8);
  private final RespClient client;

  RandomWrites(RespClient client) {
    this.client = client;
  }

  void run(int steps) {
    for (int i = 0; i < steps; i++) {
      String step = STEPS.get(random.nextInt(STEPS.size()));
      run(client, BLANK.matcher(step).replaceAll(blank -> fill(blank.group())));
    }
  }

  /** Runs commands that are parted by semicolons, whatever they answer. */
  static void run(RespClient client, String commands) {
    Pattern.compile(";")
        .splitAsStream(commands)
        .forEach(command -> client.call(Pattern.compile(" ").splitAsStream(command).toArray()));
  }

  private String fill(String blank) {
    return blank.equals("K") ? "k" + random.nextInt(60) : Integer.toString(random.nextInt(1, 999));
  }
}
