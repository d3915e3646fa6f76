/** A disk that loses power, fills up and fails, and the tests that run the engine on it. */
package io.bitcellar.internal.simulation;
