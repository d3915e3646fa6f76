package io.bitcellar.benchmarks.micro;

/** The parameter that every benchmark here has: the code under test, or what it is set beside. */
public enum Side {
  SUBJECT,
  BASELINE
}
