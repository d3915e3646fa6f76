/**
 * The one table of settings, behind the command line, the configuration file and CONFIG. It may
 * call {@code resp}.
 */
@NullMarked
package io.bitcellar.server.internal.config;

import org.jspecify.annotations.NullMarked;
