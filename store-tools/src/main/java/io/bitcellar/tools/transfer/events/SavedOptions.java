package io.bitcellar.tools.transfer.events;

import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.Zones;
import io.bitcellar.tools.cli.CommandFailure;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** How the options of one run of {@code import events} join those that its dataset has saved. */
final class SavedOptions {
  /** These are about one run, or name the store. */
  private static final Set<String> NEVER_SAVED =
      Set.of(
          "--dataset",
          "--add",
          "--replace",
          "--since",
          "--bad-rows",
          "--dir",
          "--url",
          "--db",
          "--cacert",
          "--tls-cert-file",
          "--tls-key-file");

  /** A later run may add more of these. */
  private static final Set<String> GROWING = Set.of("--key", "--into");

  /** If the dataset was made without one of these, a later run may give it, and it is saved. */
  private static final Set<String> ADDED_LATER =
      Set.of(
          "--key",
          "--into",
          "--sum",
          "--event-id",
          "--one-currency",
          "--decimals",
          "--empty-as",
          "--date-order",
          "--decimal-mark",
          "--max-bits");

  /**
   * Leaving one of these out says something too. A later run may give any other, for itself alone.
   */
  private static final Set<String> FIXED =
      Set.of("--time", "--zone", "--dictionary", "--number", "--only");

  private SavedOptions() {}

  /** Returns the options that a command line gives, with their values in one spelling. */
  static Map<String, List<String>> given(CommandSpec command) {
    Map<String, List<String>> options = new LinkedHashMap<>();
    for (OptionSpec option : command.commandLine().getParseResult().matchedOptions()) {
      if (Boolean.FALSE.equals(option.getValue())) {
        continue;
      }
      options.put(
          option.longestName(),
          switch (option.<Object>getValue()) {
            case Boolean _ -> List.of();
            case Collection<?> values -> values.stream().map(String::valueOf).distinct().toList();
            case Enum<?> value -> List.of(value.name().toLowerCase(Locale.ROOT));
            case Object value -> List.of(value.toString());
          });
    }
    return options;
  }

  /** Returns the dataset as a run with these options leaves it. Fails if they contradict it. */
  static Dataset join(String name, Optional<Dataset> saved, Map<String, List<String>> given) {
    Map<String, List<String>> options =
        new LinkedHashMap<>(saved.map(Dataset::options).orElse(Map.of()));
    Map<String, String> inferred = saved.map(Dataset::settled).orElse(Map.of());
    given.forEach(
        (option, values) -> {
          List<String> before =
              options.getOrDefault(
                  option, inferred.containsKey(option) ? List.of(inferred.get(option)) : null);
          if (before != null && GROWING.contains(option)) {
            options.put(
                option, Stream.concat(before.stream(), values.stream()).distinct().toList());
          } else if (saved.isPresent()
              && (before != null || FIXED.contains(option))
              && !agree(option, before, values)) {
            throw new CommandFailure(
                "nothing was imported: %s contradicts the dataset '%s', which has %s. Leave it out, or name another --dataset"
                    .formatted(
                        Dataset.spell(option, values),
                        name,
                        before == null ? "no " + option : Dataset.spell(option, before)));
          } else if (!NEVER_SAVED.contains(option)
              && (saved.isEmpty() || ADDED_LATER.contains(option))) {
            options.put(option, values);
          }
        });
    return new Dataset(name, options, inferred);
  }

  /**
   * Returns the command line of a run: its own options, and the dataset's in place of any that both
   * have.
   */
  static String[] arguments(Dataset dataset, CommandSpec command, List<Path> files) {
    Map<String, List<String>> all = given(command);
    all.putAll(dataset.options());
    List<String> words = new ArrayList<>();
    all.forEach(
        (option, values) ->
            words.addAll(
                values.isEmpty()
                    ? List.of(option)
                    : values.stream().map(value -> option + "=" + value).toList()));
    words.add("--");
    files.forEach(file -> words.add(file.toString()));
    return words.toArray(String[]::new);
  }

  private static boolean agree(String option, @Nullable List<String> before, List<String> values) {
    if (option.equals("--zone")) {
      return Zones.areSame(before == null ? "UTC" : before.getFirst(), values.getFirst());
    }
    return before != null && Set.copyOf(before).equals(Set.copyOf(values));
  }
}
