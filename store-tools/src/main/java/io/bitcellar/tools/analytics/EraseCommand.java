package io.bitcellar.tools.analytics;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import io.bitcellar.tools.target.Wire;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bitcellar erase} */
@Command(
    name = "erase",
    description = "Take an id out of all keys that match, at once, and forget its name.",
    footer = "  bitcellar erase ann@example.com --match '*' --dictionary users --dir data")
public final class EraseCommand extends Subcommand {
  /** So much of a string shows whether it may be text. */
  private static final int EXAMINED_BYTES = 1024;

  @Mixin private IdOptions id;

  @Option(names = "--dry-run", description = "List the keys, and change nothing.")
  private boolean isDryRun;

  @Option(names = "--force", description = "Also change keys that may hold text.")
  private boolean isForced;

  @Mixin private TargetOptions options;

  @Override
  protected void run() throws IOException {
    IdOptions.Person person;
    int keyCount;
    SortedSet<Key> changed = new TreeSet<>();
    Target.Access access = isDryRun ? Target.Access.READ : Target.Access.WRITE;
    try (Shards shards = Shards.open(options.targets(), access)) {
      // An import that takes effect meanwhile brings further keys, and the erasure is repeated. The
      // name is gone by then, so its id is looked up only once.
      person = id.person(shards);
      keyCount = shards.betweenImports(() -> erase(shards, person, changed));
      shards.unfinished().ifPresent(this::warn);
    }
    changed.forEach(key -> out().println(Text.key(key)));
    String verb = isDryRun ? "Would erase" : "Erased";
    String keys = Text.count(changed.size()) + " of " + Text.count(keyCount, "key");
    String name =
        person.name() == null ? "" : isDryRun ? ", and forget its name" : ", and forgot its name";
    err().println(verb + " the id " + person.id() + " from " + keys + name + ".");
  }

  /** Adds the keys that held the id to {@code changed}, and returns how many keys match. */
  private int erase(Shards shards, IdOptions.Person person, Set<Key> changed) {
    IdOptions.Found found = id.keys(shards);
    if (!isForced) {
      refuseText(shards, shards.holding(person.id(), List.copyOf(found.unnoted())));
    }
    List<Key> withGone = Stream.concat(found.keys().stream(), found.gone().stream()).toList();
    changed.addAll(
        isDryRun
            ? shards.holding(person.id(), found.keys())
            : shards.erase(person.id(), withGone, person.name()));
    return found.keys().size();
  }

  /**
   * To the store, a text or a counter is a bitmap like any other, and clearing a bit would garble
   * it.
   */
  private static void refuseText(Shards shards, List<Key> keys) {
    for (Key key : keys) {
      if (shards.askEach(shard -> mayBeText(shard.wire(), key)).contains(true)) {
        throw new CommandFailure(
            "the key '%s' may hold text, of which this would change a letter. Leave it out with --exclude GLOB, or give --force if it is a bitmap"
                .formatted(Text.key(key)));
      }
    }
  }

  /**
   * Bytes above 127 count as letters, of whichever encoding. Most bitmaps have a zero, or a lone
   * low bit.
   */
  private static boolean mayBeText(Wire wire, Key key) {
    if (wire.type(key) != Database.Type.STRING) {
      return false;
    }
    byte[] start = (byte[]) wire.call("GETRANGE", key, 0, EXAMINED_BYTES - 1);
    String text = new String(start, ISO_8859_1);
    return text.chars().noneMatch(c -> c < ' ' && !Character.isWhitespace(c))
        && text.chars().anyMatch(c -> c != 0x80 && c != 0xff);
  }
}
