package io.bitcellar.tools.transfer;

import static io.bitcellar.tools.transfer.RandomWrites.run;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Database;
import io.bitcellar.testing.Needs;
import io.bitcellar.testing.RedisProcess;
import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Main;
import io.bitcellar.tools.Outcome;
import io.bitcellar.tools.SelfSigned;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A real Redis is copied, and followed, into a real server. */
class LiveMigrationTest {
  private static final int PATIENCE_SECONDS = 120;
  private static final long LATER_MILLIS = 4_000_000_000_000L;

  @TempDir Path folder;
  private RedisProcess redis;
  private RespClient source;
  private Place place;

  @BeforeEach
  void start() {
    redis =
        RedisProcess.start(
            "--repl-diskless-sync-delay", "0", "--enable-debug-command", "yes", "--hz", "100");
    source = redis.connect();
    place = new Place(Place.Kind.FOLDER, folder);
  }

  @AfterEach
  void stop() {
    try (RedisProcess _ = redis;
        Place _ = place) {
      if (source != null) {
        source.close();
      }
    }
  }

  @Test
  void aRedisUnderWritesIsFollowedAcrossBrokenLinksUntilASignal() throws Exception {
    RandomWrites application = new RandomWrites(source);
    application.run(500);
    run(source, "SELECT 15;SETBIT large 30000000 1;SET lasting 1 PXAT " + LATER_MILLIS);
    run(source, "COPY lasting copied;SELECT 0");
    Path log = folder.resolve("log");
    Process migration = spawn(log);
    try {
      await(
          () -> {
            application.run(20);
            return !migration.isAlive() || Files.readString(log).contains("Lag: ");
          });
      for (int round = 0; round < 12; round++) {
        application.run(250);
        if (round % 4 == 0) {
          assertThat(source.call("CLIENT", "KILL", "TYPE", "replica").number()).isOne();
          run(source, "CLIENT KILL TYPE normal");
          application.run(100);
        }
        // Compared often, as later writes would cover up a wrong one.
        await(() -> !migration.isAlive() || isConfirmed());
        assertThat(migration.isAlive()).as(Files.readString(log)).isTrue();
        assertThat(withoutExpiry(place.serve())).isEqualTo(withoutExpiry(redis.port()));
      }
      run(source, "SELECT 15;SETBIT last 7 1;RENAME copied renamed");
      migration.destroy();
      assertThat(migration.waitFor(PATIENCE_SECONDS, SECONDS)).isTrue();
    } finally {
      migration.destroyForcibly();
    }
    assertThat(migration.exitValue()).as(Files.readString(log)).isZero();
    assertThat(Contents.ofServer(place.serve()))
        .isEqualTo(Contents.ofServer(redis.port()))
        .containsEntry("15/renamed", "1 until " + LATER_MILLIS)
        .containsKey("15/last");
    assertThat(Files.readString(log))
        .contains("Caught up with the source")
        .containsPattern("Skipped as writes to other types: SADD");
    assertThat(source.call("INFO", "stats").text())
        .contains("sync_full:1\r", "sync_partial_ok:3\r");
  }

