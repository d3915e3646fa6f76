/**
 * The commands that answer questions: {@code query}, {@code show}, {@code erase} and the reports.
 * They find keys by name; all counting is the store's.
 */
@NullMarked
package io.bitcellar.tools.analytics;

import org.jspecify.annotations.NullMarked;
