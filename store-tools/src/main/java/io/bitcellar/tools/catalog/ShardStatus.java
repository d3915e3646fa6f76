package io.bitcellar.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.bitcellar.internal.events.Placement;
import io.bitcellar.tools.target.Wire;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What BIT.SHARD says of a database.
 *
 * @param version differs once an import, an undo or a drop has begun or taken effect
 * @param checksum is the same on all shards of a group, unless one of those has reached only some
 * @param server tells one running server from any other, by whatever address it was reached
 * @param terms those of its store's history of replication
 * @param highestOffset what its server's {@code max-bits} allows
 */
public record ShardStatus(
    Placement placement,
    long version,
    long checksum,
    boolean isChanging,
    String server,
    boolean isReplica,
    Set<String> terms,
    long highestOffset) {
  public static ShardStatus of(Wire wire) {
    Map<String, String> fields = new HashMap<>();
    for (Iterator<?> words = wire.callForList("BIT.SHARD").iterator(); words.hasNext(); ) {
      fields.put(textOf(words.next()), textOf(words.next()));
    }
    UnaryOperator<String> text = name -> requireNonNull(fields.get(name));
    ToLongFunction<String> number = name -> Long.parseLong(text.apply(name));
    return new ShardStatus(
        new Placement(
            text.apply("group"),
            (int) number.applyAsLong("place"),
            (int) number.applyAsLong("shards")),
        number.applyAsLong("version"),
        number.applyAsLong("checksum"),
        number.applyAsLong("changing") != 0,
        text.apply("server"),
        number.applyAsLong("replica") != 0,
        Stream.of(text.apply("terms").split(" ", -1))
            .filter(term -> !term.isEmpty())
            .collect(Collectors.toSet()),
        number.applyAsLong("highest-offset"));
  }

  private static String textOf(Object word) {
    return word instanceof byte[] bytes ? new String(bytes, UTF_8) : word.toString();
  }
}
