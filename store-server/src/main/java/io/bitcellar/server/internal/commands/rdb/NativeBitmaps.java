package io.bitcellar.server.internal.commands.rdb;

import io.bitcellar.server.internal.commands.roaring.BadRoaring;
import io.bitcellar.server.internal.commands.roaring.RoaringFile;
import java.io.IOException;
import java.lang.foreign.MemorySegment;

/** A native bitmap is its length in bytes, and then a string in Roaring's portable format. */
public final class NativeBitmaps {
  private NativeBitmaps() {}

  /** Returns its bits, once they have been checked. */
  public static RoaringFile check(long lengthBytes, MemorySegment portable) throws IOException {
    try {
      RoaringFile file = new RoaringFile(portable);
      RoaringFile.Summary summary = file.check();
      if (summary.ids() > 0 && summary.lastId() >>> 3 >= lengthBytes) {
        throw BadDump.damaged("a bitmap with bits beyond its length");
      }
      return file;
    } catch (BadRoaring e) {
      throw BadDump.unknown("a bad bitmap (" + e.getMessage() + ")");
    }
  }
}
