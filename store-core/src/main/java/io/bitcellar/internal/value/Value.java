package io.bitcellar.internal.value;

/** What a key holds. A new value has one holder. */
public sealed interface Value permits Bitmap, ListValue, LostValue {
  /** Adds a holder, and returns this. */
  default Value retain() {
    return this;
  }

  default void release() {}

  /** Returns about what it takes on the heap, without its chunks. */
  int heapBytes();

  /** Returns about what it takes on disk. */
  long storedBytes();
}
