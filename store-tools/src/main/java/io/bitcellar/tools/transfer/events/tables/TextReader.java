package io.bitcellar.tools.transfer.events.tables;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.bitcellar.internal.events.Chars;
import io.bitcellar.tools.transfer.Input;
import io.bitcellar.tools.transfer.Inputs;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.util.regex.Pattern;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.input.BOMInputStream;
import org.jspecify.annotations.Nullable;

/**
 * An input as text, in the encoding that its byte-order mark gives, else the user, else UTF-8.
 * Bytes that do not fit become {@link Chars#UNDECODABLE}, so that they matter only in a cell that
 * is used.
 */
public final class TextReader extends BufferedReader {
  /** How much of the start of a text {@link #preview} gives. */
  static final int PREVIEW_CHARS = 256 << 10;

  /** Zeros are valid UTF-8 and count as blanks, so UTF-16's "20" would pass for "2 0". */
  private static final Pattern ZERO_IN_FIRST_LINE = Pattern.compile("[^\n\0]*+\n?\0");

  private final String preview;

  /** Starts on an input, in the encoding that the user named, if any. */
  public TextReader(Input input, @Nullable Charset named) throws IOException {
    super(decode(input, requireNonNullElse(named, UTF_8)), PREVIEW_CHARS);
    char[] start = new char[PREVIEW_CHARS];
    mark(PREVIEW_CHARS + 1);
    preview = new String(start, 0, IOUtils.read(this, start));
    reset();
    if (ZERO_IN_FIRST_LINE.matcher(preview).lookingAt()) {
      throw input.failure(
          1, "it holds zero bytes. If it is text, name its encoding, as in --encoding UTF-16LE");
    }
  }

  /** Returns the start of the text. */
  public String preview() {
    return preview;
  }

  /** Leaves the input open: it belongs to {@link Inputs}. */
  @Override
  public void close() {}

  private static Reader decode(Input input, Charset unmarked) throws IOException {
    BOMInputStream bytes =
        BOMInputStream.builder()
            .setInputStream(input.bytes())
            .setByteOrderMarks(
                ByteOrderMark.UTF_8,
                ByteOrderMark.UTF_16LE,
                ByteOrderMark.UTF_16BE,
                ByteOrderMark.UTF_32LE,
                ByteOrderMark.UTF_32BE)
            .get();
    return new InputStreamReader(
        bytes,
        (bytes.hasBOM() ? Charset.forName(bytes.getBOMCharsetName()) : unmarked)
            .newDecoder()
            .onMalformedInput(CodingErrorAction.REPLACE)
            .onUnmappableCharacter(CodingErrorAction.REPLACE)
            .replaceWith(String.valueOf(Chars.UNDECODABLE)));
  }
}
