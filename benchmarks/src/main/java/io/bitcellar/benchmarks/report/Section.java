package io.bitcellar.benchmarks.report;

/** One table of the report. */
public enum Section {
  TABLE("Beside Redis"),
  ANALYTICS("Analytics and import"),
  WRITES("Sustained writes"),
  WAITS("The longest wait beside heavy work"),
  SCALE("Start-up, memory and scale"),
  EMBEDDED("Embedded");

  final String heading;

  Section(String heading) {
    this.heading = heading;
  }
}
