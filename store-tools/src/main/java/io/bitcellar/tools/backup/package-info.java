/**
 * The commands that keep data safe: backup, restore, verify and repair. Calls {@code cli}, {@code
 * target} and store-core.
 */
@NullMarked
package io.bitcellar.tools.backup;

import org.jspecify.annotations.NullMarked;
