package io.bitcellar.internal.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.Jvm;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class KernelTest {
  @TempDir Path folder;

  @Test
  void plainLoopsAgreeWithTheModel() {
    KernelCheck.run(new PlainKernel("under test"));
  }

  @Test
  void vectorLoopsAgreeWithTheModel() {
    KernelCheck.run(new VectorKernel());
  }

  @Test
  void vectorLoopsAgreeWithTheModelWithoutAvx512() throws Exception {
    assertThat(kernelUnder("@" + Jvm.OPTIONS, "-XX:UseAVX=2", "check"))
        .isIn("Vector API (256-bit)", "Vector API (128-bit)");
  }

  @ParameterizedTest
  @CsvSource({
    "--add-modules=java.base, -Xmixed, --add-modules=jdk.incubator.vector",
    "--add-modules=jdk.incubator.vector, -XX:TieredStopAtLevel=1, optimizing compiler",
    "--add-modules=jdk.incubator.vector, -Xint, optimizing compiler",
    "--add-modules=jdk.incubator.vector, -Dbitcellar.kernel=plain, bitcellar.kernel=plain"
  })
  void plainLoopsSayWhyTheyWereChosen(String modules, String flag, String reason) throws Exception {
    assertThat(kernelUnder(modules, flag, "name")).startsWith("plain longs").contains(reason);
  }

  private String kernelUnder(String modules, String flag, String task) throws Exception {
    return Jvm.run(
            folder,
            List.of(
                "-XX:+IgnoreUnrecognizedVMOptions", // Only x86 knows UseAVX.
                modules,
                flag,
                "-cp",
                System.getProperty("java.class.path"),
                KernelCheck.class.getName(),
                task))
        .result();
  }
}
