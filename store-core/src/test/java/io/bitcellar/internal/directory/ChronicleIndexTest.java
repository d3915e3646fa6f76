package io.bitcellar.internal.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.bitcellar.BitcellarException;
import io.bitcellar.internal.disk.Disk;
import io.bitcellar.internal.disk.DiskFile;
import io.bitcellar.internal.disk.LocalDisk;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import net.openhft.chronicle.core.analytics.AnalyticsFacade;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the directory assumes of Chronicle Map. */
final class ChronicleIndexTest {
  private static final String FILE = "index";
  private static final int CAPACITY = 1024;

  @TempDir Path folder;

  @Test
  void analyticsAreOff() {
    create().close();
    assertThat(AnalyticsFacade.isEnabled()).isFalse();
  }

  @Test
  void mapThatCannotGrowKeepsItsNamesAndNoUnreservedEnd() {
    AtomicInteger count = new AtomicInteger();
    Disk disk = new LocalDisk(folder);
    try (KeyIndex index = create()) {
      assertThatThrownBy(
              () -> {
                while (true) {
                  index.put(name(count.get()), count.get());
                  count.incrementAndGet();
                }
              })
          .isInstanceOf(BitcellarException.class);
      assertThat(count)
          .as("the longest names fit where short ones were planned")
          .hasValueGreaterThan(CAPACITY);
      try (DiskFile file = disk.openToWrite(FILE)) {
        long lengthBytes = file.lengthBytes();
        assertThat(lengthBytes).as("what it has grown by stays").isGreaterThan(129L * count.get());
        file.resize(lengthBytes + (1 << 20)); // As a failed reservation leaves it.
        assertThatThrownBy(() -> index.put(name(count.get()), 0))
            .isInstanceOf(BitcellarException.class);
        assertThat(file.lengthBytes()).isEqualTo(lengthBytes);
      }
    }
    try (KeyIndex index = ChronicleIndex.FACTORY.open(disk, FILE)) {
      for (int number = 0; number < count.get(); number++) {
        assertThat(index.get(name(number))).isEqualTo(number);
      }
      assertThat(index.get(name(count.get()))).isEqualTo(KeyIndex.NONE);
    }
  }

  @Test
  void readersGoOnWhileItIsCopied() {
    AtomicInteger visited = new AtomicInteger();
    try (KeyIndex index = create()) {
      for (int number = 0; number < 20; number++) {
        index.put(name(number), number);
      }
      index.forEach(
          (name, slot) -> {
            CompletableFuture<Integer> read =
                CompletableFuture.supplyAsync(() -> index.get(name), Thread.ofVirtual()::start);
            assertThat(read.orTimeout(50, TimeUnit.SECONDS).join()).isEqualTo(slot);
            visited.incrementAndGet();
          });
    }
    assertThat(visited).hasValue(20);
  }

  private KeyIndex create() {
    return ChronicleIndex.FACTORY.create(new LocalDisk(folder), FILE, CAPACITY, 24);
  }

  private static byte[] name(int number) {
    return Names.of(1, ByteBuffer.allocate(200).putInt(number).array());
  }
}
