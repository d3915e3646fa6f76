package io.bitcellar.tools.transfer.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.events.Chars;
import io.bitcellar.internal.events.IdLimit;
import io.bitcellar.server.internal.commands.rdb.BadDump;
import io.bitcellar.server.internal.commands.rdb.Crc64;
import io.bitcellar.server.internal.commands.rdb.Dialect;
import io.bitcellar.server.internal.commands.rdb.HashReader;
import io.bitcellar.server.internal.commands.rdb.ListReader;
import io.bitcellar.server.internal.commands.rdb.NativeBitmaps;
import io.bitcellar.server.internal.commands.rdb.RdbCodes;
import io.bitcellar.server.internal.commands.rdb.RdbInput;
import io.bitcellar.server.internal.commands.roaring.RoaringFile;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.transfer.DbKey;
import io.bitcellar.tools.transfer.Spool;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One pass over a dump, from its header to its checksum. A dump has, in this order:
 *
 * <ul>
 *   <li>{@code REDIS} and four digits, or {@code VALKEY} and three: see {@link Dialect}
 *   <li>records that each start with a byte. A high one is an opcode, such as the choice of a
 *       database or the expiry of the next key. Any other is a type, followed by a key and its
 *       value
 *   <li>the byte 255 and, from version 5 on, the {@link Crc64} of all before it, little-endian
 * </ul>
 */
final class RdbReader {
  /**
   * What is taken from a dump. It is fixed, so that two passes over a dump agree.
   *
   * @param nowMillis keys that have expired by this time are passed over
   */
  record Selection(Predicate<DbKey> keys, long nowMillis, IdLimit limit) {}

  private static final int HEADER_BYTES = 9;
  private static final int MAX_PROPERTY_BYTES = 64;
  private static final int MAX_HEAP_BITMAP_BYTES = 4 << 20;
  private static final Pattern HEADER = Pattern.compile("REDIS(\\d{4})|VALKEY(\\d{3})");
  // What a replication stream, and so "redis-cli --rdb -", puts after the dump.
  private static final Pattern NOTHING_OR_END_MARK = Pattern.compile("(\\p{XDigit}{40})?");
  private static final int END_MARK_BYTES = 40;

  private static final int NO_EVICTION = 241;
  private static final int HASH_TEMPLATE = 242;
  private static final int KEY_METADATA_OR_SLOT_IMPORT = 243;
  private static final int SLOT_SIZES = 244;
  private static final int FUNCTIONS = 245;
  private static final int MODULE_DATA = 247;
  private static final int IDLE_TIME = 248;
  private static final int FREQUENCY = 249;
  private static final int PROPERTY = 250;
  private static final int DATABASE_SIZES = 251;
  private static final int EXPIRY_SECONDS = 253;

  private final String name;
  private final RdbInput in;
  private final Selection selection;
  private final ValueSink sink;
  private final Skipped skipped;
  private int database;
  private long expiryMillis = Database.NO_EXPIRY;
  private @Nullable DbKey current;

  RdbReader(String name, InputStream bytes, Selection selection, ValueSink sink, Skipped skipped) {
    this.name = name;
    this.in = new RdbInput(bytes);
    this.selection = selection;
    this.sink = sink;
    this.skipped = skipped;
  }

  void read() throws IOException {
    try {
      Matcher header = readHeader();
      boolean isValkey = header.group(1) == null;
      Dialect dialect = new Dialect(isValkey, Integer.parseInt(header.group(isValkey ? 2 : 1)));
      if (!dialect.isKnown()) {
        throw failure(
            "unknown RDB version " + dialect.version() + "; this release reads " + Dialect.KNOWN);
      }
      readRecords(dialect);
      readEnd(dialect.hasChecksum());
    } catch (BadDump e) {
      String place =
          "byte " + Text.count(in.position()) + (current == null ? "" : ", in the key " + current);
      throw failure(
          e.isTruncated()
              ? "the dump is truncated: it ends at " + place
              : "the dump is " + e.getMessage() + " before " + place);
    }
  }

