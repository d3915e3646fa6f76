package io.bitcellar.server.internal.commands.rdb;

import io.bitcellar.Database;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads one list in any of its encodings, keeping its elements only while a store would. */
public final class ListReader {
  private static final int ZIPLIST = 10;
  private static final int ZIPLISTS = 14;
  private static final int LISTPACKS = 18;
  private static final int PLAIN_NODE = 1;
  private static final int PACKED_NODE = 2;
  // No packed piece of a list that fits the store is larger: an entry adds 10 bytes at most.
  private static final long MAX_NODE_BYTES =
      Database.MAX_LIST_BYTES + 10L * Database.MAX_LIST_ELEMENTS + 11;

  private final RdbInput in;
  private final List<byte[]> elements = new ArrayList<>();
  private long sizeBytes;
  private boolean isKept;

  private ListReader(RdbInput in, boolean isWanted) {
    this.in = in;
    this.isKept = isWanted;
  }

  public static boolean isList(int type) {
    return type == RdbCodes.LIST || type == ZIPLIST || type == ZIPLISTS || type == LISTPACKS;
  }

  /** Returns the elements, or null if the list is not wanted or is too long. */
  public static @Nullable List<byte[]> read(RdbInput in, int type, boolean isWanted)
      throws IOException {
    ListReader list = new ListReader(in, isWanted);
    for (long nodes = type == ZIPLIST ? 1 : in.length(); nodes > 0; nodes--) {
      list.readNode(
          switch (type) {
            case RdbCodes.LIST -> List::of;
            case LISTPACKS -> unpackerOf(in.length());
            default -> PackedLists::ziplist;
          });
    }
    return list.isKept ? list.elements : null;
  }

  private static Function<byte[], List<byte[]>> unpackerOf(long container) {
    if (container != PLAIN_NODE && container != PACKED_NODE) {
      throw BadDump.damaged("an unknown kind of list node");
    }
    return container == PLAIN_NODE ? List::of : PackedLists::listpack;
  }

  private void readNode(Function<byte[], List<byte[]>> unpacker) throws IOException {
    if (!isKept) {
      in.skipString();
      return;
    }
    byte[] node = in.bytesUpTo(MAX_NODE_BYTES);
    if (node == null) {
      isKept = false;
      return;
    }
    for (byte[] element : unpacker.apply(node)) {
      elements.add(element);
      sizeBytes += element.length;
    }
    isKept = elements.size() <= Database.MAX_LIST_ELEMENTS && sizeBytes <= Database.MAX_LIST_BYTES;
  }
}
