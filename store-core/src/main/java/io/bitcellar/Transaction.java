package io.bitcellar;

/**
 * Makes the calls of one thread atomic: no other thread sees the store until it ends, and its
 * writes go to the log as one record, with one system call.
 *
 * {@snippet :
 * try (Transaction transaction = store.begin()) {
 *   if (!database.setBit(seen, user, true)) {
 *     database.increment(total, 1);
 *   }
 *   transaction.commit();
 * }
 * }
 *
 * <p>A call that fails undoes only itself. Transactions nest: an inner one can roll back alone, and
 * only the outermost commit writes the log. End a transaction on the thread that began it.
 */
public interface Transaction extends AutoCloseable {
  /** Keeps the writes and ends the transaction. If this fails, they have been rolled back. */
  void commit();

  /** Rolls back, unless the transaction has ended. */
  @Override
  void close();
}
