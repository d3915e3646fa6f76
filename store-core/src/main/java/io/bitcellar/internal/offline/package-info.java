/**
 * The work on a store that is not being served: inspection, compaction, backup, restore,
 * verification and repair.
 */
@NullMarked
package io.bitcellar.internal.offline;

import org.jspecify.annotations.NullMarked;
