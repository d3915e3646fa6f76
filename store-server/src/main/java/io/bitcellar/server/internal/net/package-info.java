/**
 * Sockets, and the order in which commands run and replies leave. The only package that uses Netty;
 * it may call all the others. Its classes belong to the event loop's thread unless they say
 * otherwise.
 */
@NullMarked
package io.bitcellar.server.internal.net;

import org.jspecify.annotations.NullMarked;
