-- +goose Up
CREATE TABLE checkpoints (
    plant    TEXT    NOT NULL,
    reader   TEXT    NOT NULL,
    position INTEGER NOT NULL,
    PRIMARY KEY (plant, reader)
) STRICT, WITHOUT ROWID;

CREATE TABLE tokens (
    name    TEXT NOT NULL PRIMARY KEY,
    hash    TEXT NOT NULL,
    role    TEXT NOT NULL,
    -- A JSON list, or null for all plants.
    plants  TEXT NOT NULL,
    -- RFC 3339.
    created TEXT NOT NULL,
    revoked TEXT
) STRICT;

-- Lists the plants without reading their logs.
CREATE INDEX first_events ON events (plant) WHERE position = 1;

CREATE TABLE instances (
    name    TEXT    NOT NULL PRIMARY KEY,
    -- Milliseconds since 1970, by the store's clock.
    expires INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- A lease is good for as long as its holder is.
CREATE TABLE leases (
    plant  TEXT    NOT NULL PRIMARY KEY,
    holder TEXT    NOT NULL,
    epoch  INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE snapshots (
    plant    TEXT    NOT NULL,
    position INTEGER NOT NULL,
    bytes    BLOB    NOT NULL,
    PRIMARY KEY (plant, position)
) STRICT;
