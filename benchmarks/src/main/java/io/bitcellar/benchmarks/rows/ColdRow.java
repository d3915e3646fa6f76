package io.bitcellar.benchmarks.rows;

import static io.bitcellar.benchmarks.rows.Dataset.RESULT;
import static io.bitcellar.benchmarks.rows.LargeStores.LARGE_VALUES;

import io.bitcellar.benchmarks.client.Digest;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.BitcellarServer;
import io.bitcellar.benchmarks.process.ColdFiles;
import io.bitcellar.benchmarks.process.Machine;
import io.bitcellar.benchmarks.process.MemoryCap;
import io.bitcellar.benchmarks.process.Unavailable;
import io.bitcellar.benchmarks.report.Measurement;
import io.bitcellar.benchmarks.report.Series;
import io.bitcellar.benchmarks.report.Unit;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** An OR of values that are on the disk alone, and twice the memory that the server may use. */
final class ColdRow {
  private static final long CAP_BYTES = 2L << 30;
  private static final int WARM_UP_VALUE_BYTES = 256 << 10;

  private ColdRow() {}

  static Measurement run(Session session, LargeStores stores)
      throws IOException, InterruptedException {
    long sourceBytes = (long) LARGE_VALUES * stores.largeValueBytes;
    List<Double> store = new ArrayList<>();
    List<Double> disk = new ArrayList<>();
    long mostReadBytes = 0;
    try (MemoryCap cap =
        new MemoryCap(session.workspace(), session.settings().cgroup(), CAP_BYTES)) {
      BitcellarServer server = stores.large.get(session).server();
      Digest expected = new Digest();
      expected.accept(stores.largeValueBytes);
      expected.accept(
          Dataset.countOf((a, b) -> a | b, LARGE_VALUES, stores.largeValueBytes, Density.TENTH));
      for (int round = 0; round < session.settings().slowRounds(); round++) {
        session.say("reading the disk, then ORing");
        ColdFiles files = new ColdFiles(session.workspace(), server.folder());
        files.evict();
        disk.add(files.sequentialSecondsPerByte(sourceBytes));
        try {
          server.start(cap.wrapper());
          warmUp(session, server);
          long before = Machine.bytesReadFromDisk(server.process());
          Step.Sample union = Step.of(LargeStores.unionOfLargeValues()).run(server, 0);
          long readBytes = Machine.bytesReadFromDisk(server.process()) - before;
          WrongAnswer.check("the digest of the cold OR", union.answer(), expected.value());
          server.connection().call("DEL", RESULT);
          if (readBytes < 0.9 * sourceBytes && !session.settings().quick()) {
            throw new Unavailable("the OR was not cold: it read " + readBytes + " bytes from disk");
          }
          mostReadBytes = Math.max(mostReadBytes, readBytes);
          store.add(union.nanos() / 1e9 / sourceBytes);
        } finally {
          server.stop();
        }
      }
    }
    return Measurement.of(
        Unit.SECONDS_PER_BYTE,
        new Series(store),
        "sequential read",
        new Series(disk),
        "the server read " + Unit.BYTES.format((double) mostReadBytes) + " from the disk");
  }

  /** The data is to be cold, not the JIT compiler, so it first ORs small values of its own. */
  private static void warmUp(Session session, BitcellarServer server)
      throws IOException, InterruptedException {
    List<String> keys = IntStream.range(0, LARGE_VALUES).mapToObj(i -> "warm:" + i).toList();
    Requests requests = new Requests();
    for (int i = 0; i < keys.size(); i++) {
      requests.begin("SET", 2).text(keys.get(i)).value(WARM_UP_VALUE_BYTES, Density.TENTH.words(i));
    }
    server.addData(connection -> connection.pipeline(requests));
    Step union = Step.of(Step.combineAndCount(requests.clear(), "OR", keys));
    Duel.Turn.take(server, union, 0, 1, 4 * session.settings().roundSeconds());
    requests.clear().begin("DEL", keys.size());
    keys.forEach(requests::text);
    server.connection().pipeline(requests);
    server.awaitIdle();
  }
}
