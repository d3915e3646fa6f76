package io.bitcellar.internal.value;

import java.util.ArrayDeque;

/** Bounds the heap that stored pages take once read, by unloading those read longest ago. */
final class PageCache {
  private final long limitBytes;
  private final ArrayDeque<Page> loaded = new ArrayDeque<>();
  private volatile long usedBytes;

  PageCache(long limitBytes) {
    this.limitBytes = limitBytes;
  }

  long usedBytes() {
    return usedBytes;
  }

  synchronized void add(Page page) {
    loaded.addLast(page);
    long used = usedBytes + page.chunkHeapBytes();
    while (used > limitBytes) {
      Page oldest = loaded.removeFirst();
      oldest.unload();
      used -= oldest.chunkHeapBytes();
    }
    usedBytes = used;
  }
}
