/** The one way to the store's files, so that tests can put a simulated disk under it. */
@NullMarked
package io.bitcellar.internal.disk;

import org.jspecify.annotations.NullMarked;
