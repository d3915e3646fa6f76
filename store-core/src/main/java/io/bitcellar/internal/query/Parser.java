package io.bitcellar.internal.query;

import io.bitcellar.BitOperation;
import io.bitcellar.BitcellarException;
import io.bitcellar.BitcellarException.Kind;
import io.bitcellar.Query;
import io.bitcellar.internal.kernel.Operator;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Parses the text of a query.
 *
 * <pre>
 * or       = xor {"|" xor}
 * xor      = and {"^" and}
 * and      = unary {"&amp;" unary}
 * unary    = "~" unary | "(" or ")" | key | call
 * call     = ("any" | "all") "(" list ")" | ("atleast" | "exactly") "(" number "," list ")"
 * list     = argument {"," argument}
 * argument = key ".." key | or
 * key      = "$" number
 * </pre>
 *
 * <p>The log holds queries as text, so what a text means must never change.
 */
public final class Parser {
  /** The most keys that an expression may name, counting each time and each key of a span. */
  private static final int MAX_OPERANDS = 2 * BitOperation.MAX_SOURCES;

  private static final List<Operator> BY_PRECEDENCE =
      List.of(Operator.OR, Operator.XOR, Operator.AND);
  private static final List<String> SYMBOLS = List.of("|", "^", "&");

  /** Programs repeat a few short expressions, which take longer to parse than to run. */
  private static final AtomicReferenceArray<@Nullable Parsed> RECENT =
      new AtomicReferenceArray<>(64);

  private static final int MAX_REMEMBERED_SIZE = 256;

  private record Parsed(String text, int keyCount, Expression expression) {}

  private final String text;
  private final int keyCount;
  private int at;
  private int depth;
  private int operandCount;

  private Parser(String text, int keyCount) {
    this.text = text;
    this.keyCount = keyCount;
  }

  public static Expression parse(String text, int keyCount) {
    Expression.checkSourceCount(keyCount);
    if (text.length() > Query.MAX_LENGTH) {
      throw tooLarge("is longer than " + Query.MAX_LENGTH + " characters");
    }
    int place = text.hashCode() & (RECENT.length() - 1);
    Parsed recent = RECENT.get(place);
    if (recent != null && recent.keyCount == keyCount && recent.text.equals(text)) {
      return recent.expression;
    }
    Parser parser = new Parser(text, keyCount);
    Expression expression = parser.binary(0);
    if (parser.skipSpaces() < text.length()) {
      throw parser.error(parser.at, "expected an operator or the end");
    }
    if (text.length() + parser.operandCount <= MAX_REMEMBERED_SIZE) {
      RECENT.set(place, new Parsed(text, keyCount, expression));
    }
    return expression;
  }

  private Expression binary(int level) {
    if (level == BY_PRECEDENCE.size()) {
      return unary();
    }
    List<Expression> operands = new ArrayList<>(2);
    do {
      operands.add(binary(level + 1));
    } while (accept(SYMBOLS.get(level)));
    return operands.size() == 1
        ? operands.getFirst()
        : new Expression.Fold(BY_PRECEDENCE.get(level), operands);
  }

  private Expression unary() {
    if (text.startsWith("$", skipSpaces())) {
      return source(key());
    }
    if (++depth > Query.MAX_DEPTH) {
      throw tooLarge("is nested more than " + Query.MAX_DEPTH + " deep");
    }
    Expression expression;
    if (accept("~")) {
      expression = new Expression.Not(unary());
    } else {
      expression = accept("(") ? binary(0) : call();
      expect(")");
    }
    depth--;
    return expression;
  }

  private Expression call() {
    int start = at;
    while (at < text.length() && Character.isLetter(text.charAt(at))) {
      at++;
    }
    String name = text.substring(start, at).toLowerCase(Locale.ROOT);
    if (!List.of("any", "all", "atleast", "exactly").contains(name)) {
      throw error(start, "expected a key such as $1, '~', '(', any, all, atleast or exactly");
    }
    expect("(");
    if (name.equals("any") || name.equals("all")) {
      return new Expression.Fold(name.equals("any") ? Operator.OR : Operator.AND, arguments());
    }
    skipSpaces();
    int k = number();
    expect(",");
    return new Expression.Threshold(k, name.equals("atleast"), arguments());
  }

  private List<Expression> arguments() {
    List<Expression> arguments = new ArrayList<>();
    do {
      int start = skipSpaces();
      int first = text.startsWith("$", start) ? key() : -1;
      if (first >= 0 && accept("..")) {
        int last = key();
        if (last < first) {
          throw error(start, "the span ends before it starts");
        }
        IntStream.rangeClosed(first, last).forEach(number -> arguments.add(source(number)));
      } else {
        at = start;
        arguments.add(binary(0));
      }
    } while (accept(","));
    return arguments;
  }

  private Expression source(int number) {
    if (++operandCount > MAX_OPERANDS) {
      throw tooLarge("names keys more than " + MAX_OPERANDS + " times");
    }
    return new Expression.Source(number);
  }

  private int key() {
    int start = skipSpaces();
    expect("$");
    int number = number();
    if (number < 1 || number > keyCount) {
      throw error(start, "no such key: they are $1 to $" + keyCount);
    }
    return number - 1;
  }

  /** Reads digits. A number too large for any use is cut down to one that still is. */
  private int number() {
    int start = at;
    int number = 0;
    for (; at < text.length() && text.charAt(at) >= '0' && text.charAt(at) <= '9'; at++) {
      number = Math.min(10 * number + text.charAt(at) - '0', MAX_OPERANDS + 1);
    }
    if (at == start) {
      throw error(start, "expected a number");
    }
    return number;
  }

  private boolean accept(String symbol) {
    boolean found = text.startsWith(symbol, skipSpaces());
    at += found ? symbol.length() : 0;
    return found;
  }

  private void expect(String symbol) {
    if (!accept(symbol)) {
      throw error(at, "expected '" + symbol + "'");
    }
  }

  private int skipSpaces() {
    while (at < text.length() && " \t\r\n".indexOf(text.charAt(at)) >= 0) {
      at++;
    }
    return at;
  }

  private BitcellarException error(int index, String what) {
    return new BitcellarException(
        Kind.INVALID, "syntax error at position " + (index + 1) + " of the expression: " + what);
  }

  private static BitcellarException tooLarge(String what) {
    return new BitcellarException(Kind.LIMIT, "the expression " + what);
  }
}
