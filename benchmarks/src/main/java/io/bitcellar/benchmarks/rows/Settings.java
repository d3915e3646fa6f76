package io.bitcellar.benchmarks.rows;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * What the options decide.
 *
 * @param root the checkout, whose launcher is measured
 * @param sparkJava a Java that Spark runs on
 * @param release the launcher of release 0.2, or null to build that from the history
 * @param data the folder of the real data sets
 * @param work where the stores lie
 */
public record Settings(
    Path root,
    Path redis,
    Path duckDb,
    Path sparkJava,
    @Nullable Path release,
    @Nullable Path data,
    Path work,
    boolean quick) {}
