package io.bitcellar.tools.transfer.input;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_32BE;
import static java.nio.charset.StandardCharsets.UTF_32LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Decodes an input. Its byte-order mark decides the encoding; else the user does; else zero bytes
 * show UTF-16; else the first character beyond ASCII shows UTF-8 or Windows-1252. Bytes that do not
 * fit become U+FFFD.
 */
public final class TextReader extends Reader {
  private static final char UNDECODABLE = '\ufffd';

  /** How much of the start of a text {@link #preview} gives. */
  public static final int PREVIEW_CHARS = 256 << 10;

  private static final int SNIFFED_BYTES = 512;
  private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");
  // A character of UTF-8 beyond ASCII, byte by byte. 0xDF is left out: it is the German sharp s.
  private static final Pattern UTF_8_SEQUENCE =
      Pattern.compile("[\\xc2-\\xde][\\x80-\\xbf]|[\\xe0-\\xf4][\\x80-\\xbf]{2}");
  // The mark of UTF-32LE starts with that of UTF-16LE.
  private static final List<Charset> MARKED =
      List.of(UTF_8, UTF_32LE, UTF_32BE, UTF_16LE, UTF_16BE);

  private final Input input;
  private final ImportReport report;
  private final ByteBuffer bytes = ByteBuffer.allocate(64 << 10).limit(0);
  private final CharBuffer chars = CharBuffer.allocate(PREVIEW_CHARS).limit(0);
  private CharsetDecoder decoder;
  private boolean mayBeWindows;
  private volatile boolean guessedWindows;
  private boolean bytesEnded;

  /** Starts on an input, in the encoding that the user named, if any. */
  public TextReader(Input input, @Nullable Charset named, ImportReport report) throws IOException {
    this.input = input;
    this.report = report;
    while (!bytesEnded && bytes.remaining() < SNIFFED_BYTES) {
      fetch();
    }
    Charset known = Optional.ofNullable(takeMark()).orElse(named);
    Charset charset = known == null ? guessFromZeros() : known;
    mayBeWindows = known == null && charset.equals(UTF_8);
    decoder = charset.newDecoder();
    decode();
  }

  /** Returns the start of the text. Call it before reading. */
  public String preview() {
    return chars.toString();
  }

  /**
   * Returns whether a piece of the text shows that it was not decoded as it was meant: one stray
   * byte makes a file of UTF-8 pass for Windows-1252. Any thread may ask.
   */
  public boolean isGarbled(String piece) {
    return piece.indexOf(UNDECODABLE) >= 0
        || (guessedWindows
            && UTF_8_SEQUENCE.matcher(new String(piece.getBytes(WINDOWS_1252), ISO_8859_1)).find());
  }

  @Override
  public int read(char[] target, int offset, int length) throws IOException {
    if (!chars.hasRemaining()) {
      decode();
    }
    int count = Math.min(length, chars.remaining());
    chars.get(target, offset, count);
    return count == 0 && length > 0 ? -1 : count;
  }

  /** Leaves the input open: it belongs to {@link Inputs}. */
  @Override
  public void close() {}

  private void decode() throws IOException {
    chars.clear();
    while (true) {
      int bytesBefore = bytes.position();
      int charsBefore = chars.position();
      CoderResult result = decoder.decode(bytes, chars, bytesEnded);
      mayBeWindows &= bytes.position() - bytesBefore == chars.position() - charsBefore;
      if (result.isOverflow() || !chars.hasRemaining() || (result.isUnderflow() && bytesEnded)) {
        break;
      } else if (result.isUnderflow()) {
        fetch();
      } else if (mayBeWindows) {
        mayBeWindows = false;
        guessedWindows = true;
        decoder = WINDOWS_1252.newDecoder();
        report.note(input, "not UTF-8, so read as Windows-1252; --encoding names another encoding");
      } else {
        bytes.position(bytes.position() + result.length());
        chars.put(UNDECODABLE);
      }
    }
    chars.flip();
  }

  private void fetch() throws IOException {
    bytes.compact();
    int count = input.bytes().read(bytes.array(), bytes.position(), bytes.remaining());
    bytesEnded = count < 0;
    bytes.position(bytes.position() + Math.max(count, 0)).flip();
  }

  private @Nullable Charset takeMark() {
    for (Charset charset : MARKED) {
      ByteBuffer mark = charset.encode("\ufeff");
      if (bytes.remaining() >= mark.remaining() && bytes.slice(0, mark.remaining()).equals(mark)) {
        bytes.position(mark.remaining());
        return charset;
      }
    }
    return null;
  }

  private Charset guessFromZeros() {
    int sniffed = Math.min(bytes.remaining(), SNIFFED_BYTES);
    int[] zerosByParity = new int[2];
    for (int i = 0; i < sniffed; i++) {
      zerosByParity[i % 2] += bytes.get(i) == 0 ? 1 : 0;
    }
    int most = Math.max(zerosByParity[0], zerosByParity[1]);
    int fewest = Math.min(zerosByParity[0], zerosByParity[1]);
    if (most <= sniffed / 16) {
      return UTF_8;
    }
    if (fewest > most / 4) {
      throw input.failure("it is not text. If it is, name its encoding with --encoding");
    }
    return zerosByParity[0] == most ? UTF_16BE : UTF_16LE;
  }
}
