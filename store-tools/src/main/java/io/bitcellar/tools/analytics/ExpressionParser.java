package io.bitcellar.tools.analytics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.tools.analytics.Expression.Matches;
import io.bitcellar.tools.analytics.Expression.Name;
import io.bitcellar.tools.analytics.Expression.Piece;
import io.bitcellar.tools.analytics.Expression.Syntax;
import io.bitcellar.tools.cli.Glob;
import io.bitcellar.tools.cli.WrongUsage;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;

/**
 * Finds the names and globs in an expression. It checks the syntax too, so that a complaint gives a
 * position in what the user typed. Each rule returns its value for an id that is in no key.
 *
 * <pre>
 * expression   = difference {"|" difference}
 * difference   = intersection {"^" intersection}
 * intersection = term {"&amp;" term}
 * term         = {"~"} operand
 * operand      = "(" expression ")" | quoted name | word | word "(" [number ","] arguments ")"
 * arguments    = expression {"," expression}
 * </pre>
 */
final class ExpressionParser {
  private static final String PUNCTUATION = "~&^|(),\"'";

  private final String text;
  private final List<Piece> pieces = new ArrayList<>();
  private int position;

  private ExpressionParser(String text) {
    this.text = text;
  }

  static Expression parse(String text) {
    if (text.length() > Query.MAX_LENGTH) {
      throw new WrongUsage("the expression is longer than " + Query.MAX_LENGTH + " characters");
    }
    ExpressionParser parser = new ExpressionParser(text);
    boolean selectsAbsentIds = parser.expression(0);
    if (parser.position < text.length()) {
      throw parser.error("expected &, | or ^");
    }
    return new Expression(List.copyOf(parser.pieces), selectsAbsentIds);
  }

  private boolean expression(int depth) {
    if (depth > Query.MAX_DEPTH) {
      throw error("nested deeper than " + Query.MAX_DEPTH);
    }
    boolean value = difference(depth);
    while (accept("|")) {
      value |= difference(depth);
    }
    return value;
  }

  private boolean difference(int depth) {
    boolean value = intersection(depth);
    while (accept("^")) {
      value ^= intersection(depth);
    }
    return value;
  }

  private boolean intersection(int depth) {
    boolean value = term(depth);
    while (accept("&")) {
      value &= term(depth);
    }
    return value;
  }

  private boolean term(int depth) {
    boolean complemented = false;
    while (accept("~")) {
      complemented = !complemented;
    }
    return complemented != operand(depth);
  }

  private boolean operand(int depth) {
    if (accept("(")) {
      boolean value = expression(depth + 1);
      expect(")");
      return value;
    }
    if (isAt("\"") || isAt("'")) {
      pieces.add(new Name(quotedName()));
      return false;
    }
    int start = position;
    String word = word();
    if (word.isEmpty()) {
      throw error("expected a key, a glob or a function");
    }
    if (!isAt("(")) {
      Glob glob = new Glob(word);
      pieces.add(glob.hasWildcard() ? new Matches(glob, false) : new Name(Key.of(glob.prefix())));
      return false;
    }
    pieces.add(new Syntax(word));
    expect("(");
    return switch (word) {
      case "any" -> arguments(depth).contains(true);
      case "all" -> !arguments(depth).contains(false);
      case "atleast" -> threshold() <= Collections.frequency(arguments(depth), true);
      case "exactly" -> threshold() == Collections.frequency(arguments(depth), true);
      default -> {
        position = start;
        throw error("the functions are any, all, atleast and exactly");
      }
    };
  }

  private List<Boolean> arguments(int depth) {
    List<Boolean> values = new ArrayList<>();
    do {
      int first = pieces.size();
      values.add(expression(depth + 1));
      if (pieces.size() == first + 1 && pieces.getLast() instanceof Matches matches) {
        pieces.set(first, new Matches(matches.glob(), true));
      }
    } while (accept(","));
    expect(")");
    return values;
  }

  private int threshold() {
    skipSpaces();
    int start = position;
    String number = word();
    if (!number.matches("[0-9]{1,9}")) {
      position = start;
      throw error("expected a number");
    }
    pieces.add(new Syntax(number));
    expect(",");
    return Integer.parseInt(number);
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
  private Key quotedName() {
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
      position = start;
      throw error("this quote is never closed");
    }
    position++;
    return Key.of(name.toByteArray());
  }

  private void expect(String symbol) {
    if (!accept(symbol)) {
      throw error("expected '" + symbol + "'");
    }
  }

  private boolean accept(String symbol) {
    boolean found = isAt(symbol);
    if (found) {
      pieces.add(new Syntax(symbol));
      position++;
    }
    return found;
  }

  private boolean isAt(String symbol) {
    skipSpaces();
    return text.startsWith(symbol, position);
  }

  private void skipSpaces() {
    while (position < text.length() && Character.isWhitespace(text.charAt(position))) {
      position++;
    }
  }

  private WrongUsage error(String problem) {
    int column = text.codePointCount(0, position) + 1;
    return new WrongUsage("syntax error at position " + column + ": " + problem);
  }
}
