package io.bitcellar.tools.backup;

import io.bitcellar.Key;
import io.bitcellar.Maintenance.Damage;
import io.bitcellar.tools.cli.Text;
import java.io.PrintWriter;
import java.util.Locale;
import java.util.function.Consumer;

/** Prints each finding as a line of four fields between tabs, and counts them. */
final class DamageReport implements Consumer<Damage> {
  private final PrintWriter out;
  private long findings;

  DamageReport(PrintWriter out) {
    this.out = out;
  }

  @Override
  public void accept(Damage damage) {
    findings++;
    Key key = damage.key();
    out.println(
        String.join(
            "\t",
            damage.effect().name().toLowerCase(Locale.ROOT).replace('_', '-'),
            key == null ? "-" : Integer.toString(damage.database()),
            key == null ? "-" : Text.key(key),
            Text.printable(damage.description())));
  }

  /** Prints the last line, and returns the exit code. */
  int end(String outcome) {
    String damage = findings == 0 ? "no damage" : Text.count(findings, "finding") + " of damage";
    out.println(outcome + "; " + damage);
    return findings == 0 ? 0 : 1;
  }
}
