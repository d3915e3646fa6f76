package io.bitcellar.internal.events;

import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.time.LocalDateTime;
import java.time.ZoneOffset;

/**
 * One event that has an amount.
 *
 * @param user the hash of its id or name
 * @param localSeconds its time on the import's calendar, or {@link #NO_TIME}
 * @param cells the hash of its event id or, without one, of the cells of its keys
 * @param columns for each template, as its import numbers them; {@link #NO_COLUMN} where an earlier
 *     template gives the same
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record Amount(
    long unscaled, int scale, long user, long localSeconds, long cells, int[] columns) {
  /** The time of an event in a table without times. */
  public static final long NO_TIME = Long.MIN_VALUE;

  /** See {@link #columns}. */
  public static final int NO_COLUMN = -1;

  public static Amount of(
      BigDecimal value, long user, long localSeconds, long cells, int[] columns) {
    return new Amount(
        value.scaleByPowerOfTen(value.scale()).longValueExact(),
        value.scale(),
        user,
        localSeconds,
        cells,
        columns);
  }

  /** Returns it as a message names it. */
  public String describe() {
    return "the amount "
        + value().toPlainString()
        + (localSeconds == NO_TIME
            ? ""
            : " of " + LocalDateTime.ofEpochSecond(localSeconds, 0, ZoneOffset.UTC));
  }

  public BigDecimal value() {
    return BigDecimal.valueOf(unscaled, scale);
  }

  public int day() {
    return localSeconds == NO_TIME ? LedgerBlock.NO_DAY : Days.of(localSeconds);
  }

  public int secondOfDay() {
    return localSeconds == NO_TIME ? 0 : Math.floorMod(localSeconds, Days.SECONDS);
  }

  /** Returns its hashes, as {@link LedgerBlock} describes them. */
  public Fingerprint fingerprint(long salt, boolean hasEventId) {
    long digits = unscaled;
    int decimals = scale;
    for (; decimals > 0 && digits % 10 == 0; decimals--) {
      digits /= 10; // 5.00 and 5 are one amount.
    }
    long salted = Hashes.mix(salt, user);
    long occasion = Hashes.mix(salted, localSeconds);
    long payment = Hashes.mix(Hashes.mix(~salted, digits), decimals);
    long identity = Hashes.mix(hasEventId ? salt : Hashes.mix(occasion, payment), cells);
    return new Fingerprint(identity, (int) occasion, (int) payment & 0xff_ffff);
  }

  /** What the ledger keeps of an event. */
  public record Fingerprint(long identity, int occasion, int payment) {
    public static Fingerprint read(ByteBuffer in) {
      return new Fingerprint(
          in.getLong(), in.getInt(), in.getChar() << Byte.SIZE | (in.get() & 0xff));
    }

    public void writeTo(ByteBuffer out) {
      out.putLong(identity)
          .putInt(occasion)
          .putChar((char) (payment >>> Byte.SIZE))
          .put((byte) payment);
    }

    /** Returns all that compares between two schemes: the user, the time and the amount. */
    public long coarse() {
      return Hashes.mix(occasion, payment);
    }
  }
}
