/**
 * JMH benchmarks. Calls {@code report}, the data sets of {@code rows}, the public API of the store
 * and, alone outside store-core, its kernels.
 */
@NullMarked
package io.bitcellar.benchmarks.micro;

import org.jspecify.annotations.NullMarked;