  @Test
  void onlyTheSourceExpiresAKeyThatIsFollowed() throws Exception {
    run(source, "DEBUG SET-ACTIVE-EXPIRE 0;SET dumped 1 PX 200");
    Future<Outcome> migration = follow();
    run(source, "SET streamed 1 PX 200;SET lasting 1 PXAT " + LATER_MILLIS);
    await(this::isConfirmed);
    Thread.sleep(250);
    try (RespClient target = place.connect()) {
      assertThat(target.call("EXISTS", "dumped", "streamed").number()).isEqualTo(2);
      run(source, "GET dumped;GET streamed");
      await(this::isConfirmed);
      assertThat(target.call("EXISTS", "dumped", "streamed").number()).isZero();
      run(source, "SWAPDB 0 1");
      assertThat(failureOf(migration)).contains("ran SWAPDB, which cannot be followed");
      assertThat(target.call("PEXPIRETIME", "lasting").number()).isEqualTo(LATER_MILLIS);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          MULTI;SET in:text 2;LTRIM in:list 1 1;EXEC | ran LTRIM on "in:list", which cannot be
          PFADD in:new a                        | ran PFADD on "in:new"
          SORT out:list STORE in:new            | ran SORT on "in:new"
          SADD out:set a;SUNIONSTORE in:text out:set | ran SUNIONSTORE on "in:text"
          BITOP OR in:text in:text out:text     | into "in:text" from "out:text", which is not imported
          RENAME out:text in:text               | ran RENAME into "in:text" from "out:text"
          FLUSHALL                              | ran FLUSHALL, but the target may hold keys
          MULTI;DEBUG CHANGE-REPL-ID;CLIENT KILL TYPE replica;EXEC | no longer has the writes
          """)
  void whatCannotBeFollowedStopsIt(String commands, String message) throws Exception {
    run(source, "MSET in:text 1 out:text 1;RPUSH in:list 1 2;RPUSH out:list 1 2");
    Future<Outcome> migration = follow("--match", "in:*");
    run(source, "LTRIM out:list 1 1;MSET out:more 1 in:more 1;" + commands);
    assertThat(failureOf(migration)).contains(message, "no longer follows the source");
    assertThat(Contents.ofServer(place.serve()))
        .isEqualTo(Map.of("0/in:text", "1", "0/in:list", "[1, 2]", "0/in:more", "1"));
  }

  @Test
  void aListThatIsTooLongStaysOutAndOneThatGrowsSoStopsIt() throws Exception {
    pushTooMany("long");
    Future<Outcome> migration = follow();
    run(source, "RPUSH long 1;LTRIM long 0 1;RPUSH short 1");
    pushTooMany("short");
    assertThat(failureOf(migration))
        .contains("skipped the list \"long\"", "the target refused RPUSH on \"short\"");
    assertThat(Contents.ofServer(place.serve())).isEqualTo(Map.of("0/short", "[1]"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"redis", "valkey"})
  void everyWriteOnStringsAndHashesIsFollowed(String peer) throws Exception {
    usePeer(peer);
    run(
        source,
        "HSET dumped f v g w;HEXPIRE dumped 9999 FIELDS 1 f;HSET small f v;MSET a 1 b 2 c 3 d 4 e 5 g 6");
    Future<Outcome> migration = follow();
    String writes =
        "DELEX a;DELEX b IFEQ 2;DELIFEQ c 3;MSETEX 2 m 1 n 2 EX 9999;MSETEX 1 m 3 XX KEEPTTL;MSETEX 1 o 1;GETDEL d;"
            + "SADD was-set x;EXPIRE was-set 9999;SET was-set 1 KEEPTTL;GETEX e EX 9999;GETSET g 7;SETEX h 9999 1;INCRBYFLOAT h 0.5;INCREX i BYINT 2 EX 9999;INCREX i;SET g 8 IFEQ 7;GETEX n PERSIST;"
            + "HSET dumped h x;RENAME dumped moved;HSET moved i y;HINCRBYFLOAT small n 1.5;HINCRBY small k 2;HSETNX small z 1;"
            + "HGETDEL small FIELDS 1 f;HSETEX small FIELDS 1 p q;HSET later f v g w;HPEXPIRE later 999999 FIELDS 1 f;HSET later h x;"
            + "HSETEX own EX 9999 FIELDS 1 f v;HSET own g w;HSETEX reborn EX 9999 FIELDS 1 f v;DEL reborn;HMSET reborn g w";
    for (String write : writes.split(";", -1)) {
      // Each peer lacks a few.
      assertThat(source.call((Object[]) write.split(" ", -1)).toString())
          .as(write)
          .matches("(?s)(?!-ERR).*|-ERR unknown command.*");
    }
    await(() -> migration.isDone() || isConfirmed());
    run(source, "SWAPDB 14 15");
    assertThat(failureOf(migration)).contains("ran SWAPDB", "hash with field expiry 1");
    assertThat(Contents.ofServer(place.serve()))
        .isEqualTo(Contents.ofServer(redis.port()))
        .containsKeys("0/small", "0/reborn");
  }

  @Test
  void optionsAreFollowedInAnyOrder() throws Exception {
    usePeer("redis");
    Future<Outcome> migration = follow();
    String writes =
        """
        HSETEX expiring FIELDS 1 a b EX 1000
        HSETEX h FIELDS 2 a b FIELDS PXAT FNX
        HSETEX h FXX FIELDS 1 a c KEEPTTL
        HGETEX h FIELDS 1 a PERSIST
        HSETEX h FIELDS 1 FIELDS x PXAT 1
        HSET late a b c d
        HGETEX late FIELDS 1 a EX 1000
        MSETEX 2 m 1 n 2 EXAT 4000000000 NX
        MSETEX 1 o 1 EX 1000 EX 2000
        MSETEX 1 m 3 KEEPTTL XX
        SET s get PXAT 4000000000001 GET PXAT 4000000000000 NX
        COPY s t DB 2 REPLACE DB 3
        PEXPIREAT s 4000000000002 GT XX
        SET s 1 IFEQ get GET
        """;
    for (String write : writes.lines().toList()) {
      assertThat(source.call((Object[]) write.split(" ", -1)).toString())
          .as(write)
          .doesNotStartWith("-");
    }
    run(source, "SWAPDB 14 15");
    assertThat(failureOf(migration)).contains("ran SWAPDB");
    run(source, "DEL expiring late");
    assertThat(Contents.ofServer(place.serve()))
        .isEqualTo(Contents.ofServer(redis.port()))
        .containsEntry("0/h", "{a=c}")
        .containsEntry("0/m", "3 until " + LATER_MILLIS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"redis", "valkey"})
  void aFailoverNeverChoosesTheImporter(String peer) throws Exception {
    usePeer(peer);
    run(source, "SET a 1");
    Future<Outcome> migration = follow();
    run(source, "FAILOVER TIMEOUT 1500");
    await(() -> !source.call("INFO", "replication").text().contains("waiting-for-sync"));
    assertThat(source.call("INFO", "replication").text()).contains("role:master", "no-failover");
    run(source, "SET b 2;SWAPDB 14 15");
    assertThat(failureOf(migration)).contains("FAILOVER ABORT", "ran SWAPDB");
    assertThat(Contents.ofServer(place.serve())).containsKeys("0/a", "0/b");
  }

  @Test
  void redis6IsCopiedOnceButNotFollowed() {
    usePeer("redis-6");
    run(source, "SETBIT bits 9 1;HSET h f v;RPUSH list a b;SADD set a");
    assertThat(place.load("redis", Place.url(redis.port()))).contains("Imported 3 keys");
    assertThat(Contents.ofServer(place.serve()))
        .containsEntry("0/h", "{f=v}")
        .containsEntry("0/list", "[a, b]")
        .containsKey("0/bits");
    assertThat(place.run("import", "redis", Place.url(redis.port()), "--follow").failedWith(1))
        .contains("needs Redis 7");
  }

  private void usePeer(String peer) {
    RedisProcess other =
        RedisProcess.startPeer(peer, "--repl-diskless-sync-delay", "0", "--hz", "100");
    source.close();
    redis.close();
    redis = other;
    source = redis.connect();
  }

  @Test
  void aFlushEmptiesOnlyTheChosenDatabase() throws Exception {
    try (RespClient target = place.connect()) {
      run(target, "SET own 1");
    }
    run(source, "SET other 1;SELECT 2;SET old 1");
    Future<Outcome> migration = follow("--db", 2);
    run(source, "FLUSHALL;SET new 1;SWAPDB 0 1");
    assertThat(failureOf(migration)).contains("Imported 1 key", "SWAPDB");
    assertThat(Contents.ofServer(place.serve())).isEqualTo(Map.of("0/own", "1", "2/new", "1"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void withoutFollowItCopiesOnceIntoAFolder(String isDiskless) {
    run(source, "SETBIT bits 9000000 1;SET a 1 EX 9999;HSET h f v;SELECT 3;RPUSH list a b");
    run(source, "CONFIG SET repl-diskless-sync " + isDiskless);
    Map<String, String> original = Contents.ofServer(redis.port());
    run(source, "CONFIG SET requirepass secret");
    assertThat(place.run("import", "redis", Place.url(redis.port())).failedWith(1))
        .contains("needs a password. Set BITCELLAR_SOURCE_PASSWORD");
    assertThat(place.load("redis", "redis://:secret@127.0.0.1:" + redis.port()))
        .contains("Imported 4 keys", "Hashes: 1.");
    assertThat(Contents.ofServer(place.serve())).isEqualTo(original);
  }

  @Test
  void theSourceHasItsOwnOptionsForTls() throws Exception {
    SelfSigned pem = SelfSigned.in(folder);
    int port = RedisProcess.freePort();
    String certificate = pem.certificate().toString();
    source.call(
        "CONFIG",
        "SET",
        "tls-port",
        port,
        "tls-cert-file",
        certificate,
        "tls-key-file",
        pem.key().toString(),
        "tls-ca-cert-file",
        certificate);
    run(source, "SET a 1");
    String url = "rediss://127.0.0.1:" + port;
    String trust = "--source-cacert=" + certificate;
    String own = "--source-tls-cert-file=" + certificate;
    String ownKey = "--source-tls-key-file=" + pem.key();

    assertThat(place.run("import", "redis", url, own, ownKey).failedWith(1))
        .contains("with --source-cacert");
    assertThat(place.run("import", "redis", url, trust).failedWith(1))
        .contains("see --source-tls-cert-file");
    assertThat(place.run("import", "redis", url, trust, own).failedWith(2))
        .contains("--source-tls-cert-file and --source-tls-key-file go together");

    Future<Outcome> migration = followAt(url, trust, own, ownKey);
    run(source, "SET b 2;SWAPDB 0 1");
    assertThat(failureOf(migration)).contains("ran SWAPDB");
    assertThat(Contents.ofServer(place.serve())).isEqualTo(Map.of("0/a", "1", "0/b", "2"));
  }

  @Test
  void aMigrationThatCouldNotEndWellDoesNotStart() {
    String url = Place.url(redis.port());
    assertThat(place.run("import", "redis", url, "--follow").failedWith(2)).contains("give --url");
    assertThat(place.run("import", "redis", "old").failedWith(2)).contains("SOURCE must look like");
    assertThat(place.run("import", "redis", url + "/1", "--db", 2).failedWith(2))
        .contains("keys keep their database");
    assertThat(Outcome.of("import", "redis", url, "--url", url, "--follow").failedWith(1))
        .contains("the same server");
    try (RespClient target = place.connect()) {
      run(target, "SELECT 4;SET stale@example 1");
    }
    assertThat(place.run("import", "redis", url, "--follow", "--replace").failedWith(2))
        .contains("takes no --replace");
    assertThat(place.run("import", "redis", url, "--follow", "--max-bits", 8).failedWith(2))
        .contains("takes no --max-bits");
    assertThat(place.run("import", "redis", url, "--follow").failedWith(1))
        .contains("nothing was imported", "holds \"stale@example\" in database 4");
    run(source, "ACL SETUSER default -psync");
    assertThat(place.run("import", "redis", url).failedWith(1))
        .contains("does not take a replica: NOPERM");
  }

  /** Starts a migration in this JVM, which only a failure ends, and waits until it follows. */
  private Future<Outcome> follow(Object... options) throws Exception {
    return followAt(Place.url(redis.port()), options);
  }

  private Future<Outcome> followAt(String url, Object... options) throws Exception {
    place.serve();
    Stream<Object> command = Stream.of("import", "redis", url, "--follow");
    Object[] arguments = Stream.concat(command, Stream.of(options)).toArray();
    Future<Outcome> migration =
        CompletableFuture.supplyAsync(
            () -> place.run(arguments), Thread.ofPlatform().daemon()::start);
    await(() -> migration.isDone() || source.call("INFO").text().contains("state=online"));
    await(() -> migration.isDone() || isConfirmed());
    return migration;
  }

  private Process spawn(Path log) throws IOException {
    return new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "@" + Needs.projectRoot().resolve("bin/jvm.options"),
            "-cp",
            System.getProperty("java.class.path"),
            Main.class.getName(),
            "import",
            "redis",
            Place.url(redis.port()),
            "--url",
            Place.url(place.serve()),
            "--follow")
        .redirectErrorStream(true)
        .redirectOutput(log.toFile())
        .start();
  }

  /** Returns whether WAIT finds that the target has all that was written before. */
  private boolean isConfirmed() {
    // WAIT covers only what came before this client's last write.
    run(source, "PUBLISH mark 1");
    return source.call("WAIT", 1, 200).number() == 1;
  }

  private static Map<String, String> withoutExpiry(int port) {
    Map<String, String> values = Contents.ofServer(port);
    values.replaceAll((_, value) -> value.replaceFirst(" until \\d+$", " until some time"));
    return values;
  }

  private void pushTooMany(String key) {
    Stream<Integer> elements = IntStream.rangeClosed(0, Database.MAX_LIST_ELEMENTS).boxed();
    source.call(Stream.concat(Stream.of("RPUSH", key), elements).toArray());
  }

  private static String failureOf(Future<Outcome> migration) throws Exception {
    return migration.get(PATIENCE_SECONDS, SECONDS).failedWith(1);
  }

  private static void await(Callable<Boolean> condition) throws Exception {
    long deadlineNanos = System.nanoTime() + Duration.ofSeconds(PATIENCE_SECONDS).toNanos();
    while (!condition.call()) {
      assertThat(System.nanoTime() - deadlineNanos).as("time past the deadline").isNegative();
      Thread.sleep(5);
    }
  }
}
