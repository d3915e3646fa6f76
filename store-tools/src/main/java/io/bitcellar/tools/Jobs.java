package io.bitcellar.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.BitcellarException;
import io.bitcellar.Database;
import io.bitcellar.Key;
import io.bitcellar.internal.catalog.Catalog;
import io.bitcellar.internal.events.CatalogReader;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.internal.keys.Note;
import io.bitcellar.server.internal.commands.JobRunner;
import io.bitcellar.server.internal.commands.LocalClient;
import io.bitcellar.tools.analytics.SplitLookup;
import io.bitcellar.tools.catalog.PastImport;
import io.bitcellar.tools.catalog.ShardStatus;
import io.bitcellar.tools.catalog.StoreCatalog;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.target.OwnServer;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.Wire;
import io.bitcellar.tools.transfer.Run;
import io.bitcellar.tools.transfer.events.Comparison;
import io.bitcellar.tools.transfer.events.StagedImport;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The steps of BIT.JOB, in the words in which the Spark connector asks for them. */
public final class Jobs implements JobRunner {
  /** For {@link java.util.ServiceLoader}. */
  public Jobs() {}

  @Override
  public List<byte[]> run(String step, List<byte[]> arguments, LocalClient client) {
    Words words = new Words(arguments.iterator());
    try (Wire wire = new OwnServer(client).open(Target.Access.WRITE)) {
      List<?> reply =
          switch (step) {
            case "PLAN" -> plan(words, wire);
            case "RUNS" -> runs(words.text(), words.number(), new StoreCatalog(wire));
            case "IMPORT" -> importRows(words, wire, client.catalog());
            case "COMPARE" -> compare(words);
            case "FIND" -> find(words, wire);
            case "RESOLVE" -> resolve(words, wire);
            default -> throw new IllegalArgumentException(step);
          };
      return reply.stream()
          .map(
              word -> word instanceof Key key ? key.toByteArray() : word.toString().getBytes(UTF_8))
          .toList();
    } catch (IOException | RuntimeException e) {
      throw new BitcellarException(
          BitcellarException.Kind.INVALID,
          FailureText.explain(e).orElseThrow(() -> new IllegalStateException(e)),
          e);
    }
  }

  private static List<?> plan(Words words, Wire wire) throws IOException {
    StagedImport.Plan plan = new StagedImport(wire, words.counted()).plan(words.rest(words::text));
    return Stream.concat(Stream.of(plan.routing()), plan.positions().stream()).toList();
  }

  private static List<?> runs(String run, long nextEpoch, CatalogReader catalog) {
    return List.of(
        nextEpoch > 0
            ? PastImport.nextEpochOf(run, catalog)
            : PastImport.timesOf(run, PastImport.all(catalog)));
  }

  private static List<?> importRows(Words words, Wire wire, Catalog catalog) throws IOException {
    String job = words.text();
    String title = words.text();
    Run run = new Run(words.text(), words.number(), words.counted());
    List<String> options = words.counted();
    List<StagedImport.Part> parts =
        words.rest(
            () -> new StagedImport.Part(Catalog.stagedEntryOf(job, words.text()), words.number()));
    StagedImport rows = new StagedImport(wire, options);
    return rows.run(
        title, run, writer -> catalog.ledger().openBatchOf(run.name() + " " + writer), parts);
  }

  private static List<?> compare(Words words) {
    Comparison sum = Comparison.parse(words.text());
    sum.add(Comparison.parse(words.text()));
    if (words.number() == 0) {
      sum.refuseCorrections();
    }
    return List.of(sum);
  }

  private static List<?> find(Words words, Wire wire) {
    SplitLookup.Found found = SplitLookup.find(wire, words.text());
    List<Object> reply = new ArrayList<>(List.of(found.zone().orElse("")));
    found.keys().forEach((key, type) -> Collections.addAll(reply, type, key));
    return reply;
  }

  private static List<?> resolve(Words words, Wire wire) {
    String text = words.text();
    Optional<String> zone = Optional.of(words.text()).filter(name -> !name.isEmpty());
    String dictionary = words.text();
    Map<Key, Database.Type> keys = new HashMap<>();
    words
        .rest(() -> Map.entry(words.type(), Key.of(words.next())))
        .forEach(key -> keys.put(key.getValue(), key.getKey()));
    boolean isShard = ShardStatus.of(wire).placement().isShard();
    SplitLookup.Resolved resolved =
        SplitLookup.resolve(
            wire,
            isShard,
            text,
            new SplitLookup.Found(keys, zone),
            dictionary.isEmpty() ? null : Key.of(dictionary));
    List<Object> reply = new ArrayList<>();
    Collections.addAll(
        reply,
        resolved.numbering().isPresent() ? "known" : "unknown",
        resolved.numbering().orElse(Note.PLAIN_IDS),
        resolved.query().expression());
    reply.addAll(resolved.query().keys());
    return reply;
  }

  /** The arguments of a step, read in turn. */
  private record Words(Iterator<byte[]> left) {
    byte[] next() {
      if (!left.hasNext()) {
        throw new WrongUsage("syntax error");
      }
      return left.next();
    }

    String text() {
      return new String(next(), UTF_8);
    }

    long number() {
      return Long.parseLong(matching("\\d{1,18}"));
    }

    Database.Type type() {
      return Database.Type.valueOf(matching("STRING|LIST|DICTIONARY|COLUMN|HASH"));
    }

    List<String> counted() {
      return Stream.generate(this::text).limit(number()).toList();
    }

    <T> List<T> rest(Supplier<T> item) {
      List<T> items = new ArrayList<>();
      while (left.hasNext()) {
        items.add(item.get());
      }
      return items;
    }

    private String matching(String pattern) {
      String text = text();
      if (!text.matches(pattern)) {
        throw new WrongUsage("syntax error");
      }
      return text;
    }
  }
}
