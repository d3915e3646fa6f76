package io.bitcellar.benchmarks;

import io.bitcellar.testing.Design;
import org.junit.jupiter.api.Test;

final class DesignTest {
  private static final Design DESIGN = new Design("benchmarks");

  @Test
  void eachPackageUsesOnlyThoseBeforeIt() {
    DESIGN.checkPackageOrder(
        """
        internal.kernel benchmarks.client benchmarks.report benchmarks.process benchmarks.rows
        benchmarks.micro benchmarks.micro.jmh_generated benchmarks
        """);
  }
}
