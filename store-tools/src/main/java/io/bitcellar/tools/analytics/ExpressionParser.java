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
import java.util.HexFormat;
import java.util.List;

/**
 * Finds the names and globs in an expression. It checks the syntax too, so that a complaint gives a
 * position in what the user typed; precedence is left to the store.
 *
 * <pre>
 * expression = term {("&amp;" | "^" | "|") term}
 * term       = {"~"} ("(" expression ")" | call | word | quoted name)
 * call       = word "(" [number ","] expression {"," expression} ")"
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
    parser.expression(0);
    if (parser.position < text.length()) {
      throw parser.error("expected &, | or ^");
    }
    return new Expression(List.copyOf(parser.pieces));
  }

  private void expression(int depth) {
    if (depth > Query.MAX_DEPTH) {
      throw error("nested deeper than " + Query.MAX_DEPTH);
    }
    do {
      term(depth);
    } while (accept("&") || accept("^") || accept("|"));
  }

  private void term(int depth) {
    if (accept("(")) {
      expression(depth + 1);
      expect(")");
      return;
    }
    boolean complemented = false;
    while (accept("~")) {
      complemented = true;
    }
    if (complemented) {
      term(depth);
    } else if (isAt("\"") || isAt("'")) {
      pieces.add(new Name(quotedName()));
    } else {
      wordOrCall(depth);
    }
  }

  private void wordOrCall(int depth) {
    int start = position;
    String word = word();
    if (word.isEmpty()) {
      throw error("expected a key, a glob or a function");
    }
    if (!isAt("(")) {
      Glob glob = new Glob(word);
      pieces.add(glob.hasWildcard() ? new Matches(glob, false) : new Name(Key.of(glob.prefix())));
      return;
    }
    pieces.add(new Syntax(word));
    expect("(");
    switch (word) {
      case "any", "all" -> {}
      case "atleast", "exactly" -> threshold();
      default -> {
        position = start;
        throw error("the functions are any, all, atleast and exactly");
      }
    }
    do {
      int first = pieces.size();
      expression(depth + 1);
      if (pieces.size() == first + 1 && pieces.getLast() instanceof Matches matches) {
        pieces.set(first, new Matches(matches.glob(), true));
      }
    } while (accept(","));
    expect(")");
  }

  private void threshold() {
    skipSpaces();
    int start = position;
    String number = word();
    if (!number.matches("[0-9]{1,9}")) {
      position = start;
      throw error("expected a number");
    }
    pieces.add(new Syntax(number));
    expect(",");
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
