package io.bitcellar.tools.transfer.redis;

import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.cli.Subcommand;
import io.bitcellar.tools.target.RemoteServer;
import io.bitcellar.tools.target.SourceOptions;
import io.bitcellar.tools.target.Target;
import io.bitcellar.tools.transfer.Destination;
import io.bitcellar.tools.transfer.Import;
import io.bitcellar.tools.transfer.Inputs;
import io.bitcellar.tools.transfer.StoreOptions;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code bitcellar import redis} */
@Command(
    name = "redis",
    description =
        "Copy the strings, small lists and small hashes of a running Redis, and follow its writes.",
    footer = "  bitcellar import redis redis://old:6379 --url redis://new:6379 --follow")
public final class ImportRedis extends Subcommand {
  @Option(
      names = "--follow",
      description =
          "After the copy, keep applying the source's writes, and show the lag."
              + " Ctrl-C applies those made so far, and ends. Needs --url.")
  private boolean follows;

  @Mixin private KeyFilter filter;

  @Option(names = "--replace", description = "Overwrite keys that exist. Not with --follow.")
  private boolean replaces;

  @Mixin private SourceOptions sourceOptions;
  @Mixin private StoreOptions store;

  @Override
  protected void run() throws IOException {
    RemoteServer source = sourceOptions.source();
    Target target = store.target();
    OptionalInt database = database(source, target);
    ChosenKeys choice = new ChosenKeys(filter.in(database), database, filter.hasPatterns());
    if (!follows) {
      copy(source, choice, null, out -> receiveDump(source, out));
    } else if (replaces) {
      throw new WrongUsage(
          "--follow needs a target without the chosen keys, so takes no --replace");
    } else if (store.hasMaxBits()) {
      throw new WrongUsage("--follow keeps to the target's own limit, so takes no --max-bits");
    } else if (target instanceof RemoteServer server) {
      try (RedisFollower follower = new RedisFollower(source, server, choice, err())) {
        follower.check();
        copy(source, choice, follower, follower::receiveDump);
        followUntilSignalled(follower);
      }
    } else {
      throw new WrongUsage("--follow needs a running server: give --url, not --dir");
    }
  }

  private void copy(
      RemoteServer source,
      ChosenKeys choice,
      @Nullable RedisFollower follower,
      IOConsumer<OutputStream> producer)
      throws IOException {
    try (Import job =
            new Import(
                spec(),
                store.highestOffset(),
                new Inputs(List.of()),
                false,
                new Destination(store.target()));
        SpooledDumps dump = new SpooledDumps(job, choice.keys(), replaces, follower)) {
      dump.add(source.toString(), producer);
      dump.importAll(err());
    }
  }

  private static void receiveDump(RemoteServer source, OutputStream out) throws IOException {
    try (RedisFeed feed = new RedisFeed(source)) {
      feed.receiveDump(out);
    }
  }

  /**
   * Turns Ctrl-C and SIGTERM into a request to end, after which the follower decides the exit code.
   */
  private void followUntilSignalled(RedisFollower follower) throws IOException {
    CompletableFuture<Integer> exitCode = new CompletableFuture<>();
    // Once a signal has begun the JVM's shutdown, only a halt can replace its exit code.
    Thread hook =
        new Thread(
            () -> {
              follower.end();
              Runtime.getRuntime().halt(exitCode.join());
            });
    Runtime.getRuntime().addShutdownHook(hook);
    try {
      follower.follow();
      exitCode.complete(0);
    } catch (IOException | RuntimeException | Error e) {
      if (withdraw(hook)) {
        throw e;
      }
      warn(FailureText.explain(e).orElseGet(e::toString));
    } finally {
      exitCode.complete(1);
    }
  }

  private static OptionalInt database(RemoteServer source, Target target) {
    if (source.namedDatabase().isEmpty()) {
      return target.namedDatabase();
    }
    if (target.namedDatabase().orElse(source.database()) != source.database()) {
      throw new WrongUsage("keys keep their database, so source and target must name the same");
    }
    return source.namedDatabase();
  }
}
