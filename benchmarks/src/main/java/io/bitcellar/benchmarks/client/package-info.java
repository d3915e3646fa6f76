/** A RESP client that costs next to nothing while the clock runs. Calls no other package. */
@NullMarked
package io.bitcellar.benchmarks.client;

import org.jspecify.annotations.NullMarked;
