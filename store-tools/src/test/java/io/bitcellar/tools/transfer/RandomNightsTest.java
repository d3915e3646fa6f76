package io.bitcellar.tools.transfer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.internal.events.Period;
import io.bitcellar.internal.events.Unit;
import io.bitcellar.testing.RespClient;
import io.bitcellar.tools.Outcome;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A year of nights, with all that happens to a nightly job, beside a plain model. */
class RandomNightsTest extends Nights {
  private static final LocalDate FIRST_DAY = LocalDate.of(2025, 11, 20);
  private static final String DATASET = "--dataset shop";

  private record Event(String user, int day, int second, int cents) {
    String row() {
      return user
          + ","
          + FIRST_DAY.plusDays(day).atStartOfDay().plusSeconds(second)
          + ","
          + BigDecimal.valueOf(cents, 2);
    }
  }

  /** Who was active on each day, dropped or not, and what each has spent. */
  private record State(
      Set<Event> counted, SortedMap<Integer, Set<String>> active, Map<String, Long> cents) {
    State copy() {
      SortedMap<Integer, Set<String>> days = new TreeMap<>();
      active.forEach((day, users) -> days.put(day, new HashSet<>(users)));
      return new State(new HashSet<>(counted), days, new HashMap<>(cents));
    }

    void erase(String user) {
      active.values().forEach(users -> users.remove(user));
      cents.remove(user);
    }
  }

  private final List<Event> events = new ArrayList<>();
  private final List<List<Event>> lateFiles = new ArrayList<>();
  private final Set<String> erased = new HashSet<>();
  private Random random;
  private State state = new State(new HashSet<>(), new TreeMap<>(), new HashMap<>());
  private State beforeLatest;
  private int firstDayOfLatest;
  private int cutoff;

  @Test
  void someWeeksAgreeWithTheModel() throws IOException {
    live(1, 60);
  }

  @Tag("soak")
  @ParameterizedTest
  @ValueSource(longs = {2, 3, 4})
  void aYearAgreesWithTheModel(long seed) throws IOException {
    live(seed, 365);
  }

  private void live(long seed, int nights) throws IOException {
    random = new Random(seed);
    night("first," + FIRST_DAY + ",0.00", DATASET + " " + SHOP).succeeded();
    take(List.of(new Event("first", 0, 0, 0)));
    for (int day = 0; day < nights; day++) {
      List<Event> today = eventsOf(day);
      if (random.nextInt(4) == 0) {
        lateFiles.add(eventsOf(day));
      }
      events.addAll(today);
      if (random.nextInt(4) == 0) {
        importAndDie(today);
      }
      if (random.nextInt(4) == 0) {
        load(today.subList(0, today.size() / 2 + 1));
      }
      int reach = day - random.nextInt(3);
      load(events.stream().filter(event -> event.day >= reach).toList());
      switch (random.nextInt(8)) {
        case 0 -> load(today);
        case 1 -> load(lateFiles.isEmpty() ? today : lateFiles.removeFirst());
        case 2 -> erase(today.getFirst().user);
        case 3 -> drop(day - 10 - random.nextInt(10));
        case 4 -> writeLive(day, "user" + random.nextInt(30 + day));
        default -> {}
      }
      if (random.nextInt(4) == 0) {
        undo();
      }
      if (day % 10 == 9) {
        checkGrowth(day % 20 == 9 ? Unit.WEEK : Unit.MONTH);
      }
    }
  }

  private List<Event> eventsOf(int day) {
    return Stream.generate(
            () ->
                new Event(
                    "user" + random.nextInt(30 + day),
                    day,
                    random.nextInt(86_400),
                    random.nextInt(5000)))
        .filter(event -> !erased.contains(event.user))
        .limit(2 + random.nextInt(8))
        .sorted(Comparator.comparingInt(Event::second))
        .toList();
  }

  private Path fileOf(List<Event> some) {
    return file(
        "user,time,amount;" + some.stream().map(Event::row).collect(Collectors.joining(";")));
  }

  /** Imports a file while an application gives out names and adds to the same column. */
  private void load(List<Event> rows) {
    List<Event> some = rows.stream().filter(event -> !erased.contains(event.user)).toList();
    String command =
        "import events " + fileOf(some) + " " + DATASET + " --since " + FIRST_DAY.plusDays(cutoff);
    if (random.nextInt(4) > 0) {
      output(command);
      take(some);
    } else {
      CompletableFuture<String> imported = CompletableFuture.supplyAsync(() -> output(command));
      try (RespClient client = place.connect()) {
        for (int i = 0; !imported.isDone() && i < 300; i++) {
          spendLive(client, random.nextInt(20) == 0 ? "app" + random.nextInt(200) : "first");
        }
      }
      imported.join();
      take(some);
      beforeLatest = null; // Whether it can be undone depends on who wrote last.
    }
    check();
  }

  private void take(List<Event> some) {
    beforeLatest = state.copy();
    firstDayOfLatest = Integer.MAX_VALUE;
    for (Event event : some.stream().filter(event -> event.day >= cutoff).toList()) {
      firstDayOfLatest = Math.min(firstDayOfLatest, event.day);
      state.active.computeIfAbsent(event.day, _ -> new HashSet<>()).add(event.user);
      if (state.counted.add(event)) {
        state.cents.merge(event.user, (long) event.cents, Long::sum);
      }
    }
  }

  private void spendLive(RespClient client, String user) {
    client.call(
        "BIT.NUMADD",
        "spend",
        client.call("BIT.ASSIGN", "users", user).items().getFirst().number(),
        "0.01");
    state.cents.merge(user, 1L, Long::sum);
  }

