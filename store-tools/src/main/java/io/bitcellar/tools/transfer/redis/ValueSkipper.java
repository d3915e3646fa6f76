package io.bitcellar.tools.transfer.redis;

import io.bitcellar.server.internal.commands.rdb.BadDump;
import io.bitcellar.server.internal.commands.rdb.Dialect;
import io.bitcellar.server.internal.commands.rdb.RdbInput;
import java.io.IOException;
import org.apache.commons.io.function.IORunnable;

/**
 * Passes over the values that a bitmap store does not hold. A dump gives no value's size, so this
 * has to know the layout of every type.
 */
final class ValueSkipper {
  private static final int STREAM_ID_BYTES = 16;
  private static final int TIME_BYTES = 8;
  private static final int FIRST_SCORE_WITHOUT_DIGITS = 253;

  private final RdbInput in;
  private final Dialect dialect;

  ValueSkipper(RdbInput in, Dialect dialect) {
    this.in = in;
    this.dialect = dialect;
  }

  /** Passes over a value that a store cannot hold, and returns the name of its type. */
  String skipValue(int type) throws IOException {
    String name = dialect.foreignTypeName(type);
    if (dialect.isRateLimiter(type)) {
      in.number();
      return name;
    }
    in.skip(type == 34 || type == 35 ? TIME_BYTES : 0);
    switch (type) {
      case 2 -> each(in::skipString);
      case 11, 12, 17, 20, 34 -> in.skipString();
      case 3 -> each(this::skipMemberAndScoreAsText);
      case 5 -> each(() -> skipStringsAndBytes(1, Double.BYTES));
      case 15 -> skipStream(1);
      case 19 -> skipStream(2);
      case 21 -> skipStream(3);
      case 26 -> skipStream(4);
      case 27 -> skipStream(5);
      case 7 -> skipModuleData();
      case 28 -> skipArray();
      case 35 ->
          each(
              () -> {
                in.number();
                in.skipString();
              });
      default -> throw new IllegalStateException("no layout for the type " + type);
    }
    return name;
  }

  /** Passes over a module's id and what the module saved. */
  void skipModuleData() throws IOException {
    in.number();
    skipModuleItems();
  }

  /** Passes over what modules have attached to the next key. */
  void skipKeyMetadata() throws IOException {
    each(
        () -> {
          in.skip(Integer.BYTES);
          skipModuleItems();
        });
  }

  /** Passes over Valkey's note of a migration: its name, and ranges of slots. */
  void skipSlotImport() throws IOException {
    in.skipString();
    each(() -> skipNumbers(2));
  }

  void skipNumbers(int count) throws IOException {
    for (int i = 0; i < count; i++) {
      in.number();
    }
  }

  private void skipStringsAndBytes(int strings, int bytes) throws IOException {
    for (int i = 0; i < strings; i++) {
      in.skipString();
    }
    in.skip(bytes);
  }

  private void skipMemberAndScoreAsText() throws IOException {
    in.skipString();
    int digits = in.nextByte();
    in.skip(digits < FIRST_SCORE_WITHOUT_DIGITS ? digits : 0);
  }

  private void skipStream(int revision) throws IOException {
    each(() -> skipStringsAndBytes(2, 0));
    // The length and the last id; later also the first id, the last deleted id and a total.
    skipNumbers(revision >= 2 ? 8 : 3);
    each(() -> skipConsumerGroup(revision));
    if (revision >= 4) {
      skipNumbers(2);
      each(this::skipIdempotentProducer);
      skipNumbers(2);
    }
  }

  private void skipConsumerGroup(int revision) throws IOException {
    in.skipString();
    skipNumbers(revision >= 2 ? 3 : 2);
    each(
        () -> {
          in.skip(STREAM_ID_BYTES + TIME_BYTES);
          in.number();
        });
    each(
        () -> {
          skipStringsAndBytes(1, revision >= 3 ? 2 * TIME_BYTES : TIME_BYTES);
          each(() -> in.skip(STREAM_ID_BYTES));
        });
    if (revision >= 5) {
      each(() -> in.skip(STREAM_ID_BYTES));
    }
  }

  private void skipIdempotentProducer() throws IOException {
    in.skipString();
    each(
        () -> {
          in.skipString();
          skipNumbers(2);
        });
  }

  private void skipArray() throws IOException {
    long count = in.length();
    boolean hasCursor = in.number() != 0;
    skipNumbers(hasCursor ? 1 : 0);
    for (long i = 0; i < count; i++) {
      in.number();
      switch ((int) in.length()) {
        case 0, 3 -> in.skipString();
        case 1, 2 -> in.skip(Long.BYTES);
        default -> throw BadDump.damaged("an unknown kind of array element");
      }
    }
  }

  private void skipModuleItems() throws IOException {
    for (long kind = in.length(); kind != 0; kind = in.length()) {
      switch ((int) kind) {
        case 1, 2 -> in.number();
        case 3 -> in.skip(Float.BYTES);
        case 4 -> in.skip(Double.BYTES);
        case 5 -> in.skipString();
        default -> throw BadDump.damaged("an unknown kind of module data");
      }
    }
  }

  private void each(IORunnable item) throws IOException {
    for (long count = in.length(); count > 0; count--) {
      item.run();
    }
  }
}
