package io.bitcellar.server.internal.commands.rdb;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.bitcellar.SmallHash;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads the hashes of one dump, keeping their words only while a store would. */
public final class HashReader {
  /**
   * One hash.
   *
   * @param words each field followed by its value
   * @param skippedAs what to call it if a store cannot hold it
   */
  public record Hash(List<byte[]> words, @Nullable String skippedAs) {}

  private static final int ZIPMAP = 9;
  private static final int ZIPLIST = 13;
  private static final int LISTPACK = 16;

  // With a time for each field. Redis 7.4's release candidates wrote the first two, and Valkey the
  // first.
  private static final int EARLY_TIMED = 22;
  private static final int EARLY_TIMED_PACKED = 23;
  private static final int TIMED = 24;
  private static final int TIMED_PACKED = 25;

  // With a template: its own or one of the dump's, and the values packed or one by one.
  private static final int OWN_PACKED = 29;
  private static final int SHARED_PACKED = 30;
  private static final int OWN_PLAIN = 31;
  private static final int SHARED_PLAIN = 32;

  /**
   * No packed hash that fits the store is larger: an entry adds 10 bytes at most, and a field has
   * up to three.
   */
  private static final long MAX_PACKED_BYTES =
      SmallHash.MAX_BYTES + 30L * SmallHash.MAX_FIELDS + 32;

  private static final long MAX_TEMPLATE_BYTES = 64L << 20;
  private static final int WORD_OVERHEAD_BYTES = 64;

  /** Some strings of a dump. Once they are too many for a hash, it only counts them. */
  private static final class Words {
    final List<byte[]> kept = new ArrayList<>();
    long count;
    long sizeBytes;
    boolean fits = true;
    boolean expires;

    void add(byte[] word) {
      sizeBytes += word.length;
      fits &= ++count <= 2 * SmallHash.MAX_FIELDS && sizeBytes <= SmallHash.MAX_BYTES;
      if (fits) {
        kept.add(word);
      }
    }
  }

  private final RdbInput in;
  private final Dialect dialect;
  private final long nowMillis;
  private final Map<Long, Words> templates = new HashMap<>();
  private long templateBytes;

  public HashReader(RdbInput in, Dialect dialect, long nowMillis) {
    this.nowMillis = nowMillis;
    this.in = in;
    this.dialect = dialect;
  }

  public boolean reads(int type) {
    return type == RdbCodes.HASH
        || type == ZIPMAP
        || type == ZIPLIST
        || (type >= EARLY_TIMED && type <= (dialect.isValkey() ? EARLY_TIMED : TIMED_PACKED))
        || type == LISTPACK
        || (dialect.hasTemplates() && type >= OWN_PACKED && type <= SHARED_PLAIN);
  }

  /** Reads a template that later hashes name by its id. */
  public void readTemplate() throws IOException {
    long id = in.length();
    Words fields = plain(in.length());
    templates.put(id, fields);
    templateBytes +=
        WORD_OVERHEAD_BYTES
            + fields.kept.stream().mapToLong(field -> field.length + WORD_OVERHEAD_BYTES).sum();
    if (templateBytes > MAX_TEMPLATE_BYTES) {
      throw BadDump.tooLarge("hash templates of more than " + (MAX_TEMPLATE_BYTES >> 20) + " MiB");
    }
  }

  /** Reads a hash, without the fields that have expired. */
  public Hash read(int type) throws IOException {
    Words words =
        switch (type) {
          case RdbCodes.HASH -> plain(2 * Math.min(in.length(), Long.MAX_VALUE / 2));
          case EARLY_TIMED, TIMED -> timed(type);
          case EARLY_TIMED_PACKED, TIMED_PACKED -> timedPacked(type);
          case ZIPMAP -> packed(PackedLists::zipmap);
          case ZIPLIST -> packed(PackedLists::ziplist);
          case LISTPACK -> packed(PackedLists::listpack);
          case OWN_PACKED -> {
            Words fields = ownFields();
            yield pair(fields, packed(PackedLists::listpack), 1);
          }
          case SHARED_PACKED -> {
            Words values = packed(PackedLists::listpack);
            yield values.fits ? pair(template(idIn(values)), values, 1) : values;
          }
          default -> {
            Words fields = type == OWN_PLAIN ? ownFields() : template(in.length());
            if (fields.count < 0) {
              throw BadDump.tooLarge("a hash with a very long packed list of fields");
            }
            yield pair(fields, plain(fields.count), 0);
          }
        };
    if (words.fits && words.count % 2 != 0) {
      throw BadDump.damaged("a field without a value");
    }
    return new Hash(
        words.kept, words.expires ? "hash with field expiry" : words.fits ? null : "large hash");
  }

