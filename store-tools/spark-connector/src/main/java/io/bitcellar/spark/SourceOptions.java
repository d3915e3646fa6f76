package io.bitcellar.spark;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

/**
 * The options of a read or a write. Each is taken once, so that those which are left can be passed
 * on or refused.
 */
final class SourceOptions {
  private static final int MAX_SHARDS = 256;

  private final SortedMap<String, String> left = new TreeMap<>();
  private final List<Address> addresses;

  SourceOptions(CaseInsensitiveStringMap given) {
    left.putAll(given); // Its names are in lower case.
    left.keySet().removeAll(Set.of("checkpointlocation", "queryname"));
    String password = take("password").orElse(System.getenv("BITCELLAR_PASSWORD"));
    String seconds = take("reconnect-seconds").orElse("60");
    if (!seconds.matches("\\d{1,6}")) {
      throw new IllegalArgumentException("the option reconnect-seconds must be a whole number");
    }
    // A password may have commas.
    addresses =
        Stream.of(require("urls").strip().split("[,\\s]+(?=rediss?://)", -1))
            .map(url -> Address.parse(url, password, Integer.parseInt(seconds)))
            .toList();
    if (addresses.size() > MAX_SHARDS) {
      throw new IllegalArgumentException(
          "the option urls may name at most " + MAX_SHARDS + " shards");
    }
  }

  List<Address> addresses() {
    return addresses;
  }

  Optional<String> take(String name) {
    return Optional.ofNullable(left.remove(name));
  }

  String require(String name) {
    return take(name)
        .orElseThrow(() -> new IllegalArgumentException("the option " + name + " is missing"));
  }

  /**
   * Returns all that are left as those of {@code import events}. {@code key.2} stands for a second
   * {@code --key}.
   */
  List<String> forImport() {
    return left.entrySet().stream()
        .map(
            option -> "--" + option.getKey().replaceFirst("\\.\\d+$", "") + "=" + option.getValue())
        .toList();
  }

  void refuseOthers() {
    if (!left.isEmpty()) {
      throw new IllegalArgumentException("unknown option '" + left.firstKey() + "'");
    }
  }
}
