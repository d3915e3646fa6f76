package io.bitcellar.server.internal.commands;

import io.bitcellar.internal.keys.MustWait;
import io.bitcellar.server.internal.config.Configuration;
import io.bitcellar.server.internal.config.Setting;
import io.bitcellar.server.internal.protocol.Arguments;
import io.bitcellar.server.internal.protocol.CommandException;
import io.bitcellar.server.internal.protocol.Reply;
import io.bitcellar.server.internal.protocol.ReplyBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** One row of the command table. It runs its handler, turns a failure into a reply, and counts. */
public final class Command {
  /**
   * What users read about a command.
   *
   * @param title its name, or its container's and its own, in upper case
   * @param syntax its arguments, as {@link Syntax} reads them
   */
  public record Manual(String title, Group group, String syntax, String summary) {}

  /** The categories that neither a command's group nor its flags tell. */
  private static final Map<String, List<String>> FURTHER_CATEGORIES =
      Map.of(
          "keys", List.of("@dangerous"),
          "flushdb", List.of("@dangerous"),
          "flushall", List.of("@dangerous"),
          "restore", List.of("@dangerous"),
          "restore-asking", List.of("@dangerous"),
          "info", List.of("@dangerous"),
          "role", List.of("@admin", "@dangerous"),
          "lastsave", List.of("@admin", "@dangerous"),
          "wait", List.of("@blocking", "@connection"),
          "function|flush", List.of("@write"));

  private final String name;
  private final String keyword;
  private final KeySpec keys;
  private final EnumSet<Flag> flags = EnumSet.noneOf(Flag.class);
  private final Handler handler;
  private final List<Command> subcommands = new ArrayList<>();
  private Manual manual;
  private int arity;

  // The counts of INFO commandstats. A rejection is not a call; a failure is.
  private long calls;
  private long spentNanos;
  private long rejections;
  private long failures;

  Command(String usage, Group group, Handler handler, Flag... flags) {
    String[] nameAndSyntax = usage.split(" ", 2);
    String title = nameAndSyntax[0].replace('|', ' ');
    String syntax = nameAndSyntax.length == 1 ? "" : nameAndSyntax[1];
    int nameWords = title.contains(" ") ? 2 : 1;
    this.manual = new Manual(title, group, syntax, "");
    this.name = nameAndSyntax[0].toLowerCase(Locale.ROOT);
    this.keyword = title.substring(title.indexOf(' ') + 1);
    this.arity = Syntax.arity(syntax, nameWords);
    this.keys = KeySpec.of(syntax, nameWords);
    this.handler = handler;
    Collections.addAll(this.flags, flags);
  }

  /** Says what the command does, while the table is being built. */
  public Command summary(String text) {
    manual = new Manual(manual.title, manual.group, manual.syntax, text);
    return this;
  }

  /** Overrides the arity that its syntax implies, while the table is being built. */
  public Command withArity(int words) {
    arity = words;
    return this;
  }

  /** Returns the name as Redis reports it: {@code get}, {@code client|list}. */
  public String name() {
    return name;
  }

  public Manual manual() {
    return manual;
  }

  /** Returns the number of words, the name included; if negative, the least number. */
  public int arity() {
    return arity;
  }

  public boolean accepts(int words) {
    return arity < 0 ? words >= -arity : words == arity;
  }

  public KeySpec keys() {
    return keys;
  }

  public boolean has(Flag flag) {
    return flags.contains(flag);
  }

  public List<Command> subcommands() {
    return Collections.unmodifiableList(subcommands);
  }

  public boolean hasSubcommands() {
    return !subcommands.isEmpty();
  }

