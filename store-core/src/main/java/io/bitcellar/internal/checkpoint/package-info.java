/**
 * The work beside the traffic: checkpoints, the reclamation of garbage, and the removal of expired
 * keys. Its threads take the store's lock only for short steps.
 */
@NullMarked
package io.bitcellar.internal.checkpoint;

import org.jspecify.annotations.NullMarked;
