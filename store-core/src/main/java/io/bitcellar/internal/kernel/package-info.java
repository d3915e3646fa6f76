/**
 * Word loops over memory. The only package that imports the Vector API or calls the C library. It
 * calls nothing else in the project.
 */
@NullMarked
package io.bitcellar.internal.kernel;

import org.jspecify.annotations.NullMarked;
