-- +goose Up
-- Instants are microseconds since 1970 in UTC, and 0 where there is none.
-- Whatever is personal is in a "sealed" column.

-- Our copy of a consent, and what we have decided about it.
CREATE TABLE consents (
    id          TEXT PRIMARY KEY,
    kind        TEXT NOT NULL DEFAULT '',
    tpp_name    TEXT NOT NULL DEFAULT '',
    tpp_client  TEXT NOT NULL DEFAULT '',
    customer_id TEXT NOT NULL DEFAULT '',
    status      TEXT NOT NULL DEFAULT '', -- ours; empty until the Hub is known to hold it
    hub_status  TEXT NOT NULL DEFAULT '', -- as last seen
    revision    BIGINT NOT NULL DEFAULT 0, -- counts the changes that the Hub must hear of
    delivered   BIGINT NOT NULL DEFAULT 0, -- the last revision that it has
    refusal     TEXT NOT NULL DEFAULT '', -- why it will not take the latest
    deadline    BIGINT NOT NULL DEFAULT 0, -- set while it would reject the consent
    created_at  BIGINT NOT NULL,
    updated_at  BIGINT NOT NULL,
    synced_at   BIGINT NOT NULL DEFAULT 0,
    sealed      BYTEA
);
CREATE INDEX consents_deadline ON consents (deadline) WHERE deadline > 0;
CREATE INDEX consents_undelivered ON consents (updated_at, id) WHERE delivered < revision;

-- Everyone on the mandate of a consent that needs several signatures.
CREATE TABLE signers (
    customer_id TEXT NOT NULL,
    consent_id  TEXT NOT NULL REFERENCES consents (id) ON DELETE CASCADE,
    open        BOOLEAN NOT NULL, -- they may still decide
    updated_at  BIGINT NOT NULL,
    PRIMARY KEY (consent_id, customer_id)
);
CREATE INDEX signers_inbox ON signers (customer_id, open, updated_at);

-- One visit from a TPP.
CREATE TABLE journeys (
    id         TEXT PRIMARY KEY,
    entry      TEXT NOT NULL UNIQUE, -- a keyed hash of the TPP's link
    browser    TEXT NOT NULL,        -- a keyed hash of the cookie; empty until one comes back
    stage      TEXT NOT NULL,
    version    BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    wake_at    BIGINT NOT NULL,      -- when a job next looks at it
    sealed     BYTEA NOT NULL
);
CREATE INDEX journeys_wake ON journeys (wake_at);
CREATE INDEX journeys_open ON journeys (stage) WHERE stage IN ('signing_in', 'reviewing');

-- A sign-in that outlives one request, as for the list of approvals.
CREATE TABLE sessions (
    id         TEXT PRIMARY KEY, -- a keyed hash of the cookie
    expires_at BIGINT NOT NULL,
    sealed     BYTEA NOT NULL
);
CREATE INDEX sessions_expiry ON sessions (expires_at);

-- The right to make a call that must not be made twice at once.
CREATE TABLE leases (
    name       TEXT PRIMARY KEY,
    holder     TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);

-- How far a periodic job has come.
CREATE TABLE bookmarks (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- Which keys the data was made with, so that a replica with others is refused.
CREATE TABLE key_checks (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- The end of each chain of audit entries.
CREATE TABLE audit_chains (
    chain  TEXT PRIMARY KEY,
    length BIGINT NOT NULL,
    head   TEXT NOT NULL, -- the last entry's mac
    mac    TEXT NOT NULL  -- of this row, so that a chain cannot be cut short
);

CREATE TABLE audit (
    chain       TEXT NOT NULL,
    seq         BIGINT NOT NULL,
    at          BIGINT NOT NULL,
    event       TEXT NOT NULL,
    actor       TEXT NOT NULL,
    interaction TEXT NOT NULL,
    detail      TEXT NOT NULL,
    reason_id   TEXT NOT NULL DEFAULT '',
    mac         TEXT NOT NULL, -- of this entry and the mac before it
    PRIMARY KEY (chain, seq)
);
