package io.bitcellar.internal.events;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.IdDictionary;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** Reads an id that is a name for a dictionary: its text exactly, as UTF-8. */
public final class NameParser {
  private static final Pattern ROUNDED = Pattern.compile("\\d[.,]\\d+[eE]\\+\\d\\d");
  private static final int MAX_ROUNDED_CHARS = 24;

  /** What programs write for a value that is missing. Each could also be somebody's name. */
  private static final Set<String> LIKE_NO_VALUE =
      Set.of("NULL", "null", "NA", "N/A", "#N/A", "NaN", "nan", "None", "nil", "undefined", "<NA>");

  private static final int MAX_NO_VALUE_CHARS = 9;

  private final Consumer<String> notes;
  private final Set<String> noted = new HashSet<>();

  /** Creates a parser that gives a note for each doubtful name. */
  public NameParser(Consumer<String> notes) {
    this.notes = notes;
  }

  /** Returns the name in a text, which has no blanks at its ends. */
  public byte[] parse(String text) throws BadValue {
    if (text.isEmpty()) {
      throw new BadValue("the id is empty");
    }
    if (Chars.isGarbled(text)) {
      throw bad(text, Chars.GARBLED);
    }
    if (text.length() <= MAX_ROUNDED_CHARS
        && text.indexOf('+') > 0
        && ROUNDED.matcher(text).matches()) {
      throw bad(text, IdParser.WAS_ROUNDED);
    }
    if (text.length() <= MAX_NO_VALUE_CHARS && LIKE_NO_VALUE.contains(text) && noted.add(text)) {
      notes.accept(Chars.quote(text) + " may stand for a missing value, but counts as one id");
    }
    return checkLength(text.getBytes(UTF_8));
  }

  /** Returns a name, unless it is too long for a dictionary. */
  public static byte[] checkLength(byte[] name) throws BadValue {
    if (name.length > IdDictionary.MAX_NAME_BYTES) {
      throw bad(
          new String(name, UTF_8),
          "is longer than " + Chars.count(IdDictionary.MAX_NAME_BYTES, "byte"));
    }
    return name;
  }

  private static BadValue bad(String text, String problem) {
    return new BadValue("the id " + Chars.quote(text) + " " + problem);
  }
}
