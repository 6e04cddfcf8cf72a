package store

import (
	"context"
	"strings"

	"github.com/google/uuid"
)

// transactionKey is what a payment is found by. It is empty for no id.
func (s *Store) transactionKey(id string) string {
	if id = Fold(id); id == "" {
		return ""
	}
	return s.hasher.Sum("transaction key", id)
}

// FindPayments lists those that have the text as their id or their transaction id,
// however it was typed. Two rails may give the same id.
func (s *Store) FindPayments(ctx context.Context, text string, limit int) ([]Payment, error) {
	var id string
	if parsed, err := uuid.Parse(Fold(text)); err == nil {
		id = parsed.String()
	}
	return s.payments(ctx, s.db, findPaymentsQuery, id, s.transactionKey(text), limit)
}

const findPaymentsQuery = `WHERE id IN (
	SELECT $1 UNION ALL SELECT * FROM (SELECT id FROM payments WHERE transaction_key <> '' AND transaction_key = $2 LIMIT $3) t
) ORDER BY created_at DESC`

// FindableAmong keeps the texts that are Findable. It needs at least one.
func (s *Store) FindableAmong(ctx context.Context, texts []string) (found []string, err error) {
	query, args, byHash := s.findableQuery(texts)
	var hashes []string
	err = s.db.SelectContext(ctx, &hashes, query, args...)
	for _, hash := range hashes {
		found = append(found, byHash[hash])
	}
	return found, err
}

// findableQuery reads one index entry for each text, however many consents have it.
func (s *Store) findableQuery(texts []string) (query string, args params, byHash map[string]string) {
	byHash = map[string]string{}
	rows := make([]string, len(texts))
	for i, text := range texts {
		hash := s.hashKey(key{text: text})
		rows[i], byHash[hash] = "("+args.add(hash)+")", text
	}
	return `SELECT column1 FROM (VALUES ` + strings.Join(rows, ", ") + `) v
		WHERE (SELECT min(created_at) FROM consent_keys k WHERE hash = column1) IS NOT NULL`, args, byHash
}
