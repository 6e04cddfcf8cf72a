package store

import (
	"context"
	"math/big"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
)

// PaymentDay adds up the payments of one part and status that a consent had on one Gulf day. A file is one payment.
type PaymentDay struct {
	Day    consent.Date
	Status PaymentStatus
	Part   consent.Part
	Count  int64
	Value  *big.Int // hundredths
}

// PaymentDays adds up payments by consent, and opens none.
func (s *Store) PaymentDays(ctx context.Context, ids []consent.ID) (map[consent.ID][]PaymentDay, error) {
	found := map[consent.ID][]PaymentDay{}
	for some := range slices.Chunk(ids, idsAtOnce) {
		var rows []struct {
			Consent consent.ID `db:"consent_id"`
			At      instant
			Status  PaymentStatus
			Part    consent.Part
			Count   int64
			figures.Money
		}
		in, args := inList(some)
		// The Gulf is 4 hours ahead of UTC all year. Amounts are summed in the two halves of a figures.Money.
		if err := s.db.SelectContext(ctx, &rows, `
			SELECT consent_id, min(created_at) AS at, status, part, count(*) AS count,
				CAST(sum(amount / 1000000000) AS BIGINT) AS high, CAST(sum(amount % 1000000000) AS BIGINT) AS low
			FROM payments WHERE line = 0 AND consent_id `+in+`
			GROUP BY consent_id, (created_at + 14400000000) / 86400000000, status, part`, args...); err != nil {
			return nil, err
		}
		for _, row := range rows {
			day := PaymentDay{consent.DateOf(row.At.time()), row.Status, row.Part, row.Count, row.Hundredths()}
			found[row.Consent] = append(found[row.Consent], day)
		}
	}
	return found, nil
}

// LatestPayments lists, by consent, its latest payment that was rejected and its latest that was not.
func (s *Store) LatestPayments(ctx context.Context, ids []consent.ID) (map[consent.ID][]Payment, error) {
	found := map[consent.ID][]Payment{}
	for some := range slices.Chunk(ids, idsAtOnce) {
		in, args := inList(some)
		payments, err := s.payments(ctx, s.db, latestPaymentsQuery(in), args...)
		if err != nil {
			return nil, err
		}
		for _, p := range payments {
			found[p.Consent] = append(found[p.Consent], p)
		}
	}
	return found, nil
}

// latestPaymentsQuery has the list twice, because SQLite uses no index for a pair that holds a max.
func latestPaymentsQuery(in string) string {
	return `WHERE line = 0 AND consent_id ` + in + ` AND (consent_id, created_at) IN (
		SELECT consent_id, max(created_at) FROM payments WHERE line = 0 AND consent_id ` + in + ` GROUP BY consent_id, status = 'Rejected')`
}

// PaymentsOfAmountAfter lists the first of a consent's payments of one amount that were made after an instant and not rejected.
func (s *Store) PaymentsOfAmountAfter(ctx context.Context, id consent.ID, amount consent.Amount, after time.Time, limit int) ([]Payment, error) {
	return s.payments(ctx, s.db, `WHERE consent_id = $1 AND line = 0 AND amount = $2 AND created_at > $3 AND status <> 'Rejected'
		ORDER BY created_at LIMIT $4`, id, amount, instantOf(after), limit)
}

// isRefusal repeats the condition of the partial index, which SQLite needs to see.
const isRefusal = `event IN ('payment_created', 'payment_refused') AND event = 'payment_refused'`

// LatestRefusals gives each consent's latest PaymentRefused entry, if it has one.
func (s *Store) LatestRefusals(ctx context.Context, ids []consent.ID) (map[consent.ID]PaymentRequest, error) {
	found := map[consent.ID]PaymentRequest{}
	for some := range slices.Chunk(ids, idsAtOnce) {
		chains := make([]Chain, len(some))
		for i, id := range some {
			chains[i] = ChainOf(id)
		}
		in, args := inList(chains)
		entries, err := s.paymentRequests(ctx, latestRefusalsQuery(in), args...)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			found[e.Chain.Consent()] = e
		}
	}
	return found, nil
}

// latestRefusalsQuery has its condition twice, as latestPaymentsQuery does.
func latestRefusalsQuery(in string) string {
	refusals := isRefusal + ` AND chain ` + in
	return `WHERE ` + refusals + ` AND (chain, seq) IN (SELECT chain, max(seq) FROM audit WHERE ` + refusals + ` GROUP BY chain)`
}

// HistoryKey names a payment, or else a refused one by its place in the audit chain.
type HistoryKey struct {
	Payment PaymentID
	Seq     int64
	At      time.Time
}

// HistoryLength counts all that was paid or tried under a consent.
func (s *Store) HistoryLength(ctx context.Context, id consent.ID) (n int, err error) {
	err = s.db.GetContext(ctx, &n, `
		SELECT (SELECT count(*) FROM payments WHERE consent_id = $1 AND line = 0)
			+ (SELECT count(*) FROM audit WHERE chain = $2 AND `+isRefusal+`)`, id, ChainOf(id))
	return n, err
}

// HistoryKeys lists at most limit of those, newest first, after the first skip.
func (s *Store) HistoryKeys(ctx context.Context, id consent.ID, skip, limit int) ([]HistoryKey, error) {
	var rows []struct {
		ID  PaymentID
		Seq int64
		At  instant
	}
	err := s.db.SelectContext(ctx, &rows, `
		SELECT id, 0 AS seq, created_at AS at FROM payments WHERE consent_id = $1 AND line = 0
		UNION ALL SELECT '', seq, at FROM audit WHERE chain = $2 AND `+isRefusal+`
		ORDER BY at DESC, seq, id LIMIT $3 OFFSET $4`, id, ChainOf(id), limit, skip)
	keys := make([]HistoryKey, len(rows))
	for i, row := range rows {
		keys[i] = HistoryKey{row.ID, row.Seq, row.At.time()}
	}
	return keys, err
}

// Refusals lists a consent's PaymentRefused entries from one instant to another, both included.
func (s *Store) Refusals(ctx context.Context, id consent.ID, from, to time.Time) ([]PaymentRequest, error) {
	return s.paymentRequests(ctx, `WHERE chain = $1 AND `+isRefusal+` AND at BETWEEN $2 AND $3`, ChainOf(id), instantOf(from), instantOf(to))
}

// HasPayments says which of the ids are those of our payments, and opens none.
func (s *Store) HasPayments(ctx context.Context, ids []PaymentID) (map[PaymentID]bool, error) {
	has := map[PaymentID]bool{}
	for some := range slices.Chunk(ids, idsAtOnce) {
		var found []PaymentID
		in, args := inList(some)
		if err := s.db.SelectContext(ctx, &found, `SELECT id FROM payments WHERE id `+in, args...); err != nil {
			return nil, err
		}
		for _, id := range found {
			has[id] = true
		}
	}
	return has, nil
}