  /** A hash keeps these types after the last of its fields' times is gone. */
  private Words timed(int type) throws IOException {
    // The later type counts its times from 1 for the earliest.
    long baseMillis = type == TIMED ? in.littleEndian(Long.BYTES) - 1 : 0;
    Words words = new Words();
    for (long left = in.length(); left > 0; left--) {
      long time = dialect.isValkey() ? 0 : in.number();
      Words pair = plain(2);
      if (dialect.isValkey()) {
        time = Math.max(0, in.littleEndian(Long.BYTES));
      }
      if (time == 0) {
        pair.kept.forEach(words::add);
        words.fits &= pair.fits;
      } else {
        words.expires |= baseMillis + time > nowMillis;
      }
    }
    return words;
  }

  private Words timedPacked(int type) throws IOException {
    in.skip(type == TIMED_PACKED ? Long.BYTES : 0);
    byte[] bytes = in.bytesUpTo(MAX_PACKED_BYTES);
    List<byte[]> triples = bytes == null ? List.of() : PackedLists.listpack(bytes);
    Words words = new Words();
    words.fits = bytes != null;
    for (int at = 0; at < triples.size(); at += 3) {
      long time = at + 2 < triples.size() ? numberIn(triples.get(at + 2)) : -1;
      if (time < 0) {
        throw BadDump.damaged("a field without a time");
      }
      if (time == 0) {
        triples.subList(at, at + 2).forEach(words::add);
      } else {
        words.expires |= time > nowMillis;
      }
    }
    return words;
  }

  private Words ownFields() throws IOException {
    return in.length() == 0 ? packed(PackedLists::listpack) : plain(in.length());
  }

  private Words template(long id) {
    Words fields = templates.get(id);
    if (fields == null) {
      throw BadDump.damaged("a hash of an unknown template");
    }
    return fields;
  }

  private static long idIn(Words values) {
    return values.kept.isEmpty() ? -1 : numberIn(values.kept.getFirst());
  }

  /** Returns -1 if the word is no number. */
  private static long numberIn(byte[] word) {
    String digits = new String(word, US_ASCII);
    return digits.matches("\\d{1,18}") ? Long.parseLong(digits) : -1;
  }

  /** Packed values start with their template's id, which is passed over. */
  private static Words pair(Words fields, Words values, int firstValue) {
    Words words = new Words();
    words.fits = fields.fits && values.fits;
    if (words.fits && values.count != firstValue + fields.count) {
      throw BadDump.damaged("a hash that does not fit its template");
    }
    for (int i = 0; words.fits && i < fields.count; i++) {
      words.add(fields.kept.get(i));
      words.add(values.kept.get(firstValue + i));
    }
    return words;
  }

  private Words plain(long count) throws IOException {
    Words words = new Words();
    for (long left = count; left > 0; left--) {
      byte[] word = words.fits ? in.bytesUpTo(SmallHash.MAX_BYTES) : skip();
      words.fits &= word != null;
      words.add(Objects.requireNonNullElse(word, new byte[0]));
    }
    return words;
  }

  /** The count of a list that is too long to unpack is -1. */
  private Words packed(Function<byte[], List<byte[]>> unpacker) throws IOException {
    Words words = new Words();
    byte[] bytes = in.bytesUpTo(MAX_PACKED_BYTES);
    if (bytes == null) {
      words.fits = false;
      words.count = -1;
    } else {
      unpacker.apply(bytes).forEach(words::add);
    }
    return words;
  }

  private byte @Nullable [] skip() throws IOException {
    in.skipString();
    return null;
  }
}
