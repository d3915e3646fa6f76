/**
 * Where a command works: a folder ({@code --dir}) or a server ({@code --url}). Calls {@code cli},
 * store-core and Jedis.
 */
@NullMarked
package io.bitcellar.tools.target;

import org.jspecify.annotations.NullMarked;
