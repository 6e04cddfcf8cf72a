-- +goose Up
-- The counts of consents and payments, for reports. They hold nothing personal, and outlive what they count.
-- A transaction only appends to new_totals, so that it waits for no shared counter.
CREATE TABLE new_totals (
    measure    TEXT NOT NULL,
    day        TEXT NOT NULL,   -- in the Gulf; for consents, the first of the month
    tpp        TEXT NOT NULL,
    detail     TEXT NOT NULL,   -- a consent's kind, or the code of a payment's failure
    n          BIGINT NOT NULL,
    value_high BIGINT NOT NULL, -- in two parts, because a sum of amounts may not fit one
    value_low  BIGINT NOT NULL
);

-- A job moves them here.
CREATE TABLE totals (
    measure    TEXT NOT NULL,
    day        TEXT NOT NULL,
    tpp        TEXT NOT NULL,
    detail     TEXT NOT NULL,
    n          BIGINT NOT NULL,
    value_high BIGINT NOT NULL,
    value_low  BIGINT NOT NULL,
    PRIMARY KEY (measure, day, tpp, detail)
);

-- Leads from a reason to its consents. It has no foreign key, which would
-- make a payment's transaction wait for the consent's lock.
CREATE TABLE failures (
    reason     TEXT NOT NULL,
    at         BIGINT NOT NULL,
    id         TEXT NOT NULL, -- of the payment if there is one, else of the consent
    consent_id TEXT NOT NULL,
    tpp        TEXT NOT NULL,
    n          BIGINT NOT NULL
);
CREATE INDEX failures_newest ON failures (reason, at, id, tpp);
CREATE INDEX failures_of_consent ON failures (consent_id);

-- The defaults mark what an earlier release stored. A job counts those rows.
ALTER TABLE consents ADD COLUMN counted TEXT NOT NULL DEFAULT '';   -- how much of its life is in the totals
ALTER TABLE consents ADD COLUMN count_at BIGINT NOT NULL DEFAULT 1; -- when the job next looks at it
ALTER TABLE payments ADD COLUMN counted BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX consents_to_count ON consents (count_at) WHERE count_at > 0;
CREATE INDEX payments_to_count ON payments (updated_at) WHERE NOT counted AND status <> 'Pending';
