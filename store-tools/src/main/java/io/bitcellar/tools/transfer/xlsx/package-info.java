/**
 * Reads the cells of xlsx workbooks (ECMA-376, transitional and strict), with the JDK's zip and XML
 * readers. The streaming libraries that were tried hide whether a formula was calculated, refuse
 * cells with ISO dates, and misnumber rows.
 */
@NullMarked
package io.bitcellar.tools.transfer.xlsx;

import org.jspecify.annotations.NullMarked;
