package io.bitcellar.tools.dashboard;

import io.bitcellar.tools.analytics.output.Html;
import io.bitcellar.tools.analytics.output.PlainWords;
import io.bitcellar.tools.cli.FailureText;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.util.function.Supplier;

/**
 * One page, in the frame that all share.
 *
 * @param above the markup before the heading, such as a form
 * @param isProblem whether it tells why there is no answer
 */
record Page(String title, String above, String body, boolean isProblem) implements Site.Response {
  private static final String STYLE = Html.resource(Page.class, "dashboard.css");

  static Page of(String title, String above, String body) {
    return new Page(title, above, body, false);
  }

  static Page problem(String title, String above, String message) {
    return new Page(title, above, alert(message), true);
  }

  /** Returns a page, or one that says why it cannot be made and still has its form. */
  static Page orProblem(String title, String above, Supplier<Page> page) {
    try {
      return page.get();
    } catch (RuntimeException failure) {
      return problem(title, above, FailureText.explain(failure).orElseThrow(() -> failure));
    }
  }

  @Override
  public void end(Exchange exchange) {
    send(exchange, isProblem ? HttpResponseStatus.BAD_REQUEST : HttpResponseStatus.OK);
  }

  void send(Exchange exchange, HttpResponseStatus status) {
    String header =
        "<header>"
            + Html.link("/", "Bitcellar")
            + Html.link(AudiencePage.PATH, "Audience")
            + "</header>\n";
    String warning = exchange.warning();
    exchange.send(
        status,
        Exchange.HTML,
        Html.page(
            title,
            STYLE,
            header
                + "<main>"
                + (warning == null ? "" : alert(warning))
                + above
                + Html.element("h1", title)
                + body
                + "</main>"));
  }

  private static String alert(String message) {
    return "<p class=\"problem\" role=\"alert\">"
        + Html.escape(PlainWords.capitalized(message))
        + "</p>";
  }
}
