/** Streams whose bytes are fetched as they are read, for the server and for the tools. */
@NullMarked
package io.bitcellar.server.internal.streams;

import org.jspecify.annotations.NullMarked;
