-- +goose Up
-- The time alone makes a far smaller index. Few entries share an instant, and PostgreSQL sorts those that do.
DROP INDEX audit_newest;
CREATE INDEX audit_newest ON audit (at);
