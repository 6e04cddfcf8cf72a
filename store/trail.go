package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"math"
)

// ReasonID commits to the text of a reason, which is sealed apart from the entries that name it.
type ReasonID string

type reason struct {
	Salt string `json:"salt"` // so that two like reasons do not show as such
	Text string `json:"text"`
}

func (s *Store) reasonID(r reason) ReasonID {
	return ReasonID(s.hasher.Sum("reason", r.Salt, r.Text))
}

// SaveReason keeps what a member of staff wrote.
func (tx *Tx) SaveReason(ctx context.Context, text string) (ReasonID, error) {
	r := reason{rand.Text(), text}
	id := tx.store.reasonID(r)
	sealed, err := tx.store.keys.Seal("reasons/"+string(id), r)
	if err == nil {
		_, err = tx.tx.ExecContext(ctx, `INSERT INTO reasons (id, sealed) VALUES ($1, $2)`, id, sealed)
	}
	return id, err
}

// openReason returns the text only if it is the one that the id commits to.
func (s *Store) openReason(id ReasonID, sealed []byte) string {
	var r reason
	if s.keys.Open("reasons/"+string(id), sealed, &r) != nil || s.reasonID(r) != id {
		return ""
	}
	return r.Text
}

type entryRow struct {
	Chain       Chain    `db:"chain"`
	Seq         int64    `db:"seq"`
	At          instant  `db:"at"`
	Event       Event    `db:"event"`
	Actor       Actor    `db:"actor"`
	Interaction string   `db:"interaction"`
	Detail      string   `db:"detail"`
	ReasonID    ReasonID `db:"reason_id"`
	MAC         string   `db:"mac"`
	Reason      []byte   `db:"reason"`
}

const entryColumns = `a.*, (SELECT sealed FROM reasons WHERE id = a.reason_id) AS reason`

func (s *Store) openEntry(r entryRow) Entry {
	e := Entry{
		Chain: r.Chain, Seq: r.Seq, At: r.At.time(), Event: r.Event, Actor: r.Actor,
		Interaction: r.Interaction, Detail: r.Detail, ReasonID: r.ReasonID,
	}
	if r.ReasonID != "" {
		e.Reason = s.openReason(r.ReasonID, r.Reason) // the trail still reads; Verify reports it
	}
	return e
}

// entries reads those that the rest of a query selects from "audit a".
func (s *Store) entries(ctx context.Context, rest string, args ...any) ([]Entry, error) {
	entries, err := s.entriesWithAttempts(ctx, rest, args...)
	for i, e := range entries {
		if e.Event == PaymentRefused { // see AuditRefusal
			entries[i].Reason = ""
		}
	}
	return entries, err
}

func (s *Store) entriesWithAttempts(ctx context.Context, rest string, args ...any) ([]Entry, error) {
	var rows []entryRow
	if err := s.db.SelectContext(ctx, &rows, `SELECT `+entryColumns+` FROM audit a `+rest, args...); err != nil {
		return nil, fmt.Errorf("read the audit trail: %w", err)
	}
	entries := make([]Entry, len(rows))
	for i, row := range rows {
		entries[i] = s.openEntry(row)
	}
	return entries, nil
}

// Trail is a chain's entries, oldest first.
func (s *Store) Trail(ctx context.Context, chain Chain) ([]Entry, error) {
	return s.entries(ctx, `WHERE chain = $1 ORDER BY seq`, chain)
}

// EntryFilter selects entries. What is empty does not narrow it.
type EntryFilter struct {
	Chain     Chain
	StaffOnly bool
	Member    StaffID
	Span
}

// Cursor is the entry's place in Entries.
func (e Entry) Cursor() Cursor { return Cursor{At: e.At, ID: string(e.Chain), Seq: e.Seq} }

// Entries lists the entries of all chains that pass the filter, newest first.
func (s *Store) Entries(ctx context.Context, f EntryFilter, after Cursor, limit int) ([]Entry, error) {
	rest, args := entriesQuery(f, after, limit)
	return s.entries(ctx, rest, args...)
}

func entriesQuery(f EntryFilter, after Cursor, limit int) (string, params) {
	args := params{instantOf(f.From), limit}
	var where string
	if f.StaffOnly || f.Member != "" {
		where += ` AND substr(actor, 1, 6) = 'staff:'` // word for word as in the two indexes
	}
	if f.Member != "" {
		where += ` AND actor = ` + args.add(ByStaff(f.Member))
	}
	if f.Chain == "" {
		at, chain, seq := f.start(after)
		return fmt.Sprintf(`WHERE (at, chain, seq) < (%s, %s, %s) AND at >= $1%s ORDER BY at DESC, chain DESC, seq DESC LIMIT $2`,
			args.add(at), args.add(chain), args.add(seq), where), args
	}
	// A file's chain is too long to sort for each page, so a chain is read in its own order. "+ 0" keeps the planner from the index by time.
	until, _, _ := f.start(Cursor{})
	return fmt.Sprintf(`WHERE chain = %s AND seq < %s AND at + 0 < %s AND at + 0 >= $1%s ORDER BY seq DESC LIMIT $2`,
		args.add(f.Chain), args.add(cmp.Or(after.Seq, math.MaxInt64)), args.add(until), where), args
}
