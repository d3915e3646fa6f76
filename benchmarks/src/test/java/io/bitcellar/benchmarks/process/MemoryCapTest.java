package io.bitcellar.benchmarks.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MemoryCapTest {
  @Test
  void findsTheMemoryCgroupOfEitherVersion() {
    assertThat(MemoryCap.locate(List.of("0::/", "5:cpu,cpuacct:/other", "4:memory:/a/b")))
        .hasToString("/sys/fs/cgroup/memory/a/b");
    assertThat(MemoryCap.locate(List.of("0::/user.slice/a:b.scope")))
        .hasToString("/sys/fs/cgroup/user.slice/a:b.scope");
  }

  @Test
  void parentThatCannotLimitMemorySkipsTheRowAndIsLeftAsItWas(
      @TempDir Path work, @TempDir Path parent) throws IOException {
    try (Workspace workspace = new Workspace(work)) {
      assertThatThrownBy(() -> new MemoryCap(workspace, parent, 1 << 30))
          .isInstanceOf(Unavailable.class)
          .hasMessageContaining("--cgroup");
      assertThat(parent).isEmptyDirectory();
    }
  }
}
