package io.bitcellar.internal.value;

/** Stands for a value that damage has destroyed, so that reading it fails until it is replaced. */
public record LostValue(String reason) implements Value {
  @Override
  public int heapBytes() {
    return 64 + reason.length();
  }

  @Override
  public long storedBytes() {
    return reason.length();
  }
}
