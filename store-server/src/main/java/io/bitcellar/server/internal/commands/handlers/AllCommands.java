package io.bitcellar.server.internal.commands.handlers;

import io.bitcellar.server.internal.commands.CommandTable;
import io.bitcellar.server.internal.commands.Group;
import io.bitcellar.server.internal.scripts.ScriptCommands;

/** Puts the command table together. */
public final class AllCommands {
  private AllCommands() {}

  /** Returns a table for one server: it holds that server's counters. */
  public static CommandTable create() {
    CommandTable table = new CommandTable();
    BitmapCommands.register(table.section(Group.BITMAP));
    AnalyticsCommands.register(table.section(Group.ANALYTICS));
    RoaringCommands.register(table.section(Group.ANALYTICS));
    ReportCommands.register(table.section(Group.REPORT));
    ColumnCommands.register(table.section(Group.COLUMN));
    DictionaryCommands.register(table.section(Group.DICTIONARY));
    EventCommands.register(table.section(Group.EVENT));
    CatalogCommands.register(table.section(Group.CATALOG));
    JobCommands.register(table.section(Group.CATALOG));
    StringCommands.register(table.section(Group.STRING));
    StringWriteCommands.register(table.section(Group.STRING));
    KeyCommands.register(table.section(Group.KEY));
    DumpCommands.register(table.section(Group.KEY));
    ExpiryCommands.register(table.section(Group.EXPIRY));
    ListCommands.register(table.section(Group.LIST));
    HashCommands.register(table.section(Group.HASH));
    TransactionCommands.register(table.section(Group.TRANSACTION));
    ScriptCommands.register(table.section(Group.SCRIPTING));
    ChannelCommands.register(table.section(Group.CHANNEL));
    ConnectionCommands.register(table.section(Group.CONNECTION));
    ClientCommands.register(table.section(Group.CONNECTION));
    ReplicationCommands.register(table.section(Group.REPLICATION));
    ServerCommands.register(table.section(Group.SERVER));
    AclCommands.register(table.section(Group.SERVER));
    BackupCommands.register(table.section(Group.SERVER));

    ConfigCommands.register(table.section(Group.SERVER));
    IntrospectionCommands.register(table);
    return table;
  }
}
