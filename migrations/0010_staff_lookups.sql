-- +goose Up
-- A chain can hold thousands of payments. These read one part of it without the rest.
CREATE INDEX audit_timeline ON audit (chain, seq) WHERE substr(event, 1, 8) <> 'payment_' OR substr(actor, 1, 6) = 'staff:';
CREATE INDEX audit_requests ON audit (chain, at, seq) WHERE event IN ('payment_created', 'payment_refused');
CREATE INDEX audit_of_payment ON audit (substr(detail, 1, 8)) WHERE substr(event, 1, 8) = 'payment_';

ALTER TABLE payments ADD COLUMN transaction_key TEXT NOT NULL DEFAULT ''; -- a keyed hash of the rail's id
CREATE INDEX payments_by_transaction ON payments (transaction_key) WHERE transaction_key <> '';