  private Matcher readHeader() throws IOException {
    String text = in.text(HEADER_BYTES);
    Matcher header = HEADER.matcher(text);
    if (header.matches()) {
      return header;
    }
    if ("REDIS000".startsWith(text) || "VALKEY08".startsWith(text) || text.equals("REDIS001")) {
      throw BadDump.truncated();
    }
    if (text.startsWith("VCS\u0001")) {
      throw failure(
          "Valkey has compressed the whole dump. Set rdbcompression to yes, and save again");
    }
    throw failure("not an RDB dump: it starts with neither REDIS nor VALKEY");
  }

  private void readRecords(Dialect dialect) throws IOException {
    ValueSkipper skipper = new ValueSkipper(in, dialect);
    HashReader hashes = new HashReader(in, dialect, selection.nowMillis());
    for (int code = in.nextByte(); code != RdbCodes.END; code = in.nextByte()) {
      switch (code) {
        case RdbCodes.SELECT_DATABASE -> database = (int) Math.min(in.length(), Integer.MAX_VALUE);
        // A time before 1970 has passed like any other, and must not be taken for "never".
        case RdbCodes.EXPIRY_MILLIS -> expiryMillis = Math.max(0, in.littleEndian(Long.BYTES));
        case EXPIRY_SECONDS -> expiryMillis = Math.max(0, in.littleEndian(Integer.BYTES) * 1000);
        case DATABASE_SIZES -> skipper.skipNumbers(2);
        case PROPERTY -> readProperty();
        case FREQUENCY -> in.skip(1);
        case IDLE_TIME -> skipper.skipNumbers(1);
        case MODULE_DATA -> skipper.skipModuleData();
        case SLOT_SIZES -> skipper.skipNumbers(3);
        case FUNCTIONS -> {
          in.skipString();
          skipped.ofType("function library");
        }
        case NO_EVICTION, HASH_TEMPLATE -> {
          if (!dialect.hasTemplates()) {
            throw failure(
                "it has a record of the kind " + code + ", which this release cannot read");
          }
          if (code == HASH_TEMPLATE) {
            hashes.readTemplate();
          }
        }
        case KEY_METADATA_OR_SLOT_IMPORT -> {
          if (dialect.isValkey()) {
            skipper.skipSlotImport();
          } else {
            skipper.skipKeyMetadata();
          }
        }
        default -> {
          readKey(code, dialect, skipper, hashes);
          expiryMillis = Database.NO_EXPIRY;
          current = null;
        }
      }
    }
  }

  /** The base of an append-only folder is a sound dump, but of a time long past. */
  private void readProperty() throws IOException {
    String property = shortText();
    String value = shortText();
    if (property.equals("aof-base") && value.equals("1")) {
      throw failure(
          "it is the base of an append-only file, and lacks all later writes. Use a dump from SAVE");
    }
    // The mark before Redis 7. An upgrade makes such a file the base, without rewriting it.
    if (property.equals("aof-preamble") && value.equals("1")) {
      throw failure("it is an append-only file, and may lack later writes. Use a dump from SAVE");
    }
  }

  private String shortText() throws IOException {
    byte[] bytes = in.bytesUpTo(MAX_PROPERTY_BYTES);
    return bytes == null ? "" : new String(bytes, ISO_8859_1);
  }

