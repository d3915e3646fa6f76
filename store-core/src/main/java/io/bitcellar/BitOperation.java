package io.bitcellar;

/** The operations of BITOP. Shorter and missing sources count as padded with zeros. */
public enum BitOperation {
  /** Set in every source. */
  AND,
  /** Set in any source. */
  OR,
  /** Set in an odd number of sources. */
  XOR,
  /** Clear in the one source. */
  NOT,
  /** Set in the first source and in none of the others. */
  DIFF,
  /** Clear in the first source and set in any of the others. */
  DIFF1,
  /** Set in the first source and in any of the others. */
  ANDOR,
  /** Set in exactly one source. */
  ONE;

  /** The most sources that one operation or query takes. */
  public static final int MAX_SOURCES = 65_536;
}
