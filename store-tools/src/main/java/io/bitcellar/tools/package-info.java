/** The entry point of the command line, and the list of its commands. Nothing here is an API. */
@NullMarked
package io.bitcellar.tools;

import org.jspecify.annotations.NullMarked;
