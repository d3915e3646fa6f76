package io.bitcellar.spark;

import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.SupportsWrite;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.catalog.TableProvider;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.connector.read.ScanBuilder;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.Write;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.sources.DataSourceRegister;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

/** What Spark finds under the name {@code bitcellar}. */
public final class BitcellarSource implements TableProvider, DataSourceRegister {
  /** For Spark. */
  public BitcellarSource() {}

  @Override
  public String shortName() {
    return "bitcellar";
  }

  @Override
  public StructType inferSchema(CaseInsensitiveStringMap options) {
    return AudienceScan.SCHEMA;
  }

  @Override
  public Table getTable(
      StructType schema, Transform[] partitioning, Map<String, String> properties) {
    return new Store();
  }

  /**
   * It takes rows of any columns, and gives audiences. Its options, which may hold passwords, are
   * no part of it.
   */
  private static final class Store implements SupportsRead, SupportsWrite {
    @Override
    public String name() {
      return "bitcellar";
    }

    @Override
    @SuppressWarnings("deprecation") // Spark 4.0 has it as an abstract method.
    public StructType schema() {
      return AudienceScan.SCHEMA;
    }

    @Override
    public Set<TableCapability> capabilities() {
      return Set.of(
          TableCapability.BATCH_READ,
          TableCapability.BATCH_WRITE,
          TableCapability.STREAMING_WRITE,
          TableCapability.ACCEPT_ANY_SCHEMA);
    }

    @Override
    public ScanBuilder newScanBuilder(CaseInsensitiveStringMap options) {
      return () -> new AudienceScan(new SourceOptions(options));
    }

    @Override
    public WriteBuilder newWriteBuilder(LogicalWriteInfo info) {
      return new WriteBuilder() {
        @Override
        public Write build() {
          return new EventWrite(new SourceOptions(info.options()), info.schema(), info.queryId());
        }
      };
    }
  }
}
