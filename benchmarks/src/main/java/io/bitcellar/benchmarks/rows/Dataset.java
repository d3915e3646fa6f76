package io.bitcellar.benchmarks.rows;

import io.bitcellar.benchmarks.client.Connection;
import io.bitcellar.benchmarks.client.Requests;
import io.bitcellar.benchmarks.process.Server.Loader;
import java.util.List;
import java.util.function.LongBinaryOperator;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/** Data that is the same on every server and in every run. Equal names mean equal data. */
record Dataset(String name, Loader loader) {
  /** The prefix of large values, which are numbered from 0. */
  static final String DAY = "day:";

  /** The prefix of small values. */
  static final String USER = "user:";

  static final String RESULT = "result";

  static Dataset dense(int values, int lengthBytes, Density density) {
    return new Dataset(
        "%d values of %,d bytes, %s".formatted(values, lengthBytes, density),
        connection -> {
          for (int day = 0; day < values; day++) {
            connection.set(DAY + day, lengthBytes, density.words(day));
          }
        });
  }

  /** Returns the small values numbered from {@code first} up to, not including, {@code end}. */
  static Dataset users(int first, int end, int lengthBytes) {
    return new Dataset(
        "%,d keys of %d bytes".formatted(end - first, lengthBytes),
        connection -> {
          Requests requests = new Requests();
          LongSupplier words = Density.HALF.words(first);
          for (int user = first; user < end; user++) {
            requests.begin("SET", 2).numbered(USER, user).value(lengthBytes, words);
            if (requests.count() == Connection.PIPELINE || user == end - 1) {
              connection.pipeline(requests);
              requests.clear();
            }
          }
        });
  }

  static List<String> days(int first, int end) {
    return IntStream.range(first, end).mapToObj(day -> DAY + day).toList();
  }

  /** Computes, without a server, the count of a combination of the values of {@link #dense}. */
  static long countOf(LongBinaryOperator operation, int values, int lengthBytes, Density density) {
    long[] result = new long[lengthBytes / Long.BYTES];
    for (int day = 0; day < values; day++) {
      LongSupplier words = density.words(day);
      for (int i = 0; i < result.length; i++) {
        result[i] = operation.applyAsLong(result[i], words.getAsLong());
      }
    }
    long count = 0;
    for (long word : result) {
      count += Long.bitCount(word);
    }
    return count;
  }
}