  private void readKey(int type, Dialect dialect, ValueSkipper skipper, HashReader hashes)
      throws IOException {
    RdbInput.Blob nameBytes = in.string();
    boolean fits = nameBytes.lengthBytes() <= Key.MAX_BYTES;
    // The start of a key that is too long is enough to match it, and to name it.
    byte[] start =
        nameBytes.bytes().readNBytes((int) Math.min(nameBytes.lengthBytes(), Key.MAX_BYTES));
    if (!fits) {
      nameBytes.bytes().skipNBytes(nameBytes.lengthBytes() - start.length);
    }
    DbKey key = new DbKey(database, Key.of(start));
    current = key;
    boolean isSelected = selection.keys().test(key);
    boolean isLive = expiryMillis == Database.NO_EXPIRY || expiryMillis > selection.nowMillis();
    boolean isWanted = isSelected && isLive;
    String skippedType = null;
    if (type == RdbCodes.STRING && isWanted) {
      readString(placeable(key, fits));
    } else if (type == RdbCodes.STRING) {
      in.skipString();
    } else if (ListReader.isList(type)) {
      List<byte[]> elements = ListReader.read(in, type, isWanted);
      if (elements != null && !elements.isEmpty()) {
        sink.putList(placeable(key, fits), expiryMillis, elements);
      } else if (elements == null && isWanted) {
        skipped.longList(key);
      }
    } else if (hashes.reads(type)) {
      HashReader.Hash hash = hashes.read(type);
      boolean hasPlace = fits && database < Bitcellar.DATABASES;
      skippedType = hasPlace || hash.skippedAs() != null ? hash.skippedAs() : "hash out of reach";
      isLive &= skippedType != null || !hash.words().isEmpty();
      if (skippedType == null && isSelected && isLive) {
        sink.putHash(key, expiryMillis, hash.words());
      }
    } else if (dialect.isBitmap(type) && isWanted) {
      readBitmap(placeable(key, fits));
    } else if (dialect.isBitmap(type)) {
      in.length();
      in.skipString();
    } else {
      skippedType = skipper.skipValue(type);
    }
    if (!isSelected) {
      skipped.unmatched();
    } else if (!isLive) {
      skipped.expired();
    } else if (skippedType != null) {
      skipped.ofType(skippedType);
      if (hashes.reads(type)) {
        skipped.hash(key);
      }
    }
  }

  private void readString(DbKey key) throws IOException {
    RdbInput.Blob value = in.string();
    if (value.lengthBytes() - 1 > selection.limit().highest() / Byte.SIZE) {
      // Read first: a length that damage has made is no reason to ask for a higher limit.
      value.discard();
      throw beyondLimit(key);
    }
    sink.putString(key, expiryMillis, value.lengthBytes(), value.bytes());
  }

  private void readBitmap(DbKey key) throws IOException {
    long lengthBytes = in.length();
    RdbInput.Blob portable = in.string();
    boolean isSmall = portable.lengthBytes() <= MAX_HEAP_BITMAP_BYTES;
    try (Spool spool = isSmall ? null : new Spool();
        Arena arena = Arena.ofConfined()) {
      if (spool != null) {
        portable.bytes().transferTo(spool);
      }
      RoaringFile file =
          NativeBitmaps.check(
              lengthBytes,
              spool == null ? MemorySegment.ofArray(portable.readAll()) : spool.map(arena));
      if (lengthBytes - 1 > selection.limit().highest() / Byte.SIZE) {
        throw beyondLimit(key);
      }
      sink.putBitmap(key, expiryMillis, lengthBytes, file);
    }
  }

  private CommandFailure beyondLimit(DbKey key) {
    return failure("the last bit offset of " + key + " " + selection.limit().refusal());
  }

  private DbKey placeable(DbKey key, boolean fits) {
    if (!fits) {
      throw failure(
          "the key %s is longer than %s bytes. Leave it out with --match"
              .formatted(Chars.quote(key.key().toString()), Text.count(Key.MAX_BYTES)));
    }
    if (key.database() >= Bitcellar.DATABASES) {
      throw failure(
          "it holds %s, but a store has the databases 0 to %d. Choose keys with --db or --match"
              .formatted(key, Bitcellar.DATABASES - 1));
    }
    return key;
  }

  private void readEnd(boolean hasChecksum) throws IOException {
    long computed = in.checksum();
    // "rdbchecksum no" writes zero.
    long stated = hasChecksum ? in.littleEndian(Long.BYTES) : 0;
    if (stated != 0 && stated != computed) {
      throw failure(
          "bad checksum: the dump states %016x, but its bytes give %016x. Copy or save it again"
              .formatted(stated, computed));
    }
    long endPosition = in.position();
    if (!NOTHING_OR_END_MARK.matcher(in.text(END_MARK_BYTES + 1)).matches()) {
      throw failure(
          "more follows the dump, from byte %s on, as in an append-only file. Use a dump from SAVE"
              .formatted(Text.count(endPosition)));
    }
  }

  private CommandFailure failure(String problem) {
    return new CommandFailure(name + ": " + problem);
  }
}
