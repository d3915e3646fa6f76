/**
 * What a command is, and the state that its handler may see. It may call {@code resp} and {@code
 * config}, and knows no socket.
 */
@NullMarked
package io.bitcellar.server.internal.command;

import org.jspecify.annotations.NullMarked;
