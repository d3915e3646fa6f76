package io.bitcellar.tools.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.internal.keys.Glob;
import java.util.regex.Pattern;

/**
 * A {@link Glob} over keys, as a user types it. Unlike Redis, it refuses a bracket that is never
 * closed, and takes a hyphen at the end of a class for itself.
 */
public final class KeyPattern {
  private static final Pattern HYPHEN_BEFORE_BRACKET = Pattern.compile("(?<!\\\\)((?:\\\\{2})*)-]");

  private final String text;
  private final Glob glob;

  /** Reads a pattern. A bracket that is never closed is wrong usage. */
  public KeyPattern(String text) {
    this.text = text;
    this.glob =
        new Glob(HYPHEN_BEFORE_BRACKET.matcher(text).replaceAll("$1\\\\-]").getBytes(UTF_8));
    if (glob.hasOpenClass()) {
      throw new WrongUsage("the [ in '" + text + "' has no ]. Write \\[ for the character itself");
    }
  }

  /** Returns the pattern for all keys that start so. */
  public static KeyPattern startingWith(String prefix) {
    return new KeyPattern(quote(prefix) + "*");
  }

  /** Returns a pattern that stands for just this text. */
  public static String quote(String text) {
    return text.replaceAll("[*?\\[\\]\\\\]", "\\\\$0");
  }

  /** Returns whether more than one key can match. */
  public boolean hasWildcard() {
    return glob.hasWildcard();
  }

  /** Returns the bytes before the first wildcard: without any, the one key that matches. */
  public byte[] prefix() {
    return glob.prefix();
  }

  /** Returns how many bytes follow the last wildcard. */
  public int suffixBytes() {
    return glob.suffixBytes();
  }

  /** Returns whether the whole key fits. */
  public boolean matches(Key key) {
    return glob.matches(key.toByteArray());
  }

  @Override
  public String toString() {
    return text;
  }
}
