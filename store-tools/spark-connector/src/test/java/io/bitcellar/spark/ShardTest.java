package io.bitcellar.spark;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ShardTest {
  @Test
  void aCallFailsOnceItsServerIsSilentButNotWhileThatAnswersPings() throws IOException {
    try (ServerSocket server = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
        Shard shard =
            new Shard(Address.parse("redis://127.0.0.1:" + server.getLocalPort(), null, 0), 1000);
        Socket slow = server.accept()) {
      CompletableFuture<Object> longCall = CompletableFuture.supplyAsync(() -> shard.call("WORK"));
      for (int pings = 0; pings < 2; pings++) {
        try (Socket probe = server.accept()) {
          probe.getInputStream().readNBytes("*1\r\n$4\r\nPING\r\n".length());
          probe.getOutputStream().write("+PONG\r\n".getBytes(US_ASCII));
        }
      }
      slow.getOutputStream().write(":7\r\n".getBytes(US_ASCII));
      assertThat(longCall.join()).isEqualTo(7L);

      assertThatExceptionOfType(ShardFailure.class)
          .isThrownBy(() -> shard.call("WORK"))
          .matches(ShardFailure::isOfConnection);
    }
  }
}