  /** A write to a key of the latest import ends its undo, even if that has set the same bit. */
  private void writeLive(int day, String user) {
    if (!erased.contains(user)) {
      call("BIT.ADDNAMES", "buy:" + FIRST_DAY.plusDays(day), "users", user);
      state.active.get(day).add(user);
      assertThat(run("undo").failedWith(1)).contains("was written since");
      beforeLatest = null;
      check();
    }
  }

  /** The connection ends somewhere before the commit has arrived, as when the process is killed. */
  private void importAndDie(List<Event> some) throws IOException {
    int requests = 1 + random.nextInt(14);
    try (ServerSocket relay = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      CompletableFuture<Void> relayed =
          CompletableFuture.runAsync(
              () -> relayUntil(relay, requests), task -> Thread.ofPlatform().start(task));
      assertThat(
              Outcome.of(
                      "import",
                      "events",
                      fileOf(some),
                      "--dataset=shop",
                      "--url=" + Place.url(relay.getLocalPort()))
                  .exitCode())
          .isOne();
      relayed.join();
    }
    check();
  }

  private void relayUntil(ServerSocket relay, int writes) {
    try (Socket client = relay.accept();
        Socket server = new Socket(InetAddress.getLoopbackAddress(), place.serve())) {
      Thread.ofPlatform()
          .start(
              () -> {
                try {
                  server.getInputStream().transferTo(client.getOutputStream());
                } catch (IOException _) {
                  // The relay has ended.
                }
              });
      byte[] bytes = new byte[1 << 16];
      for (int left = writes, count = 0;
          left > 0 && count >= 0;
          count = client.getInputStream().read(bytes)) {
        String request = new String(bytes, 0, count, ISO_8859_1);
        if (request.contains("COMMIT")) {
          return;
        }
        server.getOutputStream().write(bytes, 0, count);
        left -= left < writes || request.contains("BEGIN") ? 1 : 0;
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void undo() {
    if (beforeLatest != null) {
      output("undo");
      state = beforeLatest;
      beforeLatest = null;
      check();
    }
  }

  private void erase(String user) {
    output("erase " + user + " --match * --dictionary users");
    erased.add(user);
    Stream.of(state, beforeLatest).filter(Objects::nonNull).forEach(each -> each.erase(user));
    check();
  }

  private void drop(int beforeDay) {
    if (beforeDay > cutoff) {
      output("drop " + DATASET + " --before " + FIRST_DAY.plusDays(beforeDay));
      cutoff = beforeDay;
      beforeLatest = firstDayOfLatest < cutoff ? null : beforeLatest;
      check();
    }
  }

  private void check() {
    try (RespClient client = place.connect()) {
      Map<String, Long> ids = new HashMap<>();
      Set<String> everyone =
          Stream.concat(
                  state.active.values().stream().flatMap(Set::stream),
                  state.cents.keySet().stream())
              .collect(Collectors.toSet());
      everyone.forEach(
          user -> ids.put(user, client.call("BIT.IDS", "users", user).items().getFirst().number()));
      assertThat(client.call("BIT.DICTINFO", "users").items().get(1).number())
          .isEqualTo(everyone.size());

      Map<String, String> expected = new TreeMap<>();
      state
          .active
          .tailMap(cutoff)
          .forEach(
              (day, users) ->
                  expected.put(
                      "buy:" + FIRST_DAY.plusDays(day),
                      users.stream().map(ids::get).sorted().toList().toString()));
      Map<String, String> found = new TreeMap<>();
      client
          .call("KEYS", "buy:*")
          .items()
          .forEach(key -> found.put(key.text(), client.call("BIT.LIST", key.text()).toString()));
      assertThat(found).isEqualTo(expected);
    }
    assertThat(spend().split(" ", -1))
        .containsExactlyInAnyOrderElementsOf(
            state.cents.entrySet().stream()
                .map(total -> total.getKey() + "=" + BigDecimal.valueOf(total.getValue(), 2))
                .toList());
  }

  /**
   * The model has dropped nothing, and every period that the store still shows must be as in it.
   */
  private void checkGrowth(Unit unit) {
    SortedMap<Long, Set<String>> periods = new TreeMap<>();
    state.active.forEach(
        (day, users) ->
            periods
                .computeIfAbsent(
                    unit.at(FIRST_DAY.plusDays(day).atStartOfDay()).number(), _ -> new HashSet<>())
                .addAll(users));
    long firstWhole =
        state.active.headMap(cutoff).isEmpty()
            ? periods.firstKey()
            : unit.at(FIRST_DAY.plusDays(state.active.headMap(cutoff).lastKey()).atStartOfDay())
                    .number()
                + 1;
    Set<String> seen = new HashSet<>();
    List<String> rows = new ArrayList<>();
    List<String> cohorts = new ArrayList<>();
    periods.forEach(
        (number, users) -> {
          Set<String> previous = periods.getOrDefault(number - 1, Set.of());
          long fresh = users.stream().filter(user -> !seen.contains(user)).count();
          long retained = users.stream().filter(previous::contains).count();
          if (number >= firstWhole) {
            rows.add(
                Stream.of(
                        new Period(unit, number),
                        users.size(),
                        fresh,
                        retained,
                        users.size() - fresh - retained,
                        previous.size() - retained)
                    .map(String::valueOf)
                    .collect(Collectors.joining(",")));
            cohorts.add(";" + new Period(unit, number) + "," + fresh + ",");
          }
          seen.addAll(users);
        });
    if (!rows.isEmpty()) {
      assertThat(run("growth buy:{date} --format csv --every " + unit).succeeded().lines().skip(1))
          .containsExactlyElementsOf(rows);
      assertThat(output("retention --activity buy:* --format csv --every " + unit))
          .contains(cohorts);
    }
  }
}
