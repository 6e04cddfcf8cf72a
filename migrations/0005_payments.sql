-- +goose Up

-- A payment that the Hub was, or was to be, answered 201 for.
CREATE TABLE payments (
    id             TEXT PRIMARY KEY,
    consent_id     TEXT NOT NULL,
    account_id     TEXT NOT NULL,
    idempotency    TEXT NOT NULL UNIQUE,     -- a keyed hash of the consent, the TPP and its key
    in_flight      TEXT,                     -- a keyed hash of the consent, payee and amount, while a twin is refused
    amount         BIGINT NOT NULL,
    reserved_until BIGINT NOT NULL,          -- funds read before this instant do not yet count the payment
    status         TEXT NOT NULL,
    created_at     BIGINT NOT NULL,
    updated_at     BIGINT NOT NULL,          -- when the status was reached
    reported_at    BIGINT NOT NULL DEFAULT 0, -- when the Hub took the final status
    last_error     TEXT NOT NULL DEFAULT '', -- of the report under way
    refusal        TEXT NOT NULL DEFAULT '', -- why the Hub will not take it
    sealed         BYTEA NOT NULL
);
CREATE UNIQUE INDEX payments_in_flight ON payments (in_flight) WHERE in_flight IS NOT NULL;
CREATE INDEX payments_of_consent ON payments (consent_id, reported_at);
CREATE INDEX payments_pending ON payments (updated_at) WHERE status = 'Pending';
CREATE INDEX payments_reserved ON payments (account_id, reserved_until);
CREATE INDEX payments_unreported ON payments (updated_at) WHERE status <> 'Pending' AND reported_at = 0;

-- The latest refusal under an idempotency key, kept for the requests that were under way beside it.
CREATE TABLE payment_refusals (
    idempotency TEXT PRIMARY KEY,
    refused_at  BIGINT NOT NULL,
    status      INTEGER NOT NULL,
    code        TEXT NOT NULL,
    message     TEXT NOT NULL
);
