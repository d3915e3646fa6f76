/**
 * The public API of Bitcellar. Start at {@link io.bitcellar.Bitcellar}.
 *
 * <p>Everything below {@code io.bitcellar.internal} may change in any release. The interfaces here
 * are for calling, not for implementing: later releases add methods to them.
 */
@NullMarked
package io.bitcellar;

import org.jspecify.annotations.NullMarked;
