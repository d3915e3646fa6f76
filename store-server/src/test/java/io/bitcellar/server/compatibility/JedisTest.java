package io.bitcellar.server.compatibility;

import static io.bitcellar.server.compatibility.LocalServer.HOST;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import redis.clients.jedis.AbstractPipeline;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.Response;
import redis.clients.jedis.Transaction;
import redis.clients.jedis.args.BitCountOption;
import redis.clients.jedis.args.BitOP;
import redis.clients.jedis.exceptions.JedisNoScriptException;
import redis.clients.jedis.params.SetParams;

class JedisTest extends OnOneServer {
  @Test
  void thePooledClientRunsBitmapCommandsPipelinesAndScripts() {
    try (RedisClient client = RedisClient.create(HOST, server.port())) {
      Response<Long> count;
      try (AbstractPipeline pipeline = client.pipelined()) {
        for (int user = 0; user < 1000; user++) {
          pipeline.setbit("day:" + user % 2, user, true);
        }
        pipeline.bitop(BitOP.ONE, "once", "day:0", "day:1");
        count = pipeline.bitcount("once", 10, 19, BitCountOption.BIT);
      }
      assertThat(count.get()).isEqualTo(10);
      assertThat(client.get("day:0".getBytes(US_ASCII))).hasSize(125).containsOnly(0xaa);
      assertThat(
              client.bitfield("n", "OVERFLOW", "FAIL", "INCRBY", "u2", "0", "4", "GET", "u2", "0"))
          .containsExactly(null, 0L);
      assertThat(client.scanIteration(10, "day:*").collect(new ArrayList<>()))
          .containsOnly("day:0", "day:1");

      assertThat(plain.call("CLIENT", "LIST").text()).contains("lib-name=jedis");

      String sha = client.scriptLoad("return redis.call('bitcount', KEYS[1])");
      assertThat(client.evalsha(sha, List.of("once"), List.of())).isEqualTo(1000L);
      client.scriptFlush();
      assertThatThrownBy(() -> client.evalsha(sha)).isInstanceOf(JedisNoScriptException.class);
    }
  }

  @Test
  void aSingleConnectionRunsTransactionsAndParsesTheServersReports() {
    try (Jedis jedis = new Jedis(HOST, server.port())) {
      assertThat(jedis.set("k", "a", SetParams.setParams().nx().ex(9000))).isEqualTo("OK");
      jedis.watch("k");
      plain.call("SETBIT", "k", 0, 1);
      Transaction spoiled = jedis.multi();
      spoiled.del("k");
      assertThat(spoiled.exec()).isNull();

      Transaction transaction = jedis.multi();
      transaction.setbit("k", 0, false);
      transaction.get("k");
      assertThat(transaction.exec()).containsExactly(true, "a");

      assertThat(jedis.commandDocs("setbit").get("setbit").getGroup()).isEqualTo("bitmap");
      assertThat(jedis.commandInfo("setbit").get("setbit").getArity()).isEqualTo(4);
      assertThat(jedis.clientInfo()).startsWith("id=" + jedis.clientId() + " ");
      assertThat(jedis.functionList()).isEmpty();

      jedis.configSet("slowlog-log-slower-than", "0");
      jedis.strlen("k");
      assertThat(jedis.slowlogGet(1).getFirst().getArgs()).containsExactly("STRLEN", "k");
    }
  }
}
