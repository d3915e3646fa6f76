/** The work on a store that is not being served: inspection and compaction. */
@NullMarked
package io.bitcellar.internal.offline;

import org.jspecify.annotations.NullMarked;
