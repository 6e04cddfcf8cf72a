-- +goose Up
CREATE INDEX consents_of_customer ON consents (customer_id);

-- What the Hub last listed for a customer, for when it cannot be reached.
CREATE TABLE listings (
    id      TEXT PRIMARY KEY, -- the customer's
    read_at BIGINT NOT NULL,
    sealed  BYTEA NOT NULL
);

-- The Hub's payment log of a consent, as last read.
CREATE TABLE payment_logs (
    id      TEXT PRIMARY KEY, -- the consent's
    read_at BIGINT NOT NULL,
    sealed  BYTEA NOT NULL
);
