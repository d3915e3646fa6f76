package io.bitcellar.tools.analytics;

import static java.util.stream.Collectors.joining;

import io.bitcellar.Key;
import io.bitcellar.Query;
import io.bitcellar.tools.cli.CommandFailure;
import io.bitcellar.tools.cli.KeyPattern;
import io.bitcellar.tools.cli.Text;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * An expression over names and globs, on its way to a {@link Query} over numbered keys.
 *
 * @param selectsAbsentIds true if it selects an id that is in none of its keys, as {@code ~a} does
 */
record NamedExpression(List<Piece> pieces, boolean selectsAbsentIds) {
  private static final int MAX_REPORTED_NAMES = 20;

  sealed interface Piece {}

  /** An operator, a bracket or a function, which means the same to the store. */
  record Syntax(String text) implements Piece {}

  record Name(Key key) implements Piece {}

  /**
   * A glob.
   *
   * @param isArgument true if it is a function's whole argument, and so stands for one argument per
   *     key. Anywhere else it stands for the union of its keys.
   */
  record Matches(KeyPattern glob, boolean isArgument) implements Piece {}

  /** Looks up the keys. Fails, naming them all, if any name or glob finds no bitmap. */
  Query resolve(Source source) {
    StringBuilder text = new StringBuilder();
    List<Key> keys = new ArrayList<>();
    Set<String> unmatched = new LinkedHashSet<>();
    for (Piece piece : pieces) {
      switch (piece) {
        case Syntax syntax -> text.append(syntax.text());
        case Name(Key key) -> {
          if (!source.holdsBitmap(key)) {
            unmatched.add(Text.key(key));
          }
          keys.add(key);
          text.append('$').append(keys.size());
        }
        case Matches(KeyPattern glob, boolean isArgument) -> {
          int first = keys.size() + 1;
          if (!keys.addAll(source.matching(glob))) {
            unmatched.add(glob.toString());
          }
          String span = "$" + first + "..$" + keys.size();
          text.append(isArgument ? span : "any(" + span + ")");
        }
      }
    }
    if (!unmatched.isEmpty()) {
      String names =
          unmatched.stream().limit(MAX_REPORTED_NAMES).collect(joining("', '", "'", "'"));
      String more = unmatched.size() > MAX_REPORTED_NAMES ? " and others" : "";
      throw new CommandFailure("no bitmap matches " + names + more);
    }
    return Query.of(text.toString(), keys);
  }
}
