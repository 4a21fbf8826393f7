-- +goose Up
CREATE TABLE events (
    plant    TEXT    NOT NULL,
    position INTEGER NOT NULL CHECK (position > 0),
    type     TEXT    NOT NULL,
    hash     TEXT    NOT NULL,
    -- Exactly the bytes that are hashed.
    bytes    BLOB    NOT NULL,
    annex    BLOB,
    PRIMARY KEY (plant, position)
) STRICT;

CREATE TABLE receipts (
    plant       TEXT    NOT NULL,
    key         TEXT    NOT NULL,
    fingerprint TEXT    NOT NULL,
    position    INTEGER NOT NULL,
    PRIMARY KEY (plant, key)
) STRICT, WITHOUT ROWID;
