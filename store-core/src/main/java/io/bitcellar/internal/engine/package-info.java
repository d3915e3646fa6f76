/** Opens, recovers and closes a store, and gives the public interfaces Redis's semantics. */
@NullMarked
package io.bitcellar.internal.engine;

import org.jspecify.annotations.NullMarked;
