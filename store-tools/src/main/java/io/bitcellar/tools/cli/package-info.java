/**
 * What every command shares: exit codes, error messages, globs, the output streams and progress
 * bars. Calls no other package of the tools.
 */
@NullMarked
package io.bitcellar.tools.cli;

import org.jspecify.annotations.NullMarked;
