package io.bitcellar.server;

import io.bitcellar.testing.Design;
import java.io.IOException;
import org.junit.jupiter.api.Test;

final class DesignTest {
  private static final Design DESIGN = new Design("store-server");

  @Test
  void eachPackageUsesOnlyThoseBeforeIt() {
    DESIGN.checkPackageOrder(
        """
        server.internal.resp server.internal.config server.internal.command
        server.internal.script.lua server.internal.script server.internal.handlers
        internal.replication server.internal.replication internal.prefetch server.internal.net server
        """);
  }

  @Test
  void publicSurfaceIsAsRecorded() throws IOException {
    DESIGN.checkPublicSurface("io.bitcellar.server");
  }
}
