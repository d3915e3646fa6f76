package io.bitcellar.tools.dashboard;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.bitcellar.internal.events.WrongUsage;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.netty.handler.codec.http.QueryStringEncoder;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A path and its parameters, which together hold a whole question. Immutable. */
record Address(String path, Map<String, List<String>> parameters) {
  static Address of(String path) {
    return new Address(path, Map.of());
  }

  /** Reads a request's. A form also sends its empty fields, which are left out. */
  static Address parse(String uri) {
    QueryStringDecoder decoder =
        QueryStringDecoder.builder()
            .maxParams(Integer.MAX_VALUE)
            .semicolonIsNormalChar(true)
            .build(new String(uri.getBytes(ISO_8859_1), UTF_8));
    try {
      Address address = of(decoder.path());
      for (var parameter : decoder.parameters().entrySet()) {
        String name = parameter.getKey();
        List<String> values =
            parameter.getValue().stream()
                .map(value -> value.isEmpty() && Commands.FLAGS.contains(name) ? "true" : value)
                .toList();
        address = address.with(name, values);
      }
      if (address.parameters.toString().contains("\ufffd")) {
        throw new WrongUsage("the address is not valid UTF-8");
      }
      return address;
    } catch (IllegalArgumentException _) {
      throw new WrongUsage("a percent sign in the address must be written as %25");
    }
  }

  List<String> all(String name) {
    return parameters.getOrDefault(name, List.of());
  }

  /** Returns a parameter's first value, which is empty if it has none. */
  String first(String name) {
    return all(name).stream().findFirst().orElse("");
  }

  Address at(String otherPath) {
    return new Address(otherPath, parameters);
  }

  /** Returns it with those of these values that are not empty, in place of a parameter's own. */
  Address with(String name, List<String> values) {
    Map<String, List<String>> changed = new LinkedHashMap<>(parameters);
    changed.put(name, values.stream().filter(value -> !value.isEmpty()).toList());
    changed.remove(name, List.of());
    return new Address(path, changed);
  }

  Address with(String name, String value) {
    return with(name, List.of(value));
  }

  Address without(String... names) {
    Map<String, List<String>> rest = new LinkedHashMap<>(parameters);
    rest.keySet().removeAll(Set.of(names));
    return new Address(path, rest);
  }

  @Override
  public String toString() {
    QueryStringEncoder encoder = new QueryStringEncoder(path);
    parameters.forEach((name, values) -> values.forEach(value -> encoder.addParam(name, value)));
    return encoder.toString();
  }
}
