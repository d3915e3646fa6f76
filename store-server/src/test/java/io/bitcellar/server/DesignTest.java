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
        internal.kernel internal.keys internal.events internal.catalog internal.store internal.lua
        server.internal.streams server.internal.protocol server.internal.config server.internal.commands server.internal.scripts
        server.internal.commands.roaring server.internal.commands.rdb server.internal.commands.handlers
        server.internal.replication server.internal.protocol.net server
        """);
  }

  @Test
  void publicSurfaceIsAsRecorded() throws IOException {
    DESIGN.checkPublicSurface("io.bitcellar.server");
  }
}
