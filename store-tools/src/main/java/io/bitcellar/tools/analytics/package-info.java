/**
 * The commands that answer questions: {@code query} and {@code retention}. They find keys by name
 * and lay out the answers; all counting is the store's. Calls {@code cli} and {@code target}.
 */
@NullMarked
package io.bitcellar.tools.analytics;

import org.jspecify.annotations.NullMarked;
