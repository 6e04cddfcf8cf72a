-- +goose Up
ALTER TABLE payments ADD COLUMN part TEXT NOT NULL DEFAULT '';     -- 'single', 'file' or 'line' for one outside the consent's limits
ALTER TABLE payments ADD COLUMN line INTEGER NOT NULL DEFAULT 0;   -- in its file, from 1
ALTER TABLE payments ADD COLUMN due_at BIGINT NOT NULL DEFAULT 0;  -- it is held until then
ALTER TABLE payments ADD COLUMN charges BIGINT NOT NULL DEFAULT 0; -- reserved with the amount
CREATE INDEX payments_parts ON payments (consent_id, part, line) WHERE part <> '';

-- An uploaded payment file, in pieces that are small enough to read and reseal in batches.
CREATE TABLE file_pieces (
    id         TEXT PRIMARY KEY, -- what it holds, its number and the consent
    consent_id TEXT NOT NULL REFERENCES consents (id) ON DELETE CASCADE,
    sealed     BYTEA NOT NULL
);
CREATE INDEX file_pieces_of_consent ON file_pieces (consent_id);
