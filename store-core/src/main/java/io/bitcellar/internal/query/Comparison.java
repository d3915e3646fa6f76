package io.bitcellar.internal.query;

/**
 * How a column's numbers are compared with a constant. The parser tries them in order, so {@code
 * <=} must precede {@code <}.
 */
public enum Comparison {
  AT_MOST("<="),
  AT_LEAST(">="),
  EQUAL("=="),
  UNEQUAL("!="),
  BELOW("<"),
  ABOVE(">");

  final String symbol;

  Comparison(String symbol) {
    this.symbol = symbol;
  }
}
