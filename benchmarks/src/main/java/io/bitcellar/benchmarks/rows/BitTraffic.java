package io.bitcellar.benchmarks.rows;

import io.bitcellar.benchmarks.client.Requests;
import java.util.SplittableRandom;

/**
 * SETBIT or GETBIT at random offsets of random keys. A SETBIT writes a random bit, so half of them
 * change one and the density stays as it is.
 */
record BitTraffic(boolean writes, String keyPrefix, int keys, long lengthBits) {
  /**
   * Encodes the commands of one step.
   *
   * @param clients command {@code i} takes an offset that is {@code i} modulo this, so that clients
   *     never race for a bit and their answers can be compared
   */
  Requests encode(Requests requests, long step, int commands, int clients) {
    SplittableRandom random = new SplittableRandom(step);
    requests.clear();
    for (int i = 0; i < commands; i++) {
      requests.begin(writes ? "SETBIT" : "GETBIT", writes ? 3 : 2);
      requests.numbered(keyPrefix, random.nextInt(keys));
      requests.number(random.nextLong(lengthBits / clients) * clients + i % clients);
      if (writes) {
        requests.number(random.nextInt(2));
      }
    }
    return requests;
  }

  /** Returns a step of one client that sends {@code depth} commands per round trip. */
  Step step(int commands, int depth) {
    Requests requests = new Requests();
    return (side, number) -> Step.time(side, encode(requests, number, commands, 1), depth);
  }
}
