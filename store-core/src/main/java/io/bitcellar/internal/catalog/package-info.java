/**
 * What a database remembers of its imports, and how an import becomes visible at once and can be
 * undone. {@link Catalog} lists the hidden keys, and {@link Change#commit} is the path of an
 * import, and {@link Tracker#track} that of a single event.
 */
@NullMarked
package io.bitcellar.internal.catalog;

import org.jspecify.annotations.NullMarked;
