/**
 * The commands: each parses its arguments, calls the store and replies. It may call {@code
 * command}, {@code config}, {@code resp} and {@code script}.
 */
@NullMarked
package io.bitcellar.server.internal.handlers;

import org.jspecify.annotations.NullMarked;
