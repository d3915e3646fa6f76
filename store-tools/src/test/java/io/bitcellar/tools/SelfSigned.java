package io.bitcellar.tools;

import static org.assertj.core.api.Assertions.assertThat;

import io.bitcellar.testing.Needs;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The PEM files of a certificate for 127.0.0.1 that is its own authority. */
public record SelfSigned(Path certificate, Path key) {
  /** Has openssl make them in a folder. */
  public static SelfSigned in(Path folder) throws IOException, InterruptedException {
    Path certificate = folder.resolve("certificate.pem");
    Path key = folder.resolve("key.pem");
    List<String> openssl = new ArrayList<>(List.of(Needs.program("openssl").toString()));
    openssl.addAll(List.of("req", "-x509", "-nodes", "-newkey", "rsa:2048", "-subj", "/CN=test"));
    openssl.addAll(List.of("-addext", "subjectAltName=IP:127.0.0.1"));
    openssl.addAll(List.of("-out", certificate.toString(), "-keyout", key.toString()));
    Process process =
        new ProcessBuilder(openssl).redirectError(ProcessBuilder.Redirect.DISCARD).start();
    assertThat(process.waitFor()).isZero();
    return new SelfSigned(certificate, key);
  }
}
