/** The names of keys, and the patterns that match them. The server and the tools use these too. */
@NullMarked
package io.bitcellar.internal.names;

import org.jspecify.annotations.NullMarked;
