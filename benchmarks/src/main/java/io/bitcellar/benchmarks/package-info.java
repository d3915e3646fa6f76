/** The command line of {@code bin/benchmark}. Calls the packages below it. */
@NullMarked
package io.bitcellar.benchmarks;

import org.jspecify.annotations.NullMarked;
