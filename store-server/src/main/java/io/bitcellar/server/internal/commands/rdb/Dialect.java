package io.bitcellar.server.internal.commands.rdb;

/** Whose dump it is, and of which version. From type 22 on, both decide what a number means. */
public record Dialect(boolean isValkey, int version) {
  private static final int NEWEST_REDIS = 17;
  private static final int OLDEST_VALKEY = 80;
  private static final int NEWEST_VALKEY = 82;

  public static final String KNOWN =
      "Redis's versions 1 to "
          + NEWEST_REDIS
          + ", and Valkey's "
          + OLDEST_VALKEY
          + " to "
          + NEWEST_VALKEY;

  private static final int LAST_VALKEY_TYPE = 22;

  /** Returns the dialect of a payload of DUMP, which gives only a version. */
  static Dialect ofVersion(int version) {
    return new Dialect(version >= OLDEST_VALKEY, version);
  }

  /** Returns the name of a type that a store cannot hold. It fails for an unknown type. */
  public String foreignTypeName(int type) {
    if (isRateLimiter(type)) {
      return "gcra";
    }
    return switch (isValkey && type > LAST_VALKEY_TYPE ? -1 : type) {
      case 2, 11, 20, 34, 35 -> "set";
      case 3, 5, 12, 17 -> "zset";
      case 15, 19, 21, 26, 27 -> "stream";
      case 7 -> "module";
      case 28 -> "array";
      default -> throw BadDump.unknown("a value of the unknown type " + type);
    };
  }

  public boolean isKnown() {
    return isValkey
        ? version >= OLDEST_VALKEY && version <= NEWEST_VALKEY
        : version >= 1 && version <= NEWEST_REDIS;
  }

  public boolean hasChecksum() {
    return version >= 5;
  }

  /** From Redis 8.10 on, hashes with the same fields may share a template of them. */
  public boolean hasTemplates() {
    return !isValkey && version >= 15;
  }

  /**
   * Returns whether a type is a native Roaring bitmap: Redis 8.12's, or that of Valkey's proposal.
   */
  public boolean isBitmap(int type) {
    return isValkey ? version >= 82 && type == 24 : version >= 16 && type == 33;
  }

  /** The rate limiter has the last number, and so has moved with the new types. */
  public boolean isRateLimiter(int type) {
    return !isValkey && type == (version <= 14 ? 29 : version == 15 ? 33 : 36);
  }
}
