package io.bitcellar.tools.compact;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import io.bitcellar.Key;
import io.bitcellar.Maintenance;
import io.bitcellar.Maintenance.Contents;
import io.bitcellar.Maintenance.KeySize;
import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.Json;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.cli.TextTable;
import io.bitcellar.tools.target.Folder;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import io.bitcellar.tools.target.Wire;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bitcellar stats} */
@Command(
    name = "stats",
    description = "Show what a store holds, and the space that it takes.",
    footer = "  bitcellar stats --dir data --json")
public final class StatsCommand extends Subcommand {
  @Mixin private TargetOptions options;

  @Option(names = "--json", description = "Print JSON, with sizes in bytes.")
  private boolean json;

  @Override
  protected void run() throws IOException {
    Target target = options.target();
    if (target.namedDatabase().isPresent()) {
      throw new WrongUsage("stats describes all databases, so name none");
    }
    // Inspecting a folder, unlike asking for BIT.CONTENTS, takes no checkpoint and so changes
    // nothing.
    Contents contents =
        target instanceof Folder folder ? Maintenance.inspect(folder.path()) : ask(target);
    if (json) {
      Json.print(toJson(contents), out());
    } else {
      print(contents, out());
    }
  }

  private static Contents ask(Target server) throws IOException {
    Map<String, Object> fields;
    try (Wire wire = server.open(Target.Access.READ)) {
      fields = mapOf(wire.call("BIT.CONTENTS"));
    }
    Map<String, Long> chunks = new LinkedHashMap<>();
    mapOf(field(fields, "chunksByForm")).forEach((form, count) -> chunks.put(form, (Long) count));
    return new Contents(
        (int) number(fields, "formatVersion"),
        number(fields, "keys"),
        number(fields, "logicalBytes"),
        number(fields, "storedBytes"),
        number(fields, "catalogBytes"),
        number(fields, "garbageBytes"),
        number(fields, "folderBytes"),
        number(fields, "inlineValues"),
        chunks,
        ((List<?>) field(fields, "largestKeys")).stream().map(key -> sizeOf(mapOf(key))).toList());
  }

  private static KeySize sizeOf(Map<String, Object> fields) {
    return new KeySize(
        (int) number(fields, "database"),
        Key.of((byte[]) field(fields, "key")),
        number(fields, "logicalBytes"),
        number(fields, "storedBytes"));
  }

  private static Map<String, Object> mapOf(Object reply) {
    List<?> items = (List<?>) reply;
    Map<String, Object> fields = new LinkedHashMap<>();
    for (int i = 0; i < items.size(); i += 2) {
      fields.put(new String((byte[]) items.get(i), US_ASCII), items.get(i + 1));
    }
    return fields;
  }

  private static Object field(Map<String, Object> fields, String name) {
    return requireNonNull(fields.get(name), name);
  }

  private static long number(Map<String, Object> fields, String name) {
    return (Long) field(fields, name);
  }

  private static void print(Contents contents, PrintWriter out) {
    TextTable totals = new TextTable();
    totals.add("keys", Text.count(contents.keys()));
    totals.add("inline values", Text.count(contents.inlineValues()));
    totals.add("logical size", Text.bytes(contents.logicalBytes()));
    totals.add("stored size", Text.bytes(contents.storedBytes()));
    totals.add("catalog", Text.bytes(contents.catalogBytes()));
    totals.add("garbage", Text.bytes(contents.garbageBytes()));
    totals.add("folder size", Text.bytes(contents.folderBytes()));
    totals.add("format version", Integer.toString(contents.formatVersion()));
    totals.add();
    totals.add("form", "chunks");
    contents.chunksByForm().forEach((form, chunks) -> totals.add(form, Text.count(chunks)));
    totals.print(out);
    if (contents.largestKeys().isEmpty()) {
      return;
    }
    TextTable largest = new TextTable();
    largest.add();
    largest.add("largest keys", "db", "logical", "stored");
    for (KeySize key : contents.largestKeys()) {
      largest.add(
          Text.key(key.key()),
          Integer.toString(key.database()),
          Text.bytes(key.logicalBytes()),
          Text.bytes(key.storedBytes()));
    }
    largest.print(out);
  }

  private static JsonObject toJson(Contents contents) {
    JsonObject chunks = new JsonObject();
    contents.chunksByForm().forEach(chunks::addProperty);
    JsonArray largest = new JsonArray();
    for (KeySize key : contents.largestKeys()) {
      JsonObject entry = new JsonObject();
      entry.addProperty("key", Text.key(key.key()));
      entry.addProperty("database", key.database());
      entry.addProperty("logicalBytes", key.logicalBytes());
      entry.addProperty("storedBytes", key.storedBytes());
      largest.add(entry);
    }
    JsonObject document = new JsonObject();
    document.addProperty("formatVersion", contents.formatVersion());
    document.addProperty("keys", contents.keys());
    document.addProperty("inlineValues", contents.inlineValues());
    document.addProperty("logicalBytes", contents.logicalBytes());
    document.addProperty("storedBytes", contents.storedBytes());
    document.addProperty("catalogBytes", contents.catalogBytes());
    document.addProperty("garbageBytes", contents.garbageBytes());
    document.addProperty("folderBytes", contents.folderBytes());
    document.add("chunksByForm", chunks);
    document.add("largestKeys", largest);
    return document;
  }
}
