/** What a server's event loop needs of a store beyond its public API, since it must never wait. */
@NullMarked
package io.bitcellar.internal.eventloop;

import org.jspecify.annotations.NullMarked;
