package store

import (
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Span is the time from From up to Until. Either may be zero.
type Span struct{ From, Until time.Time }

// start is where a list that runs backwards through the span goes on.
func (s Span) start(after Cursor) (at instant, id string, seq int64) {
	switch {
	case !after.At.IsZero():
		return instantOf(after.At), after.ID, after.Seq
	case !s.Until.IsZero():
		return instantOf(s.Until), "", 0
	}
	return math.MaxInt64, "", 0
}

// Filter selects consents. What is empty does not narrow it.
type Filter struct {
	Text     string   // an id or an IBAN, however it was typed
	TPPs     []string // client ids
	Statuses []consent.Status
	Kinds    []consent.Kind
	Span

	OrTexts []string // further readings of Text
}

// The values that a consent's two columns can have.
var (
	anyStatus = []consent.Status{
		"", consent.Awaiting, consent.Authorized, consent.Suspended, consent.Rejected, consent.Revoked, consent.Expired, consent.Consumed,
	}
	anyKind = append([]consent.Kind{""}, consent.Kinds...)
)

// Search lists the consents that pass the filter, newest first.
func (s *Store) Search(ctx context.Context, f Filter, after Cursor, limit int) ([]Consent, error) {
	rest, args := s.searchQuery(f, after, limit)
	return s.consents(ctx, rest, args...)
}

func (s *Store) searchQuery(f Filter, after Cursor, limit int) (string, params) {
	at, id, _ := f.start(after)
	args := params{at, id, instantOf(f.From), limit}
	var hits string
	if f.Text != "" {
		var ranges []string
		for _, text := range append([]string{f.Text}, f.OrTexts...) {
			ranges = append(ranges, keyRange(&args, s.hashKey(key{text: text}), f))
		}
		hits = strings.Join(ranges, " UNION ")
	} else {
		hits = filterRanges(&args, f)
	}
	return `JOIN (` + hits + ` ORDER BY 1 DESC, 2 DESC LIMIT $4) hit ON hit.id = c.id ORDER BY hit.created_at DESC, hit.id DESC`, args
}

// keyRange has the filters in a subquery, so that no planner starts from them.
func keyRange(args *params, hash string, f Filter) string {
	return `SELECT * FROM (SELECT created_at, consent_id AS id FROM consent_keys k
		WHERE hash = ` + args.add(hash) + ` AND (created_at, consent_id) < ($1, $2) AND created_at >= $3
		AND (SELECT TRUE` + among(args, "tpp_client", f.TPPs) + among(args, "status", f.Statuses) + among(args, "kind", f.Kinds) + `
			FROM consents WHERE id = k.consent_id)
		ORDER BY created_at DESC, consent_id DESC LIMIT $4) r`
}

// filterRanges each give a page at most, however rare the mix of filters is.
func filterRanges(args *params, f Filter) string {
	ranges := split(args, []string{""}, "tpp_client", f.TPPs)
	if len(f.Statuses)+len(f.Kinds) > 0 {
		ranges = split(args, ranges, "status", orElse(f.Statuses, anyStatus))
		ranges = split(args, ranges, "kind", orElse(f.Kinds, anyKind))
	}
	for i, where := range ranges {
		ranges[i] = fmt.Sprintf(`SELECT * FROM (
			SELECT created_at, id FROM consents WHERE (created_at, id) < ($1, $2) AND created_at >= $3%s
			ORDER BY created_at DESC, id DESC LIMIT $4) r%d`, where, i)
	}
	return strings.Join(ranges, " UNION ALL ")
}

// split makes one condition for each pair of a condition and a value.
func split[T any](args *params, conditions []string, column string, values []T) []string {
	if len(values) == 0 {
		return conditions
	}
	var all []string
	for _, value := range values {
		equal := " AND " + column + " = " + args.add(value)
		for _, condition := range conditions {
			all = append(all, condition+equal)
		}
	}
	return all
}

func among[T any](args *params, column string, values []T) string {
	if len(values) == 0 {
		return ""
	}
	return " AND " + column + " IN " + placeholders(args, values)
}

func orElse[T any](values, all []T) []T {
	if len(values) == 0 {
		return all
	}
	return values
}

// Undelivered lists the consents whose latest change the Hub has not taken, oldest first.
func (s *Store) Undelivered(ctx context.Context, after Cursor, limit int) ([]Consent, error) {
	return s.consents(ctx, undeliveredQuery, instantOf(after.At), after.ID, limit)
}

const undeliveredQuery = `WHERE delivered < revision AND (updated_at, id) > ($1, $2) ORDER BY updated_at, id LIMIT $3`
