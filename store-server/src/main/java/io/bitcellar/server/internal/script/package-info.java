/**
 * EVAL and its relatives: the script cache, the {@code redis} library, and Redis's conversions
 * between replies and Lua values. Calls {@code lua}, {@code command}, {@code config}, {@code resp}
 * and the store. No class of {@code lua} is loaded before the first script.
 */
@NullMarked
package io.bitcellar.server.internal.script;

import org.jspecify.annotations.NullMarked;
