-- +goose Up
-- What a consent can be found by.
CREATE TABLE consent_keys (
    consent_id TEXT NOT NULL REFERENCES consents (id) ON DELETE CASCADE,
    hash       TEXT NOT NULL,   -- keyed
    created_at BIGINT NOT NULL, -- the consent's, which orders the results
    PRIMARY KEY (consent_id, hash)
);
CREATE INDEX consent_keys_search ON consent_keys (hash, created_at, consent_id);

-- Any mix of filters is a few ranges of one of these.
CREATE INDEX consents_newest ON consents (created_at, id);
CREATE INDEX consents_by_state ON consents (status, kind, created_at, id);
CREATE INDEX consents_by_tpp ON consents (tpp_client, created_at, id);
CREATE INDEX consents_by_tpp_state ON consents (tpp_client, status, kind, created_at, id);

CREATE INDEX audit_newest ON audit (at, chain, seq);
CREATE INDEX audit_of_staff ON audit (at, chain, seq) WHERE substr(actor, 1, 6) = 'staff:';
CREATE INDEX audit_of_member ON audit (actor, at, chain, seq) WHERE substr(actor, 1, 6) = 'staff:';

CREATE INDEX audit_reasons ON audit (reason_id) WHERE reason_id <> '';

-- Why a member of staff acted. It stands apart from the entries so that it can be resealed.
CREATE TABLE reasons (
    id     TEXT PRIMARY KEY, -- a keyed hash of the content
    sealed BYTEA NOT NULL
);

-- Everyone who has signed in to the console.
CREATE TABLE staff (
    subject TEXT PRIMARY KEY,
    sealed  BYTEA NOT NULL
);

-- A journey only appends its steps here, so that it waits for no shared counter.
CREATE TABLE new_tallies (
    day     TEXT NOT NULL, -- in the Gulf
    tpp     TEXT NOT NULL,
    event   TEXT NOT NULL,
    failure TEXT NOT NULL
);

-- A job moves them here.
CREATE TABLE tallies (
    day     TEXT NOT NULL,
    tpp     TEXT NOT NULL,
    event   TEXT NOT NULL,
    failure TEXT NOT NULL,
    n       BIGINT NOT NULL,
    PRIMARY KEY (day, tpp, event, failure)
);

-- The revocation of all of one customer's or one TPP's consents.
CREATE TABLE bulks (
    id           TEXT PRIMARY KEY,
    actor        TEXT NOT NULL,
    customer_id  TEXT NOT NULL,
    tpp_client   TEXT NOT NULL,
    total        BIGINT NOT NULL DEFAULT 0,
    reason_id    TEXT NOT NULL DEFAULT '',
    counted_at   BIGINT NOT NULL,
    confirmed_at BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX bulks_newest ON bulks (confirmed_at, id);

-- The consents that it counted.
CREATE TABLE bulk_items (
    bulk_id    TEXT NOT NULL REFERENCES bulks (id) ON DELETE CASCADE,
    consent_id TEXT NOT NULL REFERENCES consents (id) ON DELETE CASCADE,
    outcome    TEXT NOT NULL DEFAULT '', -- empty, "revoked" or "skipped"
    PRIMARY KEY (consent_id, bulk_id)
);
CREATE INDEX bulk_items_outcome ON bulk_items (bulk_id, outcome, consent_id);
