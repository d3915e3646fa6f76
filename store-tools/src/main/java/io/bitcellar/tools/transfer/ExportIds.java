package io.bitcellar.tools.transfer;

import io.bitcellar.tools.cli.Terminal;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.roaringbitmap.CharIterator;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** {@code bitcellar export ids} */
@Command(
    name = "ids",
    description = "Print the offsets of a key's set bits, one on each line.",
    footer = "  bitcellar export ids active:2026-11-30 --dir data > ids.txt")
final class ExportIds implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private ExportedKey key;

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    StringBuilder lines = new StringBuilder();
    // A bar would be drawn among the ids.
    boolean showsProgress = !Terminal.showsResults();
    key.read(
        showsProgress,
        (base, container) -> {
          lines.setLength(0);
          for (CharIterator places = container.getCharIterator(); places.hasNext(); ) {
            lines.append(base + places.nextAsInt()).append('\n');
          }
          out.append(lines);
        });
    out.flush();
    spec.commandLine().getErr().println(key.summary() + ".");
    return 0;
  }
}
