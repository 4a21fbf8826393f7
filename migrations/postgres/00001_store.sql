-- +goose Up
-- Names are collated as "C", so that they sort as in SQLite and no upgrade of the
-- operating system can reorder an index.
CREATE TABLE events (
    plant    text COLLATE "C" NOT NULL,
    position bigint NOT NULL CHECK (position > 0),
    type     text   NOT NULL,
    hash     text   NOT NULL,
    -- Exactly the bytes that are hashed.
    bytes    bytea  NOT NULL,
    annex    bytea,
    PRIMARY KEY (plant, position)
);

-- Lists the plants without reading their logs.
CREATE INDEX first_events ON events (plant) WHERE position = 1;

CREATE TABLE receipts (
    plant       text COLLATE "C" NOT NULL,
    key         text COLLATE "C" NOT NULL,
    fingerprint bytea  NOT NULL,
    position    bigint NOT NULL,
    PRIMARY KEY (plant, key)
);

CREATE TABLE checkpoints (
    plant    text COLLATE "C" NOT NULL,
    reader   text COLLATE "C" NOT NULL,
    position bigint NOT NULL,
    PRIMARY KEY (plant, reader)
);

CREATE TABLE tokens (
    name    text COLLATE "C" PRIMARY KEY,
    hash    text NOT NULL,
    role    text NOT NULL,
    -- A JSON list, or null for all plants.
    plants  text NOT NULL,
    -- RFC 3339.
    created text NOT NULL,
    revoked text
);

CREATE TABLE instances (
    name    text COLLATE "C" PRIMARY KEY,
    -- Milliseconds since 1970, by the store's clock.
    expires bigint NOT NULL
);

-- A lease is good for as long as its holder is.
CREATE TABLE leases (
    plant  text COLLATE "C" PRIMARY KEY,
    holder text COLLATE "C" NOT NULL,
    epoch  bigint NOT NULL
);

CREATE TABLE snapshots (
    plant    text COLLATE "C" NOT NULL,
    position bigint NOT NULL,
    bytes    bytea  NOT NULL,
    PRIMARY KEY (plant, position)
);
-- They are compressed already.
ALTER TABLE snapshots ALTER bytes SET STORAGE EXTERNAL;

-- A whole append is one statement, so no lock is held while the server waits for
-- a client, which may be paused or cut off.
-- +goose StatementBegin
CREATE FUNCTION append_events(
    a_plant text, a_after bigint, a_after_hash text, a_holder text, a_epoch bigint,
    a_types text[], a_hashes text[], a_bytes bytea[], a_annexes bytea[],
    a_keys text[], a_fingerprints bytea[], a_positions bigint[]
) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    head record;
BEGIN
    PERFORM pg_advisory_xact_lock(hashtextextended('castplan/plant/' || a_plant, 0));
    IF a_epoch IS NOT NULL THEN
        -- The row lock makes a take-over wait until this append has committed.
        PERFORM FROM leases JOIN instances ON name = holder
        WHERE plant = a_plant AND holder = a_holder AND epoch = a_epoch
            AND expires > extract(epoch FROM clock_timestamp()) * 1000
        FOR SHARE OF leases;
        IF NOT FOUND THEN
            RETURN 'lease lost';
        END IF;
    END IF;
    SELECT e.position, e.hash INTO head FROM events e WHERE plant = a_plant ORDER BY e.position DESC LIMIT 1;
    IF coalesce(head.position, 0) <> a_after OR a_after_hash NOT IN ('', coalesce(head.hash, '')) THEN
        RETURN 'conflict';
    END IF;
    IF cardinality(a_keys) > 0 THEN
        -- A key that is taken fails the statement.
        INSERT INTO receipts SELECT a_plant, * FROM unnest(a_keys, a_fingerprints, a_positions);
    END IF;
    INSERT INTO events
    SELECT a_plant, a_after + n, t, h, b, x FROM unnest(a_types, a_hashes, a_bytes, a_annexes) WITH ORDINALITY AS r (t, h, b, x, n);
    RETURN 'stored';
END
$$;
-- +goose StatementEnd
