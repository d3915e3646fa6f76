package io.bitcellar.server.internal.commands;

import java.util.List;

/**
 * Does for BIT.JOB what only the command line knows how to do, such as an import. It is found as a
 * {@link ServiceLoader service}, which store-tools provides.
 */
public interface JobRunner {
  /**
   * Runs a step of a job, on a thread of its own. Its failure is a {@link BitcellarException}.
   *
   * @param step the subcommand of BIT.JOB
   * @param client the caller's user, database and open change, to be closed once used
   * @return the words of the reply
   */
  List<byte[]> run(String step, List<byte[]> arguments, LocalClient client);
}
