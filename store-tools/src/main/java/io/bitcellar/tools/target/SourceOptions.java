package io.bitcellar.tools.target;

import io.bitcellar.internal.events.WrongUsage;
import java.nio.file.Path;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The options that name a second server, from which a command copies. */
public final class SourceOptions {
  /** The variable of the environment that holds its password, where the URL does not. */
  static final String PASSWORD_VARIABLE = "BITCELLAR_SOURCE_PASSWORD";

  @Parameters(
      paramLabel = "SOURCE",
      description = {
        "The Redis to copy:",
        "redis://[[USER]:PASSWORD@]HOST[:PORT][/DB]",
        "Use rediss:// for TLS. The password may also come from " + PASSWORD_VARIABLE + "."
      })
  private String url;

  @Option(names = "--source-cacert", paramLabel = "FILE", description = "Its --cacert.")
  private @Nullable Path caFile;

  @Option(
      names = "--source-tls-cert-file",
      paramLabel = "FILE",
      description = "Its --tls-cert-file.")
  private @Nullable Path certificateFile;

  @Option(names = "--source-tls-key-file", paramLabel = "FILE", description = "Its --tls-key-file.")
  private @Nullable Path keyFile;

  /** Returns what the options name, without touching it yet. */
  public RemoteServer source() {

    try {
      ClientTls tls = new ClientTls(caFile, certificateFile, keyFile);
      return RemoteServer.parse(url, OptionalInt.empty(), tls, System.getenv(PASSWORD_VARIABLE));
    } catch (WrongUsage e) {
      throw new WrongUsage(reword(String.valueOf(e.getMessage())));
    }
  }

  /** Makes a message that names the options of a target name those of a source. */
  public static String reword(String message) {
    return message
        .replace("--url", "SOURCE")
        .replaceAll("--(cacert|tls-)", "--source-$1")
        .replace(RemoteServer.PASSWORD_VARIABLE, PASSWORD_VARIABLE);
  }
}
