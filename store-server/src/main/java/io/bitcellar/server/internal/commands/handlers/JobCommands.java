package io.bitcellar.server.internal.commands.handlers;

import static io.bitcellar.server.internal.commands.Flag.NO_MULTI;
import static io.bitcellar.server.internal.commands.Flag.NO_SCRIPT;
import static io.bitcellar.server.internal.commands.Flag.READ;
import static io.bitcellar.server.internal.commands.Flag.SKIP_SLOWLOG;
import static io.bitcellar.server.internal.commands.Flag.WRITE;

import io.bitcellar.internal.catalog.Catalog;
import io.bitcellar.server.internal.commands.CommandTable.Section;
import io.bitcellar.server.internal.commands.Flag;
import io.bitcellar.server.internal.commands.Handler;
import io.bitcellar.server.internal.commands.JobRunner;
import io.bitcellar.server.internal.commands.LocalClient;
import io.bitcellar.server.internal.commands.Session;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import java.util.List;
import java.util.ServiceLoader;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/**
 * The commands of the Spark connector, which knows none of the rules of events or expressions. Its
 * tasks stage their rows on each shard, and the server then runs the command line's own code on
 * them, through a {@link JobRunner}.
 */
final class JobCommands {
  private static final int MAX_WAITING_STEPS = 64;
  private static final int MAX_PIECE_BYTES = 64_000;
  private static final long MAX_ARGUMENT_BYTES = 16 << 20;

  // An import takes much heap, so a server runs one at a time. Short steps do not wait behind it.
  private final Executor imports = newThread("bitcellar-job-import");
  private final Executor shortSteps = newThread("bitcellar-job");

  private JobCommands() {}

  static void register(Section section) {
    JobCommands jobs = new JobCommands();
    Flag[] writes = {WRITE, NO_MULTI, NO_SCRIPT, SKIP_SLOWLOG};
    Flag[] reads = {READ, NO_MULTI, NO_SCRIPT, SKIP_SLOWLOG};
    section
        .add(
            "BIT.JOB|PLAN numoptions [option ...] [column ...]",
            step("PLAN", jobs.shortSteps),
            reads)
        .summary(
            "Checks the options of an import, and tells how to route its rows and which columns it needs.");
    section
        .add("BIT.JOB|STAGE job part offset bytes", JobCommands::stage, writes)
        .summary(
            "Appends rows to a part of a job, where no client sees them. They expire after 24 hours.");
    section
        .add("BIT.JOB|RUNS run next-epoch", step("RUNS", jobs.shortSteps), reads)
        .summary(
            "Returns how often this database has taken the same rows, or, for a stream, the next epoch that it needs.");
    section
        .add(
            "BIT.JOB|IMPORT job title run next-epoch numaddresses [address ...] numoptions [option ...] [part length ...]",
            step("IMPORT", jobs.imports),
            writes)
        .summary("Imports staged parts into the open change.");
    section
        .add("BIT.JOB|COMPARE sum comparison shards-left", step("COMPARE", jobs.shortSteps), reads)
        .summary(
            "Adds up how the shards' rows compare with earlier imports. With no shard left, it refuses a corrected copy.");
    section
        .add("BIT.JOB|DISCARD job", JobCommands::discard, writes)
        .summary("Deletes all parts of a job.");
    section
        .add("BIT.JOB|FIND expression", step("FIND", jobs.shortSteps), reads)
        .summary(
            "Returns the zone, and each after its type the keys, that an expression of the command line may mean.");
    section
        .add(
            "BIT.JOB|RESOLVE expression zone numbering [type name ...]",
            step("RESOLVE", jobs.shortSteps),
            reads)
        .summary(
            "Returns the expression as BIT.QUERY takes it over those keys, after their numbering.");
  }

  private static void stage(Session session, Arguments arguments, Reply reply) {
    if (arguments.lengthBytes(5) > MAX_PIECE_BYTES) {
      throw CommandException.of("one piece may have " + MAX_PIECE_BYTES + " bytes");
    }
    session
        .catalog()
        .stage(
            CatalogCommands.nameAt(arguments, 2),
            CatalogCommands.nameAt(arguments, 3),
            arguments.integer(4),
            arguments.bytes(5));
    reply.ok();
  }

  private static void discard(Session session, Arguments arguments, Reply reply) {
    Catalog catalog = session.catalog();
    String job = CatalogCommands.nameAt(arguments, 2);
    session.answerLater(
        session
            .loopStore()
            .catalogs()
            .inBackground(
                () -> {
                  catalog.discard(job);
                  return true;
                }),
        (to, _) -> to.ok());
  }

  private static Handler step(String name, Executor thread) {
    return (session, arguments, _) -> {
      if (arguments.totalBytes() > MAX_ARGUMENT_BYTES) {
        throw CommandException.of("the arguments of a job's step may have 16 MiB");
      }
      List<byte[]> words =
          IntStream.range(2, arguments.count()).mapToObj(arguments::bytes).toList();
      LocalClient client = new LocalClient(session.client());
      try {
        session.answerLater(
            CompletableFuture.supplyAsync(() -> run(name, words, client), thread), Reply::bulks);
      } catch (RejectedExecutionException _) {
        throw CommandException.of("more than " + MAX_WAITING_STEPS + " steps of jobs are waiting");
      }
    };
  }

  private static List<byte[]> run(String step, List<byte[]> words, LocalClient client) {
    return ServiceLoader.load(JobRunner.class, JobRunner.class.getClassLoader())
        .findFirst()
        .orElseThrow(
            () -> CommandException.of("this server runs without store-tools, which jobs need"))
        .run(step, words, client);
  }

  /** Returns one thread, which lives only while it has work. */
  private static Executor newThread(String name) {
    return new ThreadPoolExecutor(
        0,
        1,
        1,
        TimeUnit.SECONDS,
        new ArrayBlockingQueue<>(MAX_WAITING_STEPS),
        Thread.ofPlatform().name(name).daemon().factory());
  }
}
