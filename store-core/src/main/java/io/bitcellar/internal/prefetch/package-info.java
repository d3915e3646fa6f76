/** Lets the server say which bits a pipeline is about to ask for. */
@NullMarked
package io.bitcellar.internal.prefetch;

import org.jspecify.annotations.NullMarked;
