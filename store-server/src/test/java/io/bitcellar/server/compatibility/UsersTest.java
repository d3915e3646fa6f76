package io.bitcellar.server.compatibility;

import static io.bitcellar.server.compatibility.Step.step;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.server.Server;
import io.bitcellar.server.Settings;
import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RedisProcess;
import io.bitcellar.testing.Resp;
import io.bitcellar.testing.RespClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Users' rules: beside Redis where it has the command, and alone for the BIT. commands. */
class UsersTest {
  private static final String KEY_DENIED = "-NOPERM No permissions to access a key";

  @TempDir Path folder;

  private Path writeUsers(String lines) throws IOException {
    return Files.writeString(folder.resolve("users.acl"), lines);
  }

  private Server start(String name, String... settings) throws IOException {
    Settings all =
        Settings.defaults().with("dir", folder.resolve(name).toString()).with("port", "0");
    for (int i = 0; i < settings.length; i += 2) {
      all = all.with(settings[i], settings[i + 1]);
    }
    return Server.start(all);
  }

  private static String call(RespClient client, String line) {
    return client.call((Object[]) line.split(" ", -1)).toString();
  }

  @Test
  void randomRulesGetRedissReplies() throws IOException {
    RandomArguments any = new RandomArguments(1);
    Object[] rules =
        "+@all +@read +@write -@write +@bitmap -@string -@dangerous +@hash -@fast +@keyspace -@slow -set +get -del"
            .split(" ", -1);
    StringBuilder lines = new StringBuilder();
    for (int user = 0; user < 12; user++) {
      lines.append(
          "user u%d on >p %s %s +@transaction +@scripting +@connection\n"
              .formatted(
                  user,
                  any.oneOf("~*", "%R~*", "~[a-h]* %R~[i-z]*", "~*[0-2] ~hash"),
                  any.several(2, 5, () -> any.oneOf(rules)).stream()
                      .map(Object::toString)
                      .collect(Collectors.joining(" "))));
    }
    String file = writeUsers(lines.toString()).toString();
    try (RedisProcess redis = RedisProcess.startPeer("redis", "--aclfile", file);
        Server server = start("store", "aclfile", file);
        Twins twins = new Twins(RespClient.connect(server.port()), redis.connect(), 2)) {
      // One at a time: Redis drops the reply to a failed AUTH in a pipeline.
      Stream.of(step("ACL", "LIST"), step("AUTH", "u0", "wrong"), step("AUTH", "nobody", "p"))
          .map(List::of)
          .forEach(twins::play);
      RandomCommands commands = new RandomCommands(1, redis);
      for (int count = 0; count < 3000; count++) {
        List<Step> steps = commands.next();
        // Those that stand for other commands in Redis meet other rules there.
        if (steps.stream()
            .allMatch(
                step ->
                    step.words().equals(step.forRedis())
                        && step.agreement() == Step.Agreement.EXACT)) {
          twins.play(
              List.of(
                  step("AUTH", "u" + any.below(12), "p"),
                  step("ACL", "WHOAMI"),
                  step("PUBLISH", "channel", 1)));
          twins.play(steps);
        }
      }
    }
  }

  @Test
  void categoriesAreRediss() throws IOException {
    try (RedisProcess redis = RedisProcess.startPeer("redis");
        Server server = start("store");
        RespClient ours = RespClient.connect(server.port());
        RespClient theirs = redis.connect()) {
      List<String> names =
          ours.call("COMMAND", "LIST").items().stream()
              .map(Resp::text)
              .filter(name -> !name.startsWith("bit."))
              .filter(name -> redis.isAtLeast(8, 12) || !name.equals("bitrangeintarray"))
              .toList();
      assertThat(names.stream().map(name -> categories(ours, name)))
          .containsExactlyElementsOf(names.stream().map(name -> categories(theirs, name)).toList());
    }
  }

  private static String categories(RespClient client, String name) {
    return name
        + client.call("COMMAND", "INFO", name).items().getFirst().items().get(6).items().stream()
            .map(Resp::toString)
            .sorted()
            .toList();
  }

