/** How a thread waits, and how one that must not is told to come back later. */
@NullMarked
package io.bitcellar.internal.waiting;

import org.jspecify.annotations.NullMarked;
