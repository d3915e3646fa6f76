package io.bitcellar.tools.dashboard;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.Bitcellar;
import io.bitcellar.BitcellarException;
import io.bitcellar.Key;
import io.bitcellar.server.Server;
import io.bitcellar.server.Settings;
import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The dashboard as a program sees it. */
class DashboardTest {
  private static final String HOST = "Host: localhost";
  private static final Pattern CELL =
      Pattern.compile(
          "<td(?: class=\"\\w+\" title=\"(?:[^\"]*: )?(\\d+) of \\d+\")?><a href=\"([^\"]*)\">([^<]*)</a>");

  @TempDir static Path shared;
  private static String shop;
  private static Dashboard dashboard;

  @TempDir Path folder;

  @BeforeAll
  static void start() throws IOException {
    shop = "--dir=" + shared.resolve("data");
    Dashboard.importShop(shared, shop);
    dashboard = new Dashboard(shop);
  }

  @AfterAll
  static void stop() {
    dashboard.close();
  }

  private static Outcome run(String command, String target) {
    return Outcome.of(
        Stream.concat(Stream.of(command.split(" ", -1)), Stream.of(target)).toArray());
  }

  private Server serve(String name, String... settings) throws IOException {
    Settings all =
        Settings.defaults().with("dir", folder.resolve(name).toString()).with("port", "0");
    for (int i = 0; i < settings.length; i += 2) {
      all = all.with(settings[i], settings[i + 1]);
    }
    return Server.start(all);
  }

  private static String urlOf(int port) {
    return "--url=redis://127.0.0.1:" + port;
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          trend?series=active:{date}&every=month&sum=spend&by=country:* | trend active:{date} --every month --sum spend --by country:*
          growth?dataset=shop&every=week&where=spend%3E%3D20&since=     | growth --dataset shop --every week --where spend>=20
          retention?series=active:*&every=month&on-or-after             | retention --activity active:* --every month --on-or-after
          retention?activity=buy:*&cohorts=visit:*&periods=2            | retention --activity buy:* --cohorts visit:* --periods 2
          funnel?series=visit:{date}&series=buy:{date}&within=3         | funnel visit:{date} buy:{date} --within 3
          frequency?series=active:*&title=Often                         | frequency active:* --title Often
          stickiness?series=active:*&every=week                         | stickiness active:* --every week
          count?keys=country:*&top=1                                    | count country:* --top 1
          """)
  void theApiGivesTheOutputOfTheCommandLine(String address, String command) {
    assertThat(dashboard.body("api/" + address))
        .isEqualTo(run(command + " --format json", shop).succeeded());
    assertThat(dashboard.body("api/" + address + "&format=csv"))
        .isEqualTo(run(command + " --format csv", shop).succeeded());
    assertThat(dashboard.body(address))
        .contains("<table")
        .doesNotContain("<b></", "<script", "NaN");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          trend?series=nothing:*                 | trend nothing:*
          trend                                  | trend
          trend?series=a*&series=b*              | trend a* b*
          trend?series=active:*&every=fortnight  | trend active:* --every=fortnight
          trend?series=active:*&rolling=0        | trend active:* --rolling 0
          growth?series=active:*&rolling=2       | growth active:* --rolling 2
          growth?series=active:*&where=(         | growth active:* --where (
          query?expression=spend                 | query spend
          """)
  void anErrorHasStatus400AndTheMessageOfTheCommandLine(String address, String command) {
    HttpResponse<String> response = dashboard.get("api/" + address);
    assertThat(response.statusCode()).isEqualTo(400);
    assertThat(run(command, shop).err()).startsWith(response.body());
  }

  @Test
  void noAddressWritesOrNamesAFileOrAStore() throws IOException {
    Path page = folder.resolve("page.html");
    for (String address :
        List.of(
            "trend?series=active:*&html=" + page,
            "trend?series=active:*&dir=" + folder,
            "trend?series=active:*&db=1",
            "trend?series=active:*&series=--html%3D" + page,
            "query?expression=country:de&store=copy")) {
      assertThat(dashboard.get("api/" + address).statusCode()).as(address).isEqualTo(400);
    }
    assertThat(dashboard.get("audience?expression=country:de&store=copy").statusCode())
        .isEqualTo(400);
    assertThat(page).doesNotExist();
    run("query copy", shop).failedWith(1);
    assertThat(dashboard.get("api/erase").statusCode()).isEqualTo(404);
    assertThat(dashboard.send("POST /api/trend", HOST)).startsWith("HTTP/1.1 405");
  }

  @Test
  void malformedAndOversizedAddressesAreRefused() throws IOException {
    assertThat(dashboard.send("GET /api/trend?series=100%", HOST))
        .startsWith("HTTP/1.1 400")
        .contains("%25");
    assertThat(dashboard.send("GET /api/trend?series=%ff*", HOST))
        .startsWith("HTTP/1.1 400")
        .contains("UTF-8");
    assertThat(dashboard.send("GET /api/trend?series=größe*", HOST))
        .contains("no bitmap matches 'größe*'");
    assertThat(dashboard.send("GET /?" + "x".repeat(WebServer.MAX_HEAD_BYTES), HOST))
        .startsWith("HTTP/1.1 400")
        .contains("16.0 KiB");
  }

