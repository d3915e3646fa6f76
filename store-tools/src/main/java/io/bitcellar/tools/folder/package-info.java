/** The commands that look after a store which no server holds. Calls {@code cli} and store-core. */
@NullMarked
package io.bitcellar.tools.folder;

import org.jspecify.annotations.NullMarked;
