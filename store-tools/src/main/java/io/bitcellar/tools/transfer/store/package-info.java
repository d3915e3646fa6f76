/**
 * Writes to, and reads from, a folder or a server behind one pair of interfaces. Calls store-core's
 * public API and Jedis, and knows no file format.
 */
@NullMarked
package io.bitcellar.tools.transfer.store;

import org.jspecify.annotations.NullMarked;
