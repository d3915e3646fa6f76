package io.bitcellar.internal.value;

import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Database;

/** Stands for a value that damage has destroyed, so that reading it fails until it is replaced. */
public record LostValue(String reason) implements RecordValue {
  /** Returns the failure of any call that needs the value. */
  public BitcellarException failure() {
    return new BitcellarException(Kind.DAMAGED, reason);
  }

  @Override
  public Database.Type type() {
    throw failure();
  }

  @Override
  public long lengthBytes() {
    return 0;
  }

  @Override
  public int heapBytes() {
    return 64 + reason.length();
  }

  @Override
  public long storedBytes() {
    return reason.length();
  }
}
