/** Reads tables of events. Calls {@code input}, {@code spool} and {@code store}. */
@NullMarked
package io.bitcellar.tools.transfer.events;

import org.jspecify.annotations.NullMarked;
