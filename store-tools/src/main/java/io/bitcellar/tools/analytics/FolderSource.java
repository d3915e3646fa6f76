package io.bitcellar.tools.analytics;

import io.bitcellar.Bitcellar;
import io.bitcellar.Database;
import io.bitcellar.IdDictionary;
import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.Report;
import io.bitcellar.Transaction;
import io.bitcellar.tools.cli.KeyPattern;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Answers from a store that this process opens. */
final class FolderSource implements Source {
  private final Bitcellar store;
  private final Database database;

  FolderSource(Bitcellar store, int database) {
    this.store = store;
    this.database = store.database(database);
  }

  @Override
  public Database.@Nullable Type type(Key key) {
    return database.type(key);
  }

  @Override
  public List<byte @Nullable []> names(Key dictionary, long[] ids) {
    return database.dictionary(dictionary).names(ids);
  }

  @Override
  public void scan(KeyPattern glob, Database.Type type, Consumer<Key> found) {
    long cursor = 0;
    do {
      Database.ScanPage page = database.scan(cursor, SCAN_STEP_KEYS);
      page.keys().stream().filter(glob::matches).filter(key -> type(key) == type).forEach(found);
      cursor = page.cursor();
    } while (cursor != 0);
  }

  @Override
  public long count(Query query) {
    return database.count(query);
  }

  @Override
  public long[] list(Query query, int limit) {
    return database.list(query, limit);
  }

  @Override
  public List<Report.Row> report(Report report) {
    return database.report(report);
  }

  @Override
  public OptionalLong idOf(Name name) {
    long id = database.dictionary(name.dictionary()).ids(List.of(name.name().toByteArray()))[0];
    return id == IdDictionary.NO_ID ? OptionalLong.empty() : OptionalLong.of(id);
  }

  @Override
  public List<Key> holding(long id, List<Key> keys) {
    return database.keysWithId(id, keys);
  }

  @Override
  public List<Key> erase(long id, List<Key> keys, @Nullable Name name) {
    try (Transaction transaction = store.begin()) {
      List<Key> holders = database.eraseId(id, keys);
      if (name != null) {
        database.dictionary(name.dictionary()).forget(List.of(name.name().toByteArray()));
      }
      transaction.commit();
      return holders;
    }
  }

  @Override
  public void close() {
    store.close();
  }
}
