package io.bitcellar.server.internal.commands.rdb;

/** The numbers of the format that both the reader and the writer need. */
public final class RdbCodes {
  public static final int STRING = 0;
  public static final int LIST = 1;
  public static final int HASH = 4;

  public static final int EXPIRY_MILLIS = 252;
  public static final int SELECT_DATABASE = 254;
  public static final int END = 255;

  static final int LENGTH_OF_14_BITS = 0x40;
  static final int LENGTH_OF_32_BITS = 0x80;
  static final int LENGTH_OF_64_BITS = 0x81;
  static final int INT_8 = 0xc0;
  static final int INT_16 = 0xc1;
  static final int INT_32 = 0xc2;
  static final int LZF = 0xc3;

  private RdbCodes() {}
}