  /** Returns its categories in ACL rules and COMMAND INFO, which are Redis's where Redis has it. */
  public Set<String> categories() {
    Set<String> categories = new LinkedHashSet<>();
    if (has(Flag.WRITE) || has(Flag.READ)) {
      categories.add(has(Flag.WRITE) ? "@write" : "@read");
    }
    String group = name.startsWith("command") ? "@connection" : manual.group().category();
    boolean isContainer = hasSubcommands() && arity == -2;
    if (group != null && !isContainer && !name.startsWith("memory")) {
      categories.add(group);
    }
    if (has(Flag.ADMIN) || has(Flag.COPIES_STORE)) {
      Collections.addAll(categories, "@admin", "@dangerous");
    }
    categories.addAll(FURTHER_CATEGORIES.getOrDefault(name, List.of()));
    categories.add(has(Flag.FAST) ? "@fast" : "@slow");
    return categories;
  }

  /**
   * Runs the command for a client, and returns why it was answered with an error, or null. If it
   * throws {@link MustWait}, it has changed nothing.
   */
  public @Nullable Throwable run(Client client, Arguments arguments) {
    client.setLastCommand(this);
    // The user, or its rules, may have changed since the command was queued.
    boolean needsCheck = client.queues(this) && !client.user().mayDoAll();
    return run(client, needsCheck ? this::checkAndRun : handler, arguments);
  }

  /** Runs a part of the command: its handler, or the rest of a {@link PendingReply}. */
  public @Nullable Throwable run(Client client, Handler part, Arguments arguments) {
    ReplyBuffer replies = client.replies();
    long start = replies.position();
    try {
      part.run(client.session(), arguments, replies);
      return null;
    } catch (MustWait wait) {
      replies.truncate(start);
      arguments.forgetLoaded();
      throw wait;
    } catch (RuntimeException thrown) {
      Throwable failure =
          thrown instanceof CompletionException && thrown.getCause() != null
              ? thrown.getCause()
              : thrown;
      client.session().node().failIfOutOfMemory(failure);
      failures++;
      client.fail(start, CommandException.describe(failure));
      return failure;
    }
  }

  /** Counts a run that has ended, and logs it if it was slow. */
  public void record(Client client, Arguments arguments, long nanos) {
    calls++;
    spentNanos += nanos;
    Configuration configuration = client.session().configuration();
    long thresholdMicros = configuration.number(Setting.SLOWLOG_LOG_SLOWER_THAN);
    if (nanos / 1000 >= thresholdMicros && thresholdMicros >= 0 && !has(Flag.SKIP_SLOWLOG)) {
      SlowLog log = client.session().node().slowLog();
      log.add(client, arguments, nanos / 1000);
      log.trim(configuration.number(Setting.SLOWLOG_MAX_LEN));
    }
  }

  /** Runs and counts the command for a script. It throws as its {@link Handler} does. */
  public void runInScript(Session session, Arguments arguments, Reply reply) {
    long startNanos = System.nanoTime();
    try {
      handler.run(session, arguments, reply);
    } catch (RuntimeException failure) {
      failures++;
      throw failure;
    } finally {
      calls++;
      spentNanos += System.nanoTime() - startNanos;
    }
  }

  public long calls() {
    return calls;
  }

  /** Gives its field of INFO commandstats, unless it has never been asked for. */
  public void describeCounts(BiConsumer<String, Object> field) {
    if (calls + rejections > 0) {
      double microsPerCall = spentNanos / 1000.0 / Math.max(1, calls);
      field.accept(
          "cmdstat_" + name,
          String.format(
              Locale.ROOT,
              "calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
              calls,
              spentNanos / 1000,
              microsPerCall,
              rejections,
              failures));
    }
  }

  public void resetCounts() {
    calls = 0;
    spentNanos = 0;
    rejections = 0;
    failures = 0;
  }

  void countRejection() {
    rejections++;
  }

  /** Returns the last word of the title. */
  String keyword() {
    return keyword;
  }

  void addSubcommand(Command subcommand) {
    subcommands.add(subcommand);
  }

  private void checkAndRun(Session session, Arguments arguments, Reply reply) {
    Denial denial = Denial.of(session.client(), this, arguments);
    if (denial != null) {
      throw new CommandException(denial.describeInExec());
    }
    handler.run(session, arguments, reply);
  }
}
