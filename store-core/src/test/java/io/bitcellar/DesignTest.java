package io.bitcellar;

import io.bitcellar.testing.Design;
import java.io.IOException;
import org.junit.jupiter.api.Test;

final class DesignTest {
  private static final Design DESIGN = new Design("store-core");

  @Test
  void eachPackageUsesOnlyThoseBeforeIt() {
    DESIGN.checkPackageOrder(
        """
        internal.kernel internal.files internal.chunk internal.value internal.query
        internal.keys internal.jobs internal.events internal.catalog internal.upgrade internal.store
        """);
    DESIGN.checkOnlyUser("io.bitcellar.internal.keys", "net.openhft..");
  }

  @Test
  void publicSurfaceIsAsRecorded() throws IOException {
    DESIGN.checkPublicSurface("io.bitcellar");
  }
}
