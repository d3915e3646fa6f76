package io.bitcellar;

import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The key of a column, which holds at most one number for each id. A number is exact: a signed
 * 64-bit count of the column's smallest unit. A missing key reads as an empty column, and a write
 * to it makes one of whole numbers. Thread-safe, and each call is atomic.
 *
 * <p>A {@link Query} compares a column with a constant, as in {@code $1 >= 100}. Where a call takes
 * a query, it looks only at the ids that this selects; null stands for all.
 */
public interface NumberColumn {
  /** The most decimals that a column may have. */
  int MAX_DECIMALS = 18;

  /** The most ids in one call, or in the answer of {@link #top}. */
  int MAX_BATCH = 65_536;

  /**
   * How many numbers there are, and what they come to. Without any, there is no least or greatest.
   */
  record Stats(long count, BigDecimal sum, Optional<BigDecimal> min, Optional<BigDecimal> max) {}

  /** An id and its number. */
  record Item(long id, BigDecimal number) {}

  /** Makes an empty column. If there is one, it must have these decimals, and stays as it is. */
  void create(int decimals);

  /** Returns how many decimals its numbers have. */
  int decimals();

  /** Returns how many ids have a number. */
  long size();

  /**
   * Sets numbers, and returns how many ids had none. If any number does not fit, the call fails and
   * changes nothing.
   */
  long set(List<Item> items);

  /** Like {@link #set}, but adds to the numbers that are there. */
  long add(List<Item> items);

  /** Returns each id's number. */
  List<Optional<BigDecimal>> get(long... ids);

  /** Removes numbers, and returns how many there were. The column stays, even if it is empty. */
  long remove(long... ids);

  /** Counts and sums the numbers. The sum is exact beyond 64 bits. */
  Stats stats(@Nullable Query where);

  /** Returns the least number that at least this share of all, from 0 to 100, do not exceed. */
  Optional<BigDecimal> percentile(BigDecimal percent, @Nullable Query where);

  /**
   * Returns the ids with the largest numbers, largest first; of equal ones, the lowest id first.
   */
  List<Item> top(int count, @Nullable Query where);
}
