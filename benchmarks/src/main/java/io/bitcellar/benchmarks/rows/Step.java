package io.bitcellar.benchmarks.rows;

import io.bitcellar.benchmarks.client.Connection;
import io.bitcellar.benchmarks.client.Digest;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.Server;
import java.io.IOException;
import java.util.List;

/** The unit of a workload. A step with the same number does the same work on either server. */
@FunctionalInterface
interface Step {
  /** The timed part of a step, and the digest of its replies. */
  record Sample(long nanos, long answer) {}

  Sample run(Server side, long number) throws IOException, InterruptedException;

  /** Times commands that are already encoded, {@code depth} per round trip. */
  static Sample time(Server side, Requests requests, int depth) throws IOException {
    Digest digest = new Digest();
    long start = System.nanoTime();
    side.connection().run(requests, depth, digest);
    return new Sample(System.nanoTime() - start, digest.value());
  }

  /** Returns a step that times the same pipeline each time. */
  static Step of(Requests requests) {
    return (side, _) -> time(side, requests, Connection.PIPELINE);
  }

  /** Adds a BITOP into {@link Dataset#RESULT}, and the BITCOUNT that reads it. */
  static Requests combineAndCount(Requests requests, String operation, List<String> sources) {
    requests.begin("BITOP", 2 + sources.size()).text(operation).text(Dataset.RESULT);
    sources.forEach(requests::text);
    return requests.command("BITCOUNT", Dataset.RESULT);
  }

  /**
   * Returns this step, after an untimed change to a source, so that no result can be remembered.
   * The change always overwrites the same eight bytes: the data then depends on the last step
   * alone, and a fast side can take more steps than a slow one.
   */
  default Step afterChanging(String source, long offsetBytes) {
    return (side, number) -> {
      side.connection().overwrite(source, offsetBytes, Long.BYTES, Density.HALF.words(number));
      return run(side, number);
    };
  }
}
