package io.bitcellar.internal.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.bitcellar.Bitcellar;
import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.internal.kernel.Memory;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What a store consists of: its segments, and the place in the log up to which they hold its
 * writes. Replacing this file is the one step that commits a checkpoint.
 *
 * <p>It is text, written twice with a checksum each, so that one flipped bit cannot lose the store.
 * Each line is a name and its value:
 *
 * <pre>
 * bitcellar-format, store, generation, log-position, spaces, next-space, keys, catalog-keys, next-segment
 * segment FILE LENGTH    for each segment
 * crc32c HEX             of the lines above
 * </pre>
 *
 * <p>A store has more databases than clients see, and the log and the cache know them by these
 * numbers:
 *
 * <pre>
 *  0 to 15  visible
 * 16        {@link #WORKSPACES}
 * 17 to 32  from {@link #FIRST_LOCAL}
 * 33 to 48  from {@link #FIRST_CATALOG}
 * </pre>
 *
 * @param formatVersion no file that it names has a later format
 * @param storeId random; tells this store's log and directory from another's
 * @param generation counts the manifests written
 * @param spaces the key space of each database. Flushing a database gives it a new one.
 * @param keyCount how many keys there are, so that a rebuilt directory has its size at once
 * @param catalogKeyCount how many of those no client sees
 */
public record Manifest(
    int formatVersion,
    long storeId,
    long generation,
    long logPosition,
    List<Integer> spaces,
    int nextSpace,
    long keyCount,
    long catalogKeyCount,
    int nextSegmentId,
    List<Part> segments) {

  public static final int FORMAT_VERSION = 3;
  public static final String NAME = "manifest";
  public static final String NEXT_NAME = "manifest.next";

  /** The manifest of a store that a restore or a repair has not finished building. */
  public static final String STAGED_NAME = "manifest.staged";

  public static final int MAX_BYTES = 16 << 20;

  /** The hidden database for the copies that heavy writes and long transactions work on. */
  public static final int WORKSPACES = Bitcellar.DATABASES;

  /** The first of the hidden databases for a replica's local keys, one for each visible one. */
  public static final int FIRST_LOCAL = WORKSPACES + 1;

  /**
   * The first of the hidden databases that hold the catalogs, one for each visible one. The file
   * lists no spaces for them: see {@link #catalogSpace}.
   */
  public static final int FIRST_CATALOG = FIRST_LOCAL + Bitcellar.DATABASES;

  /** How many databases there are, visible or hidden. */
  public static final int SPACES = FIRST_CATALOG + Bitcellar.DATABASES;

  private static final String FIRST_WORDS = "bitcellar-format ";
  private static final String LAST_WORD = "crc32c ";

  /** A segment, and how much of it is committed. */
  public record Part(int id, Segment.Content content, long lengthBytes) {
    /** Takes the id and the content from the name of a segment's file. */
    public static Part of(String name, long lengthBytes) {
      Segment.Content content =
          name.endsWith(".keys") ? Segment.Content.KEYS : Segment.Content.DATA;
      return new Part(Integer.parseInt(name, 0, name.indexOf('.'), 10), content, lengthBytes);
    }
  }

  /** Takes the spaces with those of the catalogs, or without. */
  public Manifest {
    if (spaces.size() == FIRST_CATALOG) {
      Stream<Integer> catalogs =
          spaces.stream().limit(Bitcellar.DATABASES).map(Manifest::catalogSpace);
      spaces = Stream.concat(spaces.stream(), catalogs).toList();
    }
  }

  /**
   * Returns the space of a database's catalog. It follows from the database's, so one flush empties
   * both.
   */
  public static int catalogSpace(int visibleSpace) {
    return visibleSpace | Integer.MIN_VALUE;
  }

  public static boolean isCatalogSpace(int space) {
    return space < 0;
  }

  /** Returns how many keys clients see. */
  public long visibleKeyCount() {
    return keyCount - catalogKeyCount;
  }

  /** Returns the manifest of a new store. */
  public static Manifest empty(long storeId) {
    List<Integer> spaces = IntStream.rangeClosed(1, FIRST_CATALOG).boxed().toList();
    return new Manifest(
        FORMAT_VERSION, storeId, 1, 0, spaces, FIRST_CATALOG + 1, 0, 0, 1, List.of());
  }

  /** Replaces the folder's manifest with this one, durably. The files it names must be synced. */
  public void commit(Disk disk, SyncGuard guard) {
    try (DiskFile file = disk.create(NEXT_NAME)) {
      file.write(0, ByteBuffer.wrap(encode()));
      guard.run(file::sync);
    }
    // Without this, the rename could survive a loss of power that a new segment's name does not.
    guard.run(disk::syncFolder);
    // A failure of either step leaves it unknown which manifest a restart would find.
    guard.run(() -> disk.rename(NEXT_NAME, NAME));
    guard.run(disk::syncFolder);
  }

  public static Manifest read(Disk disk) {
    byte[] bytes = disk.read(NAME, MAX_BYTES);
    // Beside a segment, it is not another program's file of the same name.
    if (!new String(bytes, ISO_8859_1).contains(FIRST_WORDS)
        && disk.list().stream().anyMatch(Segment::isFileName)) {
      throw Failures.cannotOpen(disk.describe(NAME), "neither of its copies is left");
    }
    return decode(bytes, disk.describe(NAME));
  }

  /** Returns whether the folder's manifest, which {@link #read} accepts, has both of its copies. */
  public static boolean copiesAgree(Disk disk) {
    byte[] bytes = disk.read(NAME, MAX_BYTES);
    return Arrays.equals(bytes, 0, bytes.length / 2, bytes, bytes.length / 2, bytes.length);
  }

  public byte[] encode() {
    StringBuilder text = new StringBuilder(FIRST_WORDS).append(formatVersion);
    text.append("\nstore ").append(storeId);
    text.append("\ngeneration ").append(generation);
    text.append("\nlog-position ").append(logPosition);
    text.append("\nspaces");
    spaces.subList(0, FIRST_CATALOG).forEach(space -> text.append(' ').append(space));
    text.append("\nnext-space ").append(nextSpace);
    text.append("\nkeys ").append(keyCount);
    if (catalogKeyCount > 0) {
      text.append("\ncatalog-keys ").append(catalogKeyCount);
    }
    text.append("\nnext-segment ").append(nextSegmentId).append('\n');
    for (Part part : segments) {
      text.append("segment ").append(Segment.fileName(part.id, part.content));
      text.append(' ').append(part.lengthBytes).append('\n');
    }
    return (text + checksumLine(text.toString())).repeat(2).getBytes(ISO_8859_1);
  }

  /** Decodes the first copy that is sound. */
  public static Manifest decode(byte[] bytes, String path) {
    String text = new String(bytes, ISO_8859_1);
    int first = text.indexOf(FIRST_WORDS);
    for (int start : new int[] {first, text.lastIndexOf(FIRST_WORDS)}) {
      int end = start < 0 ? -1 : text.indexOf(LAST_WORD, start);
      if (end >= 0 && text.startsWith(checksumLine(text.substring(start, end)), end)) {
        refuseNewer(text, start, path);
        return parse(text.substring(start, end), path);
      }
    }
    if (first < 0 && !FIRST_WORDS.startsWith(text)) {
      throw new BitcellarException(Kind.NOT_A_STORE, path + " is not a Bitcellar manifest");
    }
    if (first == 0) {
      refuseNewer(text, 0, path); // A later format may keep its checksum in another way.
    }
    throw Failures.cannotOpen(path, "both of its copies fail their checksums");
  }

  private static void refuseNewer(String text, int start, String path) {
    Matcher version = Pattern.compile("[0-9]{1,9}").matcher(text);
    if (version.region(start + FIRST_WORDS.length(), text.length()).lookingAt()
        && Integer.parseInt(version.group()) > FORMAT_VERSION) {
      throw new BitcellarException(
          Kind.NOT_A_STORE,
          "%s has format version %s, and this release reads up to %d: use a newer release"
              .formatted(path, version.group(), FORMAT_VERSION));
    }
  }

  private static Manifest parse(String text, String path) {
    Map<String, String> fields = new HashMap<>();
    List<Part> parts = new ArrayList<>();
    try {
      for (String line : text.lines().toList()) {
        String[] words = line.split(" ", 2);
        if (words[0].equals("segment")) {
          String[] nameAndLength = words[1].split(" ", 2);
          if (!Segment.isFileName(nameAndLength[0])) {
            throw new IllegalArgumentException(line);
          }
          parts.add(Part.of(nameAndLength[0], Long.parseLong(nameAndLength[1])));
        } else {
          fields.put(words[0], words[1]);
        }
      }
      Function<String, String> field = name -> fields.getOrDefault(name, "");
      return new Manifest(
              Integer.parseInt(field.apply(FIRST_WORDS.strip())),
              Long.parseLong(field.apply("store")),
              Long.parseLong(field.apply("generation")),
              Long.parseLong(field.apply("log-position")),
              Stream.of(field.apply("spaces").split(" ", -1)).map(Integer::valueOf).toList(),
              Integer.parseInt(field.apply("next-space")),
              Long.parseLong(field.apply("keys")),
              Long.parseLong(fields.getOrDefault("catalog-keys", "0")),
              Integer.parseInt(field.apply("next-segment")),
              parts)
          .checked(path);
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw Failures.cannotOpen(path, "a line is missing or malformed");
    }
  }

  private Manifest checked(String path) {
    boolean sound =
        formatVersion > 0
            && formatVersion <= FORMAT_VERSION
            && logPosition >= 0
            && nextSegmentId > 0
            && spaces.size() == SPACES
            && Set.copyOf(spaces).size() == SPACES
            && spaces.stream()
                .limit(FIRST_CATALOG)
                .allMatch(space -> space > 0 && space < nextSpace)
            && segments.stream().map(Part::id).distinct().count() == segments.size()
            && segments.stream()
                .allMatch(p -> p.id > 0 && p.id < nextSegmentId && p.lengthBytes >>> 32 == 0)
            && catalogKeyCount >= 0
            && keyCount >= catalogKeyCount
            && keyCount <= segments.stream().mapToLong(Part::lengthBytes).sum();
    if (!sound) {
      throw Failures.cannotOpen(path, "its lines contradict each other");
    }
    return this;
  }

  static String checksumLine(String text) {
    int crc = Memory.crc(ByteBuffer.wrap(text.getBytes(ISO_8859_1)));
    return LAST_WORD + HexFormat.of().toHexDigits(crc) + "\n";
  }
}
