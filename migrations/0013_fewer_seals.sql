-- +goose Up
-- These stand outside the sealed column, so that a change to one of them does not write
-- it all again. A row of an earlier release has them in the seal.
ALTER TABLE consents ADD COLUMN confirmed BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE journeys ADD COLUMN due_at BIGINT NOT NULL DEFAULT 0;

-- A copy of what is sealed, by which finished journeys are deleted together.
ALTER TABLE journeys ADD COLUMN finished BOOLEAN NOT NULL DEFAULT FALSE;
