package store

import (
	"context"
	"time"
)

// Queue is one kind of work that is not done.
type Queue struct {
	Name   string
	Count  int64
	Oldest time.Duration
}

// Backlog measures what has yet to reach the Hub or the bank. Each part reads a partial index.
func (s *Store) Backlog(ctx context.Context) ([]Queue, error) {
	const decisions, reports = `consents WHERE delivered < revision`, `payments WHERE status <> 'Pending' AND reported_at = 0`
	part := func(name, from string) string {
		return `SELECT '` + name + `' AS name, count(*) AS n, coalesce(min(updated_at), 0) AS since FROM ` + from
	}
	// A payment that is held begins to wait on its date.
	const due = `(SELECT CASE WHEN due_at > updated_at THEN due_at ELSE updated_at END AS updated_at
		FROM payments WHERE status = 'Pending' AND due_at <= $1) AS due`
	var rows []struct {
		Name  string  `db:"name"`
		N     int64   `db:"n"`
		Since instant `db:"since"`
	}
	err := s.db.SelectContext(ctx, &rows,
		part("undelivered_decisions", decisions+` AND refusal = ''`)+` UNION ALL `+
			part("refused_decisions", decisions+` AND refusal <> ''`)+` UNION ALL `+
			part("undelivered_payment_reports", reports+` AND refusal = ''`)+` UNION ALL `+
			part("refused_payment_reports", reports+` AND refusal <> ''`)+` UNION ALL `+
			part("pending_payments", due), instantOf(s.Now()))
	queues := make([]Queue, len(rows))
	for i, row := range rows {
		queues[i] = Queue{Name: row.Name, Count: row.N}
		if row.N > 0 {
			queues[i].Oldest = s.Now().Sub(row.Since.time())
		}
	}
	return queues, err
}
