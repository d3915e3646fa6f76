package io.bitcellar.tools.cli;

import com.google.gson.GsonBuilder;
import com.google.gson.JsonElement;
import java.io.PrintWriter;

/** Results for programs. Callers name each field themselves, because the names are an interface. */
public final class Json {
  private Json() {}

  /** Prints one indented document. */
  public static void print(JsonElement document, PrintWriter out) {
    new GsonBuilder()
        .setPrettyPrinting()
        .serializeNulls()
        .disableHtmlEscaping()
        .create()
        .toJson(document, out);
    out.println();
  }
}
