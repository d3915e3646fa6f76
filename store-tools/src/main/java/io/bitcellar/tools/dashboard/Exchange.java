package io.bitcellar.tools.dashboard;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.tools.analytics.output.Html;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.Text;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import java.io.PrintWriter;
import java.io.Writer;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One request, and its response. A body is sent in pieces, as fast as the client reads. Until the
 * first has left, an error can still take its place. A later one cuts the connection, so that no
 * client takes a part for the whole.
 */
final class Exchange {
  static final String HTML = "text/html; charset=utf-8";
  static final String CSV = "text/csv; charset=utf-8";
  static final String TEXT = "text/plain; charset=utf-8";
  static final String JSON = "application/json";

  private static final int PIECE_CHARS = 32 << 10;

  private final Channel channel;
  private final String uri;
  private final AtomicBoolean hasBegun = new AtomicBoolean();
  private Runnable onAbandon = () -> {};
  private boolean isAbandoned;
  private @Nullable String warning;

  Exchange(Channel channel, String uri) {
    this.channel = channel;
    this.uri = uri;
  }

  Address address() {
    return Address.parse(uri);
  }

  /**
   * Sets what a reader must know of any answer. A page shows it, and other bodies have it in a
   * header.
   */
  void warn(String text) {
    warning = Text.printable(text);
  }

  @Nullable String warning() {
    return warning;
  }

  /** Sets what stops the work if the connection ends first, or has ended. */
  synchronized void onAbandon(Runnable stop) {
    onAbandon = stop;
    if (isAbandoned) {
      abandon();
    }
  }

  synchronized void abandon() {
    isAbandoned = true;
    onAbandon.run();
  }

  /** Answers with a line as the command line would print it. For any thread. */
  void fail(HttpResponseStatus status, String message) {
    send(status, TEXT, "bitcellar: " + Text.printable(message) + "\n");
  }

  /** Answers with a whole body. For any thread. */
  void send(HttpResponseStatus status, String type, String body) {
    byte[] bytes = body.getBytes(UTF_8);
    HttpResponse response =
        new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, status, Unpooled.wrappedBuffer(bytes));
    HttpUtil.setContentLength(withHeaders(response, type), bytes.length);
    if (hasBegun.compareAndSet(false, true)) {
      channel.writeAndFlush(response).addListener(ChannelFutureListener.CLOSE);
    } else {
      var _ = channel.close();
    }
  }

  /**
   * Returns the body of a successful answer, which ends when that is closed. It fails unchecked
   * once the client has gone, since a {@link PrintWriter} would swallow anything else.
   *
   * @param fileName if not null, a browser saves the body under this name
   */
  PrintWriter stream(String type, @Nullable String fileName) {
    HttpResponse head =
        withHeaders(new DefaultHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK), type);
    HttpUtil.setTransferEncodingChunked(head, true);
    if (warning != null) {
      head.headers().set("bitcellar-warning", warning.replaceAll("[^ -~]", "?"));
    }
    if (fileName != null) {
      head.headers().set(HttpHeaderNames.CONTENT_DISPOSITION, "attachment; filename=" + fileName);
    }
    return new PrintWriter(new Body(head));
  }

  private static HttpResponse withHeaders(HttpResponse response, String type) {
    HttpHeaders headers = response.headers();
    headers.set(HttpHeaderNames.CONTENT_TYPE, type);
    headers.set(HttpHeaderNames.CONNECTION, "close");
    headers.set(HttpHeaderNames.CACHE_CONTROL, "no-store");
    headers.set(HttpHeaderNames.ALLOW, "GET, HEAD");
    headers.set(HttpHeaderNames.CONTENT_SECURITY_POLICY, Html.POLICY + "; frame-ancestors 'none'");
    headers.set("x-content-type-options", "nosniff");
    if (response.status().equals(HttpResponseStatus.UNAUTHORIZED)) {
      headers.set(HttpHeaderNames.WWW_AUTHENTICATE, "Basic realm=\"Bitcellar\", charset=\"UTF-8\"");
    }
    return response;
  }

  private final class Body extends Writer {
    private final StringBuilder piece = new StringBuilder();
    private @Nullable HttpResponse head;

    Body(HttpResponse head) {
      this.head = head;
    }

    @Override
    public void write(char[] characters, int offset, int length) {
      piece.append(characters, offset, length);
      if (piece.length() >= PIECE_CHARS
          && !Character.isHighSurrogate(piece.charAt(piece.length() - 1))) {
        sendPiece();
      }
    }

    /** Does nothing: a piece leaves when it is full, so that a short answer can still fail. */
    @Override
    public void flush() {}

    @Override
    public void close() {
      sendPiece();
      channel
          .writeAndFlush(LastHttpContent.EMPTY_LAST_CONTENT)
          .addListener(ChannelFutureListener.CLOSE);
    }

    private void sendPiece() {
      boolean isOurs = head == null || hasBegun.compareAndSet(false, true);
      if (isOurs && head != null) {
        var _ = channel.write(head);
        head = null;
      }
      DefaultHttpContent content =
          new DefaultHttpContent(Unpooled.wrappedBuffer(piece.toString().getBytes(UTF_8)));
      if (!isOurs || !channel.writeAndFlush(content).awaitUninterruptibly().isSuccess()) {
        throw new CommandFailure("the client has gone");
      }
      piece.setLength(0);
    }
  }
}
