package io.bitcellar.server.compatibility;

import static io.bitcellar.server.compatibility.LocalServer.HOST;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.data.redis.connection.BitFieldSubCommands;
import org.springframework.data.redis.connection.BitFieldSubCommands.BitFieldType;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.RedisStringCommands.BitOperation;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.Cursor;
import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.ScanOptions;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;

class SpringDataRedisTest extends OnOneServer {
  private static final byte[] A = {'a'};
  private static final byte[] B = {'b'};
  private static final byte[] C = {'c'};

  @Test
  void theTemplateRunsBitmapCommandsPipelinesTransactionsAndScripts() {
    LettuceConnectionFactory factory = new LettuceConnectionFactory(HOST, server.port());
    factory.afterPropertiesSet();
    try {
      use(new StringRedisTemplate(factory));
      try (RedisConnection connection = factory.getConnection()) {
        // What Spring Boot's health check reads.
        assertThat(connection.serverCommands().info("server")).containsKey("redis_version");
        assertThat(connection.serverCommands().getClientList()).isNotEmpty();
      }
    } finally {
      factory.destroy();
    }
  }

  private static void use(StringRedisTemplate template) {
    assertThat(template.opsForValue().setBit("a", 3, true)).isFalse();
    assertThat(template.expire("a", Duration.ofDays(30))).isTrue();
    assertThat(template.getExpire("a")).isPositive();
    BitFieldSubCommands firstByte =
        BitFieldSubCommands.create().get(BitFieldType.UINT_8).valueAt(0);
    assertThat(template.opsForValue().bitField("a", firstByte)).containsExactly(16L);

    RedisCallback<Object> pipeline =
        connection -> {
          connection.stringCommands().setBit(B, 9, true);
          connection.stringCommands().bitOp(BitOperation.OR, C, A, B);
          connection.stringCommands().bitCount(C);
          return null;
        };
    assertThat(template.executePipelined(pipeline)).containsExactly(false, 2L, 2L);

    RedisCallback<List<Object>> transaction =
        connection -> {
          connection.multi();
          connection.stringCommands().getBit(C, 9);
          return connection.exec();
        };
    assertThat(template.execute(transaction)).containsExactly(true);

    // It tries EVALSHA first, and must recognise NOSCRIPT.
    RedisScript<Long> count = RedisScript.of("return redis.call('bitcount', KEYS[1])", Long.class);
    assertThat(template.execute(count, List.of("c"))).isEqualTo(2);

    try (Cursor<String> keys = template.scan(ScanOptions.NONE)) {
      assertThat(keys.stream()).containsOnly("a", "b", "c");
    }
  }
}
