/** Reads the ids, times and amounts in tables of events. */
@NullMarked
package io.bitcellar.tools.transfer.events;

import org.jspecify.annotations.NullMarked;
