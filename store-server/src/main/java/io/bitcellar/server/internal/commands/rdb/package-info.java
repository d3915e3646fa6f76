/** Values in Redis's dump format, for DUMP and RESTORE and for the tools. */
@NullMarked
package io.bitcellar.server.internal.commands.rdb;

import org.jspecify.annotations.NullMarked;
