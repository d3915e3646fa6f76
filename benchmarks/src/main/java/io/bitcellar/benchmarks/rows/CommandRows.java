package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.client.Connection.PIPELINE;
import static io.bitcellar.benchmarks.report.Section.TABLE;
import static io.bitcellar.benchmarks.report.Target.speedAtLeast;
import static io.bitcellar.benchmarks.rows.Dataset.DAY;
import static io.bitcellar.benchmarks.rows.Dataset.RESULT;
import static io.bitcellar.benchmarks.rows.Dataset.USER;

import io.bitcellar.benchmarks.client.Crowd;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.report.Heading;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;

/** The rates of single commands: pipelined, one at a time, and with large values. */
final class CommandRows {
  private static final int DAYS = 30;
  private static final int DAYS_IN_YEAR = 365;
  private static final int CLIENTS = 50;

  private final Settings settings;
  private final List<Row> rows = new ArrayList<>();

  private CommandRows(Settings settings) {
    this.settings = settings;
  }

  static List<Row> all(Settings settings) {
    CommandRows builder = new CommandRows(settings);
    builder.addBitRows(true);
    builder.addBitRows(false);
    builder.addSmallKeys();
    builder.addLargeValues();
    return builder.rows;
  }

  private void addBitRows(boolean writes) {
    int lengthBytes = settings.valueBytes(4);
    Dataset data = Dataset.dense(DAYS, lengthBytes, Density.HALF);
    BitTraffic traffic = new BitTraffic(writes, DAY, DAYS, 8L * lengthBytes);
    List<String> changed = writes ? Dataset.days(0, DAYS) : List.of();
    String command = writes ? "SETBIT" : "GETBIT";
    String name = command.toLowerCase(Locale.ROOT);

    int piped = settings.items(20 * PIPELINE);
    add(
        name + "-pipelined",
        "pipelined " + command + " on thirty 4 MiB values",
        1.2,
        rate(data, piped, () -> traffic.step(piped, PIPELINE)).comparing(changed));
    int single = settings.items(1000);
    add(
        name + "-1-client",
        command + ", one at a time, 1 client",
        0.9,
        rate(data, single, () -> traffic.step(single, 1)).comparing(changed));
    int crowded = CLIENTS * settings.items(400);
    add(
        name + "-50-clients",
        command + ", one at a time, 50 clients",
        0.9,
        rate(data, crowded, () -> crowd(traffic, crowded)).comparing(changed));
  }

  private static Step crowd(BitTraffic traffic, int commands) {
    Requests requests = new Requests();
    Requests greetings = new Requests();
    while (greetings.count() < CLIENTS) {
      greetings.command("PING");
    }
    return (side, number) -> {
      traffic.encode(requests, number, commands, CLIENTS);
      try (Crowd crowd = side.connectCrowd(CLIENTS)) {
        // Once each has an answer, the server has accepted them all.
        crowd.run(greetings);
        long start = System.nanoTime();
        long answer = crowd.run(requests);
        return new Step.Sample(System.nanoTime() - start, answer);
      }
    };
  }

  private void addSmallKeys() {
    int users = settings.items(1_000_000);
    int commands = settings.items(20 * PIPELINE);
    BitTraffic traffic = new BitTraffic(true, USER, users, DAYS_IN_YEAR);
    Dataset data = Dataset.users(0, users, Math.ceilDiv(DAYS_IN_YEAR, 8));
    add(
        "setbit-small-keys",
        "pipelined SETBIT over a million small keys",
        0.8,
        rate(data, commands, () -> traffic.step(commands, PIPELINE)));
  }

  private void addLargeValues() {
    int lengthBytes = settings.valueBytes(16);
    Dataset data = Dataset.dense(3, lengthBytes, Density.HALF);
    add(
        "get-16mib",
        "GET of 16 MiB",
        0.9,
        new Duel(
            data,
            () ->
                Step.of(new Requests().command("GET", DAY + 0))
                    .afterChanging(DAY + 0, lengthBytes / 2)));
    add(
        "set-16mib",
        "SET of 16 MiB",
        0.9,
        new Duel(data, () -> set(lengthBytes)).comparing(List.of(RESULT)));
  }

  /** Sends two values in turn, as encoding one for each step would give the servers a rest. */
  private static Step set(int lengthBytes) {
    List<Requests> values = List.of(new Requests(), new Requests());
    for (int i = 0; i < values.size(); i++) {
      values.get(i).begin("SET", 2).text(RESULT).value(lengthBytes, Density.HALF.words(-1L - i));
    }
    return (side, number) -> Step.time(side, values.get((int) (number % 2)), 1);
  }

  private static Duel rate(Dataset data, int commands, Supplier<Step> workload) {
    return new Duel(data, workload).cumulative().rateOf(commands).effort(1.5);
  }

  private void add(String name, String title, double target, Duel duel) {
    rows.add(
        Row.of(new Heading(TABLE, name, title, speedAtLeast(target)), duel, "table", "commands"));
  }
}
