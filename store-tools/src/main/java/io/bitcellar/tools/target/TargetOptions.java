package io.bitcellar.tools.target;

import io.bitcellar.Bitcellar;
import io.bitcellar.internal.events.WrongUsage;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that choose a {@link Target}. A command takes them as a {@code @Mixin}. */
public final class TargetOptions {
  @Option(
      names = "--dir",
      paramLabel = "FOLDER",
      description = "A store's folder, which no server holds. Give this or --url.")
  private @Nullable Path folder;

  @Option(
      names = "--url",
      paramLabel = "URL",
      description = {
        "A running server:",
        "redis://[[USER]:PASSWORD@]HOST[:PORT][/DB]",
        "Repeat it for each shard of a group. Use rediss:// for TLS. The password may also come from "
            + RemoteServer.PASSWORD_VARIABLE
            + "."
      })
  private List<String> urls = new ArrayList<>();

  @Option(names = "--db", paramLabel = "N", description = "The database, 0 to 15. Default: 0.")
  private @Nullable Integer database;

  @Option(
      names = "--cacert",
      paramLabel = "FILE",
      description = "The PEM certificates to trust for rediss://. Default: the JDK's.")
  private @Nullable Path caFile;

  @Option(
      names = "--tls-cert-file",
      paramLabel = "FILE",
      description = "The PEM certificate to show a server that asks for one.")
  private @Nullable Path certificateFile;

  @Option(
      names = "--tls-key-file",
      paramLabel = "FILE",
      description = "Its private key, in unencrypted PKCS #8 PEM.")
  private @Nullable Path keyFile;

  /** Returns whether they name a folder. */
  public boolean namesFolder() {
    return folder != null;
  }

  /** Returns what the options name, without touching it yet. */
  public Target target() {
    if (urls.size() > 1) {
      throw new WrongUsage("this command takes only one --url");
    }
    return targets().getFirst();
  }

  /** As {@link #target}, for a command that takes several servers: a folder, or each of those. */
  public List<Target> targets() {
    if (database != null && (database < 0 || database >= Bitcellar.DATABASES)) {
      throw new WrongUsage("--db must be from 0 to " + (Bitcellar.DATABASES - 1));
    }
    OptionalInt named = database == null ? OptionalInt.empty() : OptionalInt.of(database);
    ClientTls tls = new ClientTls(caFile, certificateFile, keyFile);
    if (!urls.isEmpty() && folder == null) {
      String password = System.getenv(RemoteServer.PASSWORD_VARIABLE);
      return urls.stream()
          .<Target>map(url -> RemoteServer.parse(url, named, tls, password))
          .toList();
    }
    if (folder == null || !urls.isEmpty()) {
      throw new WrongUsage("name the store with either --dir or --url");
    }
    if (!tls.equals(ClientTls.NO_FILES)) {
      throw new WrongUsage("the options for TLS go with --url, not with --dir");
    }
    return List.of(new Folder(folder, named));
  }
}
