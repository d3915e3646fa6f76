/** The command that runs the server: its options, its ready line and its end. Calls {@code cli}. */
@NullMarked
package io.bitcellar.tools.serve;

import org.jspecify.annotations.NullMarked;
