-- +goose Up
CREATE TABLE passkeys (
    id          TEXT PRIMARY KEY, -- the fingerprint of its public key
    customer_id TEXT NOT NULL,
    sealed      BYTEA NOT NULL
);
CREATE INDEX passkeys_of_customer ON passkeys (customer_id);
