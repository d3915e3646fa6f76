/**
 * The wire format: requests in, replies out. It knows no command and no socket, and calls only
 * store-core's public API.
 */
@NullMarked
package io.bitcellar.server.internal.resp;

import org.jspecify.annotations.NullMarked;
