package io.bitcellar.tools.analytics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.BitcellarException;
import io.bitcellar.Key;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.internal.query.ExpressionText;
import io.bitcellar.internal.query.Parser;
import io.bitcellar.tools.cli.KeyPattern;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * An expression as the shell writes it: over names, which may be quoted, and globs. The store's
 * parser reads it once, before any store is opened, and this class cuts out the operands as that
 * meets them. {@link KeyLookup} then puts numbered keys in their places.
 */
final class NamedExpression implements Parser.KeySyntax {
  sealed interface Operand {}

  /**
   * A word or a quoted name.
   *
   * @param isQuoted if not, and the store has no such key, it may be a range or a comparison
   * @param isArgument as for {@link Matches}
   */
  record Name(Key key, boolean isQuoted, boolean isArgument) implements Operand {}

  /** A name that is compared with a number. */
  record Column(Key key) implements Operand {}

  /**
   * A glob.
   *
   * @param isArgument true if it is a function's whole argument, and so stands for one argument per
   *     key. Anywhere else it stands for the union of its keys.
   */
  record Matches(KeyPattern glob, boolean isArgument) implements Operand {}

  private static final String PUNCTUATION = "~&^|(),\"'";
  private static final Pattern TRAILING_OPERATOR = Pattern.compile("(?<=[^<>=!])([<>]=?|[=!]=)$");
  private static final Pattern NUMBER = Pattern.compile("\\s+[-+]?\\d");

  final List<Operand> operands = new ArrayList<>();

  /** The operators, brackets and functions before each operand, and then those after the last. */
  final List<String> syntax = new ArrayList<>();

  /** True if it selects an id that is in none of its keys, as {@code ~a} does. */
  final boolean selectsAbsentIds;

  private final String text;
  private int position;
  private int lastOperandEnd;

  /** Parses the text, and refuses bad syntax as wrong usage. */
  NamedExpression(String text) {
    this.text = text;
    try {
      selectsAbsentIds = Parser.parse(text, this).setsAbsentBits();
    } catch (BitcellarException e) {
      throw new WrongUsage(e.getMessage());
    }
    addSyntaxUpTo(text.length());
  }

  /** Refuses it for several servers if it {@link #selectsAbsentIds}. */
  void refuseAbsentIds() {
    if (selectsAbsentIds) {
      throw new WrongUsage(
          "this expression selects ids that are in none of its keys, so each server would count"
              + " the others' ids too. Narrow it by a key, as in 'users & ~paid'");
    }
  }

  @Override
  public String example() {
    return "active:*";
  }

  @Override
  public OptionalInt readKey(ExpressionText in) {
    int start = in.skipSpaces();
    position = start;
    if (in.isAt("\"") || in.isAt("'")) {
      Key name = quotedName(in);
      Operand operand = isCompared(in, start) ? new Column(name) : new Name(name, true, false);
      return OptionalInt.of(add(operand, start, in));
    }
    String word = word();
    if (word.isEmpty() || isFollowedBy("(", in, start)) {
      return OptionalInt.empty();
    }
    // In "spend>= 100", the operator is not a part of the name.
    Matcher operator = TRAILING_OPERATOR.matcher(word);
    if (operator.find() && NUMBER.matcher(text).region(position, text.length()).lookingAt()) {
      position = start + operator.start();
      word = word.substring(0, operator.start());
    }
    KeyPattern glob = new KeyPattern(word);
    if (!isCompared(in, start)) {
      return OptionalInt.of(add(operandOf(glob, false), start, in));
    }
    if (glob.hasWildcard()) {
      throw in.error(start, "a comparison takes one column, not a glob");
    }
    return OptionalInt.of(add(new Column(Key.of(glob.prefix())), start, in));
  }

  @Override
  public IntStream readSpan(ExpressionText in) {
    int start = in.skipSpaces();
    position = start;
    String word = word();
    KeyPattern glob = new KeyPattern(word);
    return (glob.hasWildcard() || DateRange.mayBe(word))
            && (isFollowedBy(",", in, start) || isFollowedBy(")", in, start))
        ? IntStream.of(add(operandOf(glob, true), start, in))
        : IntStream.empty();
  }

  private static Operand operandOf(KeyPattern word, boolean isArgument) {
    return word.hasWildcard()
        ? new Matches(word, isArgument)
        : new Name(Key.of(word.prefix()), false, isArgument);
  }

  private boolean isCompared(ExpressionText in, int start) {
    return Stream.of("<", ">", "==", "!=").anyMatch(symbol -> isFollowedBy(symbol, in, start));
  }

  private boolean isFollowedBy(String symbol, ExpressionText in, int start) {
    in.moveTo(position);
    boolean follows = in.isAt(symbol);
    in.moveTo(start);
    return follows;
  }

  /** Takes what has just been read as an operand, and returns its number. */
  private int add(Operand operand, int start, ExpressionText in) {
    addSyntaxUpTo(start);
    operands.add(operand);
    lastOperandEnd = position;
    in.moveTo(position);
    return operands.size() - 1;
  }

  private void addSyntaxUpTo(int end) {
    syntax.add(text.substring(lastOperandEnd, end).replaceAll("\\p{javaWhitespace}", ""));
  }

  private String word() {
    int start = position;
    boolean inClass = false;
    for (; position < text.length(); position++) {
      char c = text.charAt(position);
      if (c == '\\' && position + 1 < text.length()) {
        position++;
      } else if (c == '[' || c == ']') {
        inClass = c == '[';
      } else if (!inClass && (Character.isWhitespace(c) || PUNCTUATION.indexOf(c) >= 0)) {
        break;
      }
    }
    return text.substring(start, position);
  }

  /** Reads a name in which only the quote and the backslash are special; \xNN is any byte. */
  private Key quotedName(ExpressionText in) {
    int start = position;
    char quote = text.charAt(position++);
    ByteArrayOutputStream name = new ByteArrayOutputStream();
    while (position < text.length() && text.charAt(position) != quote) {
      if (text.substring(position, Math.min(position + 4, text.length()))
          .matches("\\\\x\\p{XDigit}{2}")) {
        name.write(HexFormat.fromHexDigits(text, position + 2, position + 4));
        position += 4;
        continue;
      }
      if (text.charAt(position) == '\\' && position + 1 < text.length()) {
        position++;
      }
      String character = Character.toString(text.codePointAt(position));
      name.writeBytes(character.getBytes(UTF_8));
      position += character.length();
    }
    if (position == text.length()) {
      throw in.error(start, "this quote is never closed");
    }
    position++;
    return Key.of(name.toByteArray());
  }
}
