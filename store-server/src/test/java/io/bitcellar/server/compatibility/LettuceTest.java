package io.bitcellar.server.compatibility;

import static io.bitcellar.server.compatibility.LocalServer.HOST;
import static org.assertj.core.api.Assertions.assertThat;

import io.lettuce.core.BitFieldArgs;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisFuture;
import io.lettuce.core.RedisURI;
import io.lettuce.core.ScanIterator;
import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.models.command.CommandDetail;
import io.lettuce.core.models.command.CommandDetailParser;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LettuceTest extends OnOneServer {
  @Test
  void negotiatesResp3AndRunsBitmapCommandsTransactionsAndScripts() throws Exception {
    try (RedisClient client = RedisClient.create(RedisURI.create(HOST, server.port()));
        StatefulRedisConnection<String, String> connection = client.connect()) {
      RedisCommands<String, String> redis = connection.sync();
      assertThat(redis.clientInfo()).contains("resp=3", "lib-name=Lettuce");

      List<RedisFuture<Long>> writes =
          IntStream.range(0, 1000)
              .mapToObj(n -> connection.async().setbit("a", 99L * n, 1))
              .toList();
      assertThat(writes.getLast().get()).isZero();
      assertThat(redis.bitopNot("b", "a")).isEqualTo(12_363);
      assertThat(redis.bitcount("b")).isEqualTo(12_363 * 8 - 1000);
      assertThat(redis.bitpos("a", true, 1)).isEqualTo(99);
      assertThat(redis.bitfield("n", BitFieldArgs.Builder.incrBy(BitFieldArgs.signed(8), 0, 200)))
          .containsExactly(-56L);
      assertThat(redis.get("none")).isNull();

      redis.multi();
      redis.setbit("c", 1, 1);
      redis.get("c");
      assertThat(redis.exec()).containsExactly(0L, "@");

      String script = "return {redis.call('bitcount', KEYS[1]), 'x'}";
      assertThat(redis.<List<Object>>eval(script, ScriptOutputType.MULTI, "a"))
          .containsExactly(1000L, "x");
      assertThat(ScanIterator.scan(redis).stream()).containsOnly("a", "b", "c", "n");
      assertThat(CommandDetailParser.parse(redis.command()))
          .extracting(CommandDetail::getName)
          .contains("bitop", "eval");
    }
  }
}
