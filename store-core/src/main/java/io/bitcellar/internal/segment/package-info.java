/**
 * The append-only files that hold everything but the log, and the manifest that names them. It
 * knows nothing of what is in them.
 */
@NullMarked
package io.bitcellar.internal.segment;

import org.jspecify.annotations.NullMarked;
