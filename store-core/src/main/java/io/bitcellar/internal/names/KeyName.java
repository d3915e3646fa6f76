package io.bitcellar.internal.names;

import io.bitcellar.Key;

/** A key in a numbered database. */
public record KeyName(int database, Key key) {}
