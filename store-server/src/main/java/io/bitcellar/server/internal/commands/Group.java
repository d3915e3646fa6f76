package io.bitcellar.server.internal.commands;

import org.jspecify.annotations.Nullable;

/** The families of commands, in the order of the reference page. */
public enum Group {
  BITMAP("Bitmaps", "bitmap", "@bitmap"),
  ANALYTICS("Sets of ids and queries", "bitmap", "@bitmap"),
  REPORT("Reports over time", "bitmap", "@bitmap"),
  COLUMN("Numbers for ids", "bitmap", "@bitmap"),
  DICTIONARY("Names for ids", "bitmap", "@bitmap"),
  EVENT("Events", "bitmap", "@bitmap"),
  CATALOG("For the command line's and Spark's own use", "bitmap", "@bitmap"),
  STRING("Strings", "string", "@string"),
  KEY("Keys", "generic", "@keyspace"),
  EXPIRY("Expiry", "generic", "@keyspace"),
  LIST("Small lists", "list", "@list"),
  HASH("Small hashes", "hash", "@hash"),
  TRANSACTION("Transactions", "transactions", "@transaction"),
  SCRIPTING("Scripts", "scripting", "@scripting"),
  CHANNEL("Publish and subscribe", "pubsub", "@pubsub"),
  CONNECTION("Connections", "connection", "@connection"),
  REPLICATION("Replication", "server", null),
  SERVER("The server", "server", null);

  private final String title;
  private final String wireName;
  private final @Nullable String category;

  Group(String title, String wireName, @Nullable String category) {
    this.title = title;
    this.wireName = wireName;
    this.category = category;
  }

  public String title() {
    return title;
  }

  /** Returns the group in COMMAND DOCS. */
  public String wireName() {
    return wireName;
  }

  /** Returns the category that all its commands have, if there is one. */
  @Nullable String category() {
    return category;
  }
}
