-- +goose Up
-- A TPP's latest block. The row stays once it is lifted, because payments that waited during it stay stopped.
CREATE TABLE tpp_blocks (
    tpp_client TEXT PRIMARY KEY,
    actor      TEXT NOT NULL,
    reason_id  TEXT NOT NULL,
    blocked_at BIGINT NOT NULL,
    lifted_at  BIGINT NOT NULL
);

-- A bulk revocation that needs a second operator.
CREATE TABLE bulk_proposals (
    bulk_id      TEXT PRIMARY KEY REFERENCES bulks (id) ON DELETE CASCADE,
    proposed_at  BIGINT NOT NULL,
    confirmed_by TEXT NOT NULL DEFAULT ''
);
