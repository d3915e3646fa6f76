package io.bitcellar.tools.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.events.WrongUsage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.exceptions.JedisException;

/** Words for the failures that a user can meet. */
public final class FailureText {
  private FailureText() {}

  /** Returns one line that names the cause, or nothing if the failure is a fault in the program. */
  public static Optional<String> explain(Throwable failure) {
    Throwable cause = failure.getCause();
    boolean isWrapper =
        failure instanceof UncheckedIOException
            || failure instanceof CompletionException
            || failure instanceof ExecutionException;
    if (isWrapper && cause != null) {
      return explain(cause);
    }
    return Optional.ofNullable(
        switch (failure) {
          case CommandFailure _, WrongUsage _, BitcellarException _, InvalidPathException _ ->
              message(failure);
          case NoSuchFileException e -> e.getFile() + ": no such file or folder";
          case AccessDeniedException e -> e.getFile() + ": permission denied";
          case FileAlreadyExistsException e -> e.getFile() + ": it already exists";
          case NotDirectoryException e -> e.getFile() + ": not a folder";
          case IOException e -> message(e);
          case JedisDataException e -> refusal(e);
          case JedisException e -> "the connection to the server failed: " + rootMessage(e);
          case OutOfMemoryError e ->
              "out of memory (" + message(e) + "). BITCELLAR_JAVA_OPTS=-Xmx2g gives a larger heap";
          case NoClassDefFoundError e ->
              "the Java in %s lacks the class %s. Set JAVA_HOME to a full JDK"
                  .formatted(System.getProperty("java.home"), rootMessage(e));
          default -> null;
        });
  }

  /** Returns the message of the innermost cause, which is the one that the system gave. */
  public static String rootMessage(Throwable failure) {
    if (failure.getCause() != null) {
      return rootMessage(failure.getCause());
    }
    // Jedis files what each address of a host answered as suppressed failures.
    Throwable[] suppressed = failure.getSuppressed();
    return failure instanceof JedisException && suppressed.length > 0
        ? rootMessage(suppressed[0])
        : message(failure);
  }

  /** Jedis makes a character of each byte of an error, which is UTF-8. */
  private static String refusal(JedisDataException error) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    message(error).chars().forEach(bytes::write);
    String text = bytes.toString(UTF_8);
    return text.startsWith("ERR ")
        ? text.substring("ERR ".length())
        : "the store answered: " + text;
  }

  private static String message(Throwable failure) {
    return requireNonNullElse(failure.getMessage(), failure.getClass().getSimpleName());
  }
}
