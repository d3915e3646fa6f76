package io.bitcellar.benchmarks.report;

/** What is known of a row before it runs. Its name selects it, and identifies it across runs. */
public record Heading(Section section, String name, String title, Target target) {}
