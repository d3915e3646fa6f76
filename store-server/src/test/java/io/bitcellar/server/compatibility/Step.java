package io.bitcellar.server.compatibility;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Comparator.comparing;
import static java.util.stream.Collectors.joining;

import io.bitcellar.testing.Resp;
import java.util.ArrayList;
import java.util.List;

/**
 * A command for both servers, and how closely their replies must agree.
 *
 * @param forRedis what Redis is sent instead, where it spells the same request differently
 */
record Step(List<Object> words, List<Object> forRedis, Agreement agreement) {
  private static final int SHOWN_LENGTH = 120;
  private static final long CLOCK_SLACK_SECONDS = 120;

  enum Agreement {
    EXACT,
    ANY_ORDER,
    /** A time left, which each server reckons at its own moment. */
    SECONDS,
    MILLISECONDS,
    SAME_TYPE
  }

  /** Returns a step whose replies must be equal. A list among the words is spread out. */
  static Step step(Object... words) {
    List<Object> flat = new ArrayList<>();
    for (Object word : words) {
      if (word instanceof List<?> several) {
        flat.addAll(step(several.toArray()).words);
      } else {
        flat.add(word);
      }
    }
    return new Step(flat, flat, Agreement.EXACT);
  }

  Step agreeing(Agreement how) {
    return new Step(words, forRedis, how);
  }

  Step toRedisAs(Object... otherWords) {
    return new Step(words, step(otherWords).words, agreement);
  }

  String name() {
    return words.getFirst().toString();
  }

  long sizeBytes() {
    return words.stream().mapToLong(word -> text(word).length()).sum();
  }

  boolean accepts(Resp ours, Resp theirs) {
    if (ours.equals(theirs)) {
      return true;
    }
    if (ours.getClass() != theirs.getClass() || ours instanceof Resp.Failure) {
      return false;
    }
    return switch (agreement) {
      case EXACT -> false;
      case ANY_ORDER -> sorted(ours).equals(sorted(theirs));
      case SECONDS -> isNear(ours.number(), theirs.number(), CLOCK_SLACK_SECONDS);
      case MILLISECONDS -> isNear(ours.number(), theirs.number(), CLOCK_SLACK_SECONDS * 1000);
      case SAME_TYPE -> ours instanceof Resp.Bulk;
    };
  }

  @Override
  public String toString() {
    return words.stream().map(Step::show).collect(joining(" "));
  }

  private static boolean isNear(long ours, long theirs, long slack) {
    return ours > 0 && theirs > 0 && Math.abs(ours - theirs) <= slack;
  }

  private static List<Resp> sorted(Resp reply) {
    return reply.items().stream().sorted(comparing(Resp::text)).toList();
  }

  private static String show(Object word) {
    String text = text(word);
    if (text.length() > SHOWN_LENGTH) {
      return "<" + text.length() + " bytes>";
    }
    return text.matches("[\\w.#*-]+") ? text : Resp.quote(text);
  }

  private static String text(Object word) {
    return word instanceof byte[] bytes ? new String(bytes, ISO_8859_1) : word.toString();
  }
}
