/**
 * The work beside the traffic: checkpoints, the reclamation of garbage, and the removal of expired
 * keys. One thread does all of it, and takes the store's lock only for short steps.
 */
@NullMarked
package io.bitcellar.internal.checkpoint;

import org.jspecify.annotations.NullMarked;