  @Test
  void itAnswersOnlyToItsOwnNamesAndWithItsPassword() throws IOException {
    assertThat(dashboard.send("GET /", "Host: rebound.example:8080")).startsWith("HTTP/1.1 403");
    assertThat(dashboard.send("GET /", "Accept: */*")).startsWith("HTTP/1.1 403");
    assertThat(dashboard.send("GET /", "Host: [::1]:9"))
        .startsWith("HTTP/1.1 200")
        .contains("default-src 'none'");
    assertThat(run("dashboard --bind 0.0.0.0", shop).failedWith(2)).contains("needs a password");
    assertThat(run("dashboard --port " + dashboard.port(), shop).failedWith(1))
        .contains("cannot listen");
    assertThat(run("dashboard --port 0", "--dir=" + folder.resolve("typo")).failedWith(1))
        .contains("typo");

    Path file = Files.writeString(folder.resolve("password"), "sé:cret\r\n");
    try (Dashboard guarded =
        new Dashboard(shop, "--password-file=" + file, "--host=stats.example")) {
      UnaryOperator<String> basic =
          pair ->
              "Authorization: Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8));
      assertThat(guarded.send("GET /", HOST))
          .startsWith("HTTP/1.1 401")
          .contains("Basic realm")
          .doesNotContain("shop");
      assertThat(guarded.send("GET /", HOST, basic.apply("ann:sé:cre"))).startsWith("HTTP/1.1 401");
      assertThat(guarded.send("GET /", HOST, "Authorization: Basic !")).startsWith("HTTP/1.1 401");
      assertThat(guarded.send("GET /", "Host: stats.example", basic.apply("ann:sé:cret")))
          .startsWith("HTTP/1.1 200");
    }
  }

  @Test
  void anAudienceIsCountedAndDownloadedWithItsNames() {
    String names = run("query country:de&spend>=1 --list --dictionary users", shop).succeeded();
    String question = "?expression=country:de%26spend%3E%3D1";
    assertThat(dashboard.body("api/query" + question + "&list&dictionary=users")).isEqualTo(names);
    assertThat(dashboard.body("audience" + question))
        .contains(">" + names.lines().count() + " ids<");
    assertThat(dashboard.body("audience.csv" + question).replaceAll("(?m)^\\d+,", ""))
        .isEqualTo("id,name\n" + names.replace("=<script>", "'=<script>"))
        .contains("'=<script>");
  }

  @Test
  void eachCellLeadsToJustSoManyPeopleAlsoAfterADrop() throws IOException {
    try (Server server = serve("served");
        Dashboard own = new Dashboard(urlOf(server.port()))) {
      Dashboard.importShop(folder, urlOf(server.port()));
      run("drop --dataset shop --before 2025-02-01", urlOf(server.port())).succeeded();
      for (String page :
          List.of(
              "growth?series=active:{date}&every=week&until=2025-02-23",
              "growth?dataset=shop&every=month&by=country&where=spend%3E0",
              "retention?series=buy:{date}&every=week&since=2025-03-10&on-or-after&periods=2",
              "retention?series=active:{date}&every=month&by=country:*&by=buy:2025-03-0%5B1-4%5D",
              "retention?series=buy:{date}&cohorts=visit:{date}&every=month")) {
        List<MatchResult> cells = CELL.matcher(own.body(page)).results().toList();
        assertThat(cells).as(page).hasSizeGreaterThan(4);
        for (MatchResult cell : cells) {
          String address = cell.group(2).replace("&amp;", "&");
          assertThat(own.body(address))
              .as(address)
              .contains("\"figure\">" + requireNonNullElse(cell.group(1), cell.group(3)) + " id");
        }
      }
    }
  }

  @Test
  void theSeriesThatAnApplicationWroteAreFoundOverSeveralServers() throws IOException {
    try (Server one = serve("one");
        Server other = serve("other");
        RespClient first = RespClient.connect(one.port());
        RespClient second = RespClient.connect(other.port())) {
      for (String key :
          List.of(
              "login:2025-03-01",
              "login:2025-03-02",
              "t_play_2025-3-9",
              "t_play_W2025-11",
              "{app}:20250302",
              "seen:31.03.2025",
              "user:2025",
              "plan:pro")) {
        first.call("SETBIT", key, 1, 1);
        second.call("SETBIT", key, 100_000, 1);
      }
      try (Dashboard own = new Dashboard(urlOf(one.port()), urlOf(other.port()))) {
        List<MatchResult> cards =
            Pattern.compile("<h3><a href=\"([^\"]*)\">([^<]*)</a></h3><p class=\"figure\">2<")
                .matcher(own.body(""))
                .results()
                .toList();
        assertThat(cards)
            .map(card -> card.group(2))
            .containsExactlyInAnyOrder("Login", "T play", "T play, by week", "App", "Seen");
        cards.forEach(
            card ->
                assertThat(own.body(card.group(1).replace("&amp;", "&"))).contains("<td>2</td>"));
        assertThat(own.body("")).contains(">Plan</a>");
      }
    }
  }

