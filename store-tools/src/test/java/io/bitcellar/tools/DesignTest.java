package io.bitcellar.tools;

import io.bitcellar.testing.Design;
import org.junit.jupiter.api.Test;

final class DesignTest {
  private static final Design DESIGN = new Design("store-tools");

  @Test
  void eachPackageUsesOnlyThoseBeforeIt() {
    DESIGN.checkPackageOrder(
        """
        internal.keys internal.query internal.events internal.catalog internal.store
        server.internal.streams server.internal.config server.internal.commands.roaring
        server.internal.commands.rdb server.internal.commands server.internal.commands.handlers server
        tools.cli tools.calendar tools.target tools.catalog tools.analytics.output tools.analytics
        tools.dashboard tools.compact tools.backup tools.transfer tools.transfer.events.tables tools.transfer.events
        tools.transfer.roaring tools.transfer.redis tools
        """);
  }
}
