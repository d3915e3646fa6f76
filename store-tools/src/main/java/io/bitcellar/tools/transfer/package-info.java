/**
 * The {@code import} and {@code export} commands: their options, their order of work and their
 * summaries. Each format has a package below this one, and none of those calls this one.
 */
@NullMarked
package io.bitcellar.tools.transfer;

import org.jspecify.annotations.NullMarked;
