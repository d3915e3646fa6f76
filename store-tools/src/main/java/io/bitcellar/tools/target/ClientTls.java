package io.bitcellar.tools.target;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.bitcellar.internal.events.WrongUsage;
import io.bitcellar.tools.cli.CommandFailure;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.SslOptions;
import redis.clients.jedis.SslVerifyMode;

/**
 * The client's side of TLS, from the PEM files that Redis's users have. The server's certificate
 * and its host name are always checked.
 *
 * @param caFile the certificates to trust in place of the JDK's
 * @param certificateFile the client's own, for a server that asks
 */
public record ClientTls(
    @Nullable Path caFile, @Nullable Path certificateFile, @Nullable Path keyFile) {
  static final ClientTls NO_FILES = new ClientTls(null, null, null);

  // Jedis takes only key stores. These never leave memory, so their password guards nothing.
  private static final String STORE_TYPE = "JKS";
  private static final String STORE_PASSWORD = "unguarded";

  private static final Pattern PRIVATE_KEY = Pattern.compile("-BEGIN PRIVATE KEY-+([^-]+)-");

  /** Refuses a certificate without its key, and the reverse. */
  public ClientTls {
    if ((certificateFile == null) != (keyFile == null)) {
      throw new WrongUsage("--tls-cert-file and --tls-key-file go together");
    }
  }

  SslOptions options() throws IOException {
    SslOptions.Builder options = SslOptions.builder().sslVerifyMode(SslVerifyMode.FULL);
    char[] password = STORE_PASSWORD.toCharArray();
    try {
      if (caFile != null) {
        KeyStore store = emptyStore();
        for (Certificate authority : certificates(caFile)) {
          store.setCertificateEntry("authority-" + store.size(), authority);
        }
        options.trustStoreType(STORE_TYPE).truststore(resource(store), password);
      }
      if (certificateFile != null && keyFile != null) {
        KeyStore store = emptyStore();
        Certificate[] chain = certificates(certificateFile);
        store.setKeyEntry("client", privateKey(keyFile, chain[0]), password, chain);
        options.keyStoreType(STORE_TYPE).keystore(resource(store), password);
      }
    } catch (GeneralSecurityException e) {
      throw new CommandFailure("cannot set up TLS: " + e.getMessage(), e);
    }
    return options.build();
  }

  private static Certificate[] certificates(Path file) throws IOException {
    try (InputStream pem = Files.newInputStream(file)) {
      Certificate[] certificates =
          CertificateFactory.getInstance("X.509")
              .generateCertificates(pem)
              .toArray(Certificate[]::new);
      if (certificates.length == 0) {
        throw new CertificateException("it is empty");
      }
      return certificates;
    } catch (CertificateException e) {
      throw new CommandFailure(file + " holds no PEM certificate: " + e.getMessage(), e);
    }
  }

  private static PrivateKey privateKey(Path file, Certificate certificate) throws IOException {
    Matcher pem = PRIVATE_KEY.matcher(Files.readString(file, ISO_8859_1));
    try {
      byte[] encoded = Base64.getMimeDecoder().decode(pem.find() ? pem.group(1) : "");
      return KeyFactory.getInstance(certificate.getPublicKey().getAlgorithm())
          .generatePrivate(new PKCS8EncodedKeySpec(encoded));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new CommandFailure(file + " holds no unencrypted PKCS #8 key for the certificate", e);
    }
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance(STORE_TYPE);
    store.load(null, null);
    return store;
  }

  private static SslOptions.Resource resource(KeyStore store)
      throws GeneralSecurityException, IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    store.store(bytes, STORE_PASSWORD.toCharArray());
    return () -> new ByteArrayInputStream(bytes.toByteArray());
  }
}
