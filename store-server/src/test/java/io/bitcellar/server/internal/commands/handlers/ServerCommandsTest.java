package io.bitcellar.server.internal.commands.handlers;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Options;
import io.bitcellar.internal.keys.Glob;
import io.bitcellar.server.internal.commands.Command;
import io.bitcellar.server.internal.commands.Flag;
import io.bitcellar.server.internal.commands.KeySpec;
import io.bitcellar.server.internal.protocol.net.ServerFixture;
import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class ServerCommandsTest extends ServerFixture {
  @Test
  void configSetChangesAllOrNothing() {
    RespClient client = start();
    List<Object> syncs = Collections.synchronizedList(new ArrayList<>());
    intercept(
        "Bitcellar.setSync",
        (arguments, real) -> {
          syncs.add(arguments[0]);
          return real.call();
        });
    check(
        client,
        """
        CONFIG SET appendfsync always timeout x => -ERR CONFIG SET failed (possibly related to argument 'timeout') - argument couldn't be parsed into an integer
        CONFIG SET hz 1 => -ERR Unknown option or number of arguments for CONFIG SET - 'hz'
        CONFIG GET APPENDF* => ["appendfsync", "everysec"]
        CONFIG SET appendfsync NO lua-time-limit 7 => +OK
        CONFIG GET appendfsync busy-* hz => ["appendfsync", "no", "busy-reply-threshold", "7"]
        """);
    assertThat(syncs).containsExactly(Options.Sync.NEVER);
    assertThat(client.call("CONFIG", "GET", "port").items().getLast().text())
        .isEqualTo("" + service.port());
  }

  @Test
  void backgroundSaveCheckpointsAndTheClockIsTheMachines() throws InterruptedException {
    long before = System.currentTimeMillis() / 1000;
    RespClient client = start();
    check(client, "SETBIT k 1 1 => 0\nBGSAVE => +Background saving started");
    for (int left = 3000; !client.call("INFO").text().contains("checkpoints:1"); left--) {
      assertThat(left).isPositive();
      Thread.sleep(10);
    }
    long saved = ((Resp.Int) client.call("LASTSAVE")).number();
    long now = Long.parseLong(client.call("TIME").items().getFirst().text());
    assertThat(List.of(before, saved, now, System.currentTimeMillis() / 1000)).isSorted();
    assertThat(client.call("INFO", "server").text()).containsPattern("bitcellar_version:\\S");
  }

  @Test
  void clientKeepsItsNameAndTheSlowLogCanBeEmptied() {
    check(
        start(),
        """
        CLIENT GETNAME => nil
        CLIENT SETNAME loader => +OK
        CLIENT GETNAME => "loader"
        CONFIG SET slowlog-log-slower-than 0 => +OK
        PING => +PONG
        CONFIG SET slowlog-log-slower-than -1 => +OK
        SLOWLOG LEN => 1
        SLOWLOG RESET => +OK
        SLOWLOG LEN => 0
        """);
  }

  @Test
  void infoCountsCommandsErrorsKeysAndCheckpoints() {
    RespClient client = start();
    client.sendRaw("SET k x EX 100\r\nINCR k\r\nINCR\r\nINCR n\r\nSAVE\r\n");
    read(client, 5);
    assertThat(client.call("INFO", "all").text())
        .containsPattern("cmdstat_incr:calls=2,.*,rejected_calls=1,failed_calls=1\r\n")
        .contains(
            "errorstat_ERR:count=2\r\n",
            "db0:keys=2,expires=1,",
            "total_commands_processed:4\r\n",
            "rdb_changes_since_last_save:0\r\n")
        .containsPattern("checkpoints:[1-9]");
    check(client, "CONFIG RESETSTAT => +OK");
    assertThat(client.call("INFO", "commandstats", "errorstats").text())
        .doesNotContain("incr", "ERR", "# Server");
  }

  @Test
  void theSlowLogShortensAndForgets() {
    RespClient client = start("slowlog-log-slower-than", "0", "slowlog-max-len", "2");
    client.call("CLIENT", "SETNAME", "me");
    client.call("PING");
    client.call("SET", "k", "v".repeat(100_000));
    List<Resp> entries = client.call("SLOWLOG", "GET", -1).items();
    assertThat(entries).hasSize(2);
    List<Resp> newest = entries.getFirst().items();
    assertThat(newest.get(3).items().getLast().text())
        .isEqualTo("v".repeat(128) + "... (99872 more bytes)");
    assertThat(newest.get(5).text()).isEqualTo("me");
  }

  @Test
  void clientsAreListedAndKilled() {
    RespClient admin = start();
    RespClient victim = connect();
    long id = victim.call("CLIENT", "ID").number();
    check(
        victim,
        """
        CLIENT SETNAME "a\\nid=9" => -ERR Client names cannot contain spaces, newlines or special characters.
        CLIENT SETINFO LIB-NAME lib => +OK
        SELECT 3 => +OK
        """);
    assertThat(admin.call("CLIENT", "LIST", "ID", id).text())
        .hasLineCount(1)
        .contains(" db=3 ", " cmd=select ", " lib-name=lib ");
    check(admin, "CLIENT KILL TYPE normal => 1");
    assertThat(victim.isClosedByServer()).isTrue();
    check(admin, "CLIENT KILL SKIPME no => 1");
    assertThat(admin.isClosedByServer()).isTrue();
  }

  /** Keys are found by their names in the syntax, and one that is missed would escape the ACL. */
  @Test
  void theSyntaxOfEachCommandOnKeysNamesThem() {
    assertThat(AllCommands.create().all())
        .filteredOn(it -> it.has(Flag.READ) || it.has(Flag.WRITE))
        .filteredOn(it -> !it.has(Flag.WHOLE_STORE) && it.keys().equals(KeySpec.NONE))
        .extracting(Command::name)
        .containsExactly(
            "bit.shard",
            "bit.catalog|get",
            "bit.change|begin",
            "bit.change|ledger",
            "bit.change|append",
            "bit.change|clear",
            "bit.change|prepare",
            "bit.change|commit",
            "bit.change|undo",
            "bit.change|join",
            "bit.job|plan",
            "bit.job|stage",
            "bit.job|runs",
            "bit.job|import",
            "bit.job|compare",
            "bit.job|discard",
            "bit.job|find",
            "bit.job|resolve");
  }

  @Test
  void commandDescribesTheTable() {
    RespClient client = start();
    check(
        client,
        """
        COMMAND GETKEYS MSET a 1 b 2 => ["a", "b"]
        COMMAND GETKEYS BIT.QUERYSTORE d $1 2 a b RANGE 0 1 => ["d", "a", "b"]
        COMMAND GETKEYS BIT.CROSS 1 a 2 b c => ["a", "b", "c"]
        COMMAND GETKEYS BIT.CROSS 3 a b c => -ERR Invalid arguments specified for command
        COMMAND GETKEYS PING => -ERR The command has no key arguments
        COMMAND INFO nope => [nil]
        """);
    assertThat(client.call("COMMAND", "INFO", "bitop").toString())
        .startsWith("[[\"bitop\", -4, [+write], 2, -1, 1, ");
    assertThat(client.call("COMMAND", "DOCS", "bit.add").toString())
        .contains("[\"name\", \"offset\", \"type\", \"string\", \"flags\", [+multiple]]");
    long count = client.call("COMMAND", "COUNT").number();
    for (int protocol = 2; protocol <= 3; protocol++) {
      client.call("HELLO", protocol);
      assertThat(client.call("COMMAND").items()).hasSize((int) count);
      assertThat(client.call("COMMAND", "DOCS").items()).hasSize(2 * (int) count);
    }
  }

  @Test
  void setComparesValuesAndDigests() {
    check(
        start(),
        """
        SET k "" IFEQ "" => nil
        SET k "" IFNE "" => +OK
        DIGEST k => "2d06800538d394c2"
        SET k a IFDNE 2D06800538D394C2 => nil
        SET k a IFDEQ 2d06 => -ERR must be exactly 16 hexadecimal characters
        SET k a IFDEQ 2d06800538d394c2 => +OK
        SET k b IFEQ b GET => "a"
        SET k b IFEQ a NX => -ERR syntax error
        GET k => "a"
        """);
  }

  @ParameterizedTest
  @CsvSource({
    "a*c,abbc,true",
    "a*c,abcb,false",
    "?[a-c][^x],zbb,true",
    "[c-a],b,true",
    "\\*,a,false",
    "[\\]],],true",
    "[ab,b,true",
    "**,'',true"
  })
  void patternsFollowRedis(String pattern, String text, boolean matches) {
    assertThat(new Glob(pattern.getBytes(UTF_8)).matches(text.getBytes(UTF_8))).isEqualTo(matches);
  }
}
