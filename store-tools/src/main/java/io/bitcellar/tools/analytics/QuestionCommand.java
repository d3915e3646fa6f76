package io.bitcellar.tools.analytics;

import io.bitcellar.Key;
import io.bitcellar.internal.events.Dataset;
import io.bitcellar.internal.events.Zones;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.target.TargetOptions;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that puts a question to the store and prints the answer, also for the dashboard. */
public abstract class QuestionCommand extends Subcommand {
  @Option(
      names = "--dataset",
      paramLabel = "NAME",
      description = "Take the series, the dictionary and the zone from this dataset.")
  private @Nullable String dataset;

  @Mixin private TargetOptions options;

  /** Refuses options that are wrong whatever the store holds. */
  public abstract void checkUsage();

  /** Prints the results on standard output, and any notes on standard error. */
  public abstract void print(Shards shards) throws IOException;

  @Override
  protected final void run() throws IOException {
    checkUsage();
    try (Shards shards = Shards.open(options.targets(), access())) {
      print(shards);
      shards.unfinished().ifPresent(this::warn);
    }
  }

  Target.Access access() {
    return Target.Access.READ;
  }

  /** Returns the dataset of {@code --dataset}, and holds all keys to its dictionary and zone. */
  final Optional<Dataset> dataset(Shards shards) {
    Optional<Dataset> named = Optional.ofNullable(dataset).map(shards.group()::dataset);
    named.map(it -> it.value("--dictionary")).map(Key::of).ifPresent(shards::expectDictionary);
    named
        .filter(it -> it.value("--time") != null)
        .ifPresent(it -> shards.expectZone(Zones.nameOf(Zones.of(it.value("--zone")))));
    return named;
  }

  final boolean hasDataset() {
    return dataset != null;
  }
}
