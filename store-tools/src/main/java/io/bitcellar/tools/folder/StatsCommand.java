package io.bitcellar.tools.folder;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import io.bitcellar.Maintenance;
import io.bitcellar.Maintenance.Contents;
import io.bitcellar.Maintenance.KeySize;
import io.bitcellar.tools.cli.Json;
import io.bitcellar.tools.cli.Text;
import io.bitcellar.tools.cli.TextTable;
import java.io.PrintWriter;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code bitcellar stats} */
@Command(
    name = "stats",
    description = "Show what a store holds, and the space that it takes.",
    footer = "  bitcellar stats --dir data --json")
public final class StatsCommand implements Runnable {
  @Spec private CommandSpec spec;
  @Mixin private FolderOption folder;

  @Option(names = "--json", description = "Print JSON, with sizes in bytes.")
  private boolean json;

  @Override
  public void run() {
    Contents contents = Maintenance.inspect(folder.path());
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      Json.print(toJson(contents), out);
    } else {
      print(contents, out);
    }
  }

  private static void print(Contents contents, PrintWriter out) {
    TextTable totals = new TextTable();
    totals.add("keys", Text.count(contents.keys()));
    totals.add("inline values", Text.count(contents.inlineValues()));
    totals.add("logical size", Text.bytes(contents.logicalBytes()));
    totals.add("stored size", Text.bytes(contents.storedBytes()));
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
    document.addProperty("garbageBytes", contents.garbageBytes());
    document.addProperty("folderBytes", contents.folderBytes());
    document.add("chunksByForm", chunks);
    document.add("largestKeys", largest);
    return document;
  }
}