  @Test
  void itWorksAgainstAReplica() throws IOException {
    try (Server primary = serve("primary");
        Server replica = serve("replica", "replicaof", "127.0.0.1 " + primary.port());
        RespClient client = RespClient.connect(primary.port())) {
      Dashboard.importShop(folder, urlOf(primary.port()));
      client.call("SET", "last", "1");
      client.call("WAIT", 1, 30_000);
      try (Dashboard own = new Dashboard(urlOf(replica.port()))) {
        for (String page : List.of("growth?dataset=shop", "audience.csv?expression=country:de")) {
          assertThat(own.body(page)).isEqualTo(dashboard.body(page));
        }
        assertThat(own.body("")).contains("Dataset shop", "400 events from shop.csv");
      }
    }
  }

  @Test
  void requestsShareAFolderAndLeaveItFreeForTheNextImport() throws Exception {
    String target = "--dir=" + folder.resolve("data");
    Bitcellar.open(folder.resolve("data")).close();
    try (Dashboard own = new Dashboard(target);
        ExecutorService threads = Executors.newFixedThreadPool(8)) {
      assertThat(own.body("")).contains("no series yet");
      Dashboard.importShop(folder, target);
      String page = "retention?dataset=shop&every=week&by=country";
      for (Future<String> body :
          threads.invokeAll(Collections.<Callable<String>>nCopies(24, () -> own.body(page)))) {
        assertThat(body.get()).isEqualTo(dashboard.body(page));
      }
      try (Bitcellar _ = Bitcellar.open(folder.resolve("data"))) {
        assertThat(own.get("api/trend?dataset=shop").statusCode()).isEqualTo(503);
      }
    }
  }

  @Test
  void anAbandonedOrLateRequestHangsUpOnItsServer() throws IOException {
    try (ServerSocket mock = new ServerSocket(0, 8, InetAddress.getLoopbackAddress())) {
      mock.setSoTimeout(30_000);
      CompletableFuture<Void> probe =
          CompletableFuture.runAsync(
              () -> Uncheck.run(() -> answerAsNoShard(greet(mock))), Thread::startVirtualThread);
      try (Dashboard own = new Dashboard(urlOf(mock.getLocalPort()), "--deadline=2")) {
        probe.join();
        for (boolean leaves : List.of(true, false)) {
          try (Socket browser = own.open("GET /api/trend?series=a*", HOST);
              Socket store = greet(mock)) {
            assertThat(store.getInputStream().read()).isEqualTo('*');
            if (leaves) {
              browser.shutdownOutput();
            }
            assertThatThrownBy(() -> store.getInputStream().readAllBytes())
                .hasMessageContaining("reset");
            assertThat(new String(browser.getInputStream().readAllBytes(), UTF_8))
                .matches(leaves ? "" : "(?s)HTTP/1.1 504.*stopped after 2 s.*");
          }
        }
      }
    }
  }

  @Test
  void anAbandonedDownloadFreesTheFolder() throws IOException {
    try (Bitcellar store = Bitcellar.open(folder)) {
      store.database(0).fill(Key.of("all"), 0, (1L << 32) - 1, true);
    }
    try (Dashboard own = new Dashboard("--dir=" + folder, "--deadline=600")) {
      try (Socket browser = own.open("GET /audience.csv?expression=all", HOST)) {
        assertThat(new String(browser.getInputStream().readNBytes(2000), UTF_8))
            .contains("id\n0\n1\n");
      }
      try (Bitcellar store = awaitOpen(folder)) {
        assertThat(store.database(0).exists(Key.of("all"))).isTrue();
      }
    }
  }

  private static void answerAsNoShard(Socket store) throws IOException {
    try (store) {
      assertThat(new String(store.getInputStream().readNBytes(19), UTF_8)).contains("BIT.SHARD");
      String fields =
          "+group + +place :0 +shards :1 +version :0 +checksum :0 +changing :0 +server +mock +replica :0 +terms + +highest-offset :0 ";
      store.getOutputStream().write(("*20 " + fields).replace(" ", "\r\n").getBytes(UTF_8));
    }
  }

  /** Accepts a connection and answers its PING, but nothing after that. */
  private static Socket greet(ServerSocket mock) throws IOException {
    Socket socket = mock.accept();
    socket.setSoTimeout(30_000);
    assertThat(new String(socket.getInputStream().readNBytes(14), UTF_8)).contains("PING");
    socket.getOutputStream().write("+PONG\r\n".getBytes(UTF_8));
    return socket;
  }

  /** A request lets go of its folder a moment after its client has gone. */
  private static Bitcellar awaitOpen(Path path) {
    for (int tries = 0; ; tries++) {
      try {
        return Bitcellar.open(path);
      } catch (BitcellarException held) {
        assertThat(tries).as("%s", held).isLessThan(3000);
        LockSupport.parkNanos(10_000_000);
      }
    }
  }
}
