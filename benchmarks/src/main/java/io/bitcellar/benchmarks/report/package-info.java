/** Results, and the tables and chart made of them. Calls no other package. */
@NullMarked
package io.bitcellar.benchmarks.report;

import org.jspecify.annotations.NullMarked;
