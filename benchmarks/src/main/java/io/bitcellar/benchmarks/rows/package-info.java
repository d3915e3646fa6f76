/**
 * The workloads, and how they are timed. Calls {@code client}, {@code process} and {@code report}.
 */
@NullMarked
package io.bitcellar.benchmarks.rows;

import org.jspecify.annotations.NullMarked;
