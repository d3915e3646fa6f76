/** The servers under test, and the machine that they run on. Calls only {@code client}. */
@NullMarked
package io.bitcellar.benchmarks.process;

import org.jspecify.annotations.NullMarked;