  @Test
  void everyKeyOfABitCommandIsChecked() throws IOException {
    try (Server server = start("store", "user", "a on >p ~a %R~r +@all");
        RespClient client = RespClient.connect(server.port())) {
      call(client, "AUTH a p");
      for (String line :
          List.of(
              "BIT.QUERY $1 2 a x",
              "BIT.QUERYSTORE r $1 1 a",
              "BIT.QUERYSTORE a $1 1 x",
              "BIT.CROSS 1 a 1 x",
              "BIT.TREND $1 2 a x",
              "BIT.FUNNEL $1 1 x",
              "BIT.STATS a WHERE $1 1 x",
              "BIT.TOP a 1 WHERE $1 1 x",
              "BIT.PERCENTILE a 50 WHERE $1 1 x",
              "BIT.ADDNAMES a x n",
              "BIT.ERASE 1 a r",
              "BIT.HOLDING 1 a x",
              "BIT.EXPORT x",
              "BIT.IMPORT r p",
              "BIT.BACKUP 0",
              "BIT.CONTENTS",
              "BIT.FETCH 0",
              "BIT.SYNC a 1 b 0 3")) {
        assertThat(call(client, line)).as(line).isEqualTo(KEY_DENIED);
      }
      assertThat(call(client, "BIT.QUERYSTORE a $1 1 r")).isEqualTo("0");
    }
  }

  @Test
  void theManualsAnalystReadsButCannotKillClients() throws IOException {
    String users =
        Files.readAllLines(Needs.projectRoot().resolve("docs/reference/configuration.md")).stream()
            .map(String::strip)
            .filter(line -> line.startsWith("user "))
            .collect(Collectors.joining("\n"));
    try (Server server = start("store", "aclfile", writeUsers(users).toString());
        RespClient analyst = RespClient.connect(server.port())) {
      assertThat(call(analyst, "AUTH analyst password")).isEqualTo("+OK");
      assertThat(call(analyst, "BIT.QUERY $1 1 a")).isEqualTo("0");
      assertThat(call(analyst, "CLIENT SETNAME me")).isEqualTo("+OK");
      assertThat(call(analyst, "CLIENT KILL ID 99")).startsWith("-NOPERM");
    }
  }

  @Test
  void loadingChangesAllUsersOrNone() throws IOException {
    String file = writeUsers("user a on >p ~* +@all\nuser b on >p +ping").toString();
    try (Server server = start("store", "aclfile", file);
        RespClient admin = RespClient.connect(server.port());
        RespClient a = RespClient.connect(server.port());
        RespClient b = RespClient.connect(server.port())) {
      List.of("AUTH a p", "MULTI", "SET k 1").forEach(line -> call(a, line));
      call(b, "AUTH b p");
      writeUsers("user a on +flushal\nuser c %W~*");
      assertThat(call(admin, "ACL LOAD"))
          .contains("line 1: user a: the rule '+flushal'", "line 2: user c");
      assertThatThrownBy(() -> start("other", "aclfile", file)).hasMessageContaining("+flushal");
      assertThat(call(b, "PING")).isEqualTo("+PONG");
      writeUsers("user a on >p ~* +@all -set");
      assertThat(call(admin, "ACL LOAD")).isEqualTo("+OK");
      assertThat(call(a, "EXEC")).contains("NOPERM ACLs rules changed");
      assertThat(call(admin, "CLIENT LIST")).contains("user=a").doesNotContain("user=b");
    }
  }

  @Test
  void aRefusedFileNamesAllItsBadLines() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("redis.conf"), "daemonize no\nport 0\nuser a on >p\nhz 10\n");
    assertThatThrownBy(() -> Settings.defaults().withFile(file))
        .hasMessageContainingAll(
            "line 1: there is no setting 'daemonize'", "line 4: there is no setting 'hz'");
  }

  @Test
  void aReplicaLogsInAsItsUser() throws IOException {
    try (Server primary =
            start(
                "primary",
                "user",
                "default off",
                "user",
                "copy on >p ~* +bit.sync +bit.fetch +set +wait");
        Server _ =
            start(
                "replica",
                "replicaof",
                "127.0.0.1 " + primary.port(),
                "masteruser",
                "copy",
                "masterauth",
                "p");
        RespClient client = RespClient.connect(primary.port())) {
      assertThat(call(client, "SET k 1")).startsWith("-NOAUTH");
      List.of("AUTH copy p", "SET k 1").forEach(line -> call(client, line));
      assertThat(call(client, "WAIT 1 20000")).isEqualTo("1");
    }
  }
}
