package io.bitcellar.tools.dashboard;

import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.analytics.Inventory;
import io.bitcellar.tools.analytics.QueryCommand;
import io.bitcellar.tools.analytics.Shards;
import io.bitcellar.tools.catalog.Group;
import io.bitcellar.tools.cli.FailureText;
import io.bitcellar.tools.target.Target;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers each address. A request has its own connections to the store, so that it can be stopped
 * alone, and a folder is held only while a request reads it.
 */
final class Site {
  private static final Logger LOG = LoggerFactory.getLogger(Site.class);
  private static final String API = "/api/";

  /** An inventory is kept for so many times as long as it took, and so costs a bounded share. */
  private static final int INVENTORY_LIFETIME_FACTOR = 20;

  private record KeptInventory(Inventory inventory, List<Long> version, long expiryNanos) {}

  private final List<Target> targets;
  private volatile @Nullable KeptInventory kept;

  Site(List<Target> targets) {
    this.targets = targets;
  }

  void answer(Exchange exchange) {
    HttpResponseStatus statusOfFailure = HttpResponseStatus.BAD_REQUEST;
    boolean isPage = false;
    try {
      Address address = exchange.address();
      isPage = !address.path().startsWith(API);
      Route route = route(address.path()).orElse(null);
      if (route == null) {
        statusOfFailure = HttpResponseStatus.NOT_FOUND;
        throw new WrongUsage("there is no page " + address.path());
      }
      statusOfFailure = HttpResponseStatus.SERVICE_UNAVAILABLE;
      Response response;
      try (Shards shards =
          new Shards(Group.open(targets, Target.Access.READ, exchange::onAbandon))) {
        statusOfFailure = HttpResponseStatus.BAD_REQUEST;

        shards.group().refresh();
        shards.unfinished().ifPresent(exchange::warn);
        response = route.answer(exchange, address, shards);
      }
      response.end(exchange);
    } catch (IOException | RuntimeException | OutOfMemoryError failure) {
      String message = FailureText.explain(failure).orElse(null);
      if (message == null) {
        LOG.error("a request failed", failure);
        exchange.fail(
            HttpResponseStatus.INTERNAL_SERVER_ERROR,
            "internal error; the dashboard's log has the details");
      } else if (isPage) {
        Page.problem("No answer", "", message).send(exchange, statusOfFailure);
      } else {
        exchange.fail(statusOfFailure, message);
      }
    }
  }

  /** What is left to send once the store has been let go. */
  interface Response {
    void end(Exchange exchange) throws IOException;
  }

  private interface Route {
    Response answer(Exchange exchange, Address address, Shards shards) throws IOException;
  }

  private Optional<Route> route(String path) {
    if (path.startsWith(API)) {
      String name = path.substring(API.length());
      return name.equals("query")
          ? Optional.of(Site::query)
          : ReportKind.named(name).map(Site::api);
    }
    return switch (path) {
      case "/" -> Optional.of((_, _, shards) -> HomePage.of(inventory(shards), shards));
      case AudiencePage.PATH ->
          Optional.of((_, address, shards) -> AudiencePage.of(address, shards));
      case AudiencePage.DOWNLOAD_PATH -> Optional.of(AudiencePage::download);
      default ->
          ReportKind.named(path.replaceFirst("/", ""))
              .map(
                  kind ->
                      (_, address, shards) ->
                          new ReportPage(kind, address, inventory(shards)).ask(shards));
    };
  }

  private static Route api(ReportKind kind) {
    return (exchange, address, shards) -> {
      String format = address.first("format").isEmpty() ? "json" : address.first("format");
      if (!List.of("json", "csv").contains(format)) {
        throw new WrongUsage("the format must be json or csv");
      }
      PrintWriter out =
          format.equals("csv")
              ? exchange.stream(Exchange.CSV, kind + ".csv")
              : exchange.stream(Exchange.JSON, null);
      Commands.parse(kind.command(), address.with("format", format), out).print(shards);
      return _ -> out.close();
    };
  }

  private static Response query(Exchange exchange, Address address, Shards shards) {
    PrintWriter out = exchange.stream(Exchange.TEXT, null);
    Commands.parse(new QueryCommand(), address, out).print(shards);
    return _ -> out.close();
  }

  private Inventory inventory(Shards shards) {
    long startNanos = System.nanoTime();
    List<Long> version = Inventory.version(shards);
    KeptInventory last = kept;
    if (last == null || !last.version.equals(version) || startNanos - last.expiryNanos > 0) {
      Inventory fresh = Inventory.of(shards);
      last =
          new KeptInventory(
              fresh,
              version,
              startNanos + INVENTORY_LIFETIME_FACTOR * (System.nanoTime() - startNanos));
      kept = last;
    }
    return last.inventory;
  }
}
