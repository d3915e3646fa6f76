/**
 * Configures, starts, awaits and stops a server. Start at {@link io.bitcellar.server.Server}.
 *
 * <p>Everything below {@code io.bitcellar.server.internal} may change in any release.
 */
@NullMarked
package io.bitcellar.server;

import org.jspecify.annotations.NullMarked;
