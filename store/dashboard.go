package store

import (
	"context"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// RevokedByCustomer is a customer's own request to end a consent.
const RevokedByCustomer Event = "revoked"

// Listing is what the Hub said of a customer's consents at one time.
type Listing struct {
	ReadAt   time.Time                    `json:"read_at"` // zero if it never has
	Consents map[consent.ID]ListedConsent `json:"consents"`
	Accounts []consent.Account            `json:"accounts,omitzero"` // the customer's, as the bank last gave them; nil if it never has
	// AccountsRead is when the Hub was last asked for each shared account's consents.
	AccountsRead map[consent.AccountID]time.Time `json:"accounts_read,omitempty"`
}

// ListedConsent is one consent of a Listing.
type ListedConsent struct {
	Own         bool                `json:"own,omitempty"` // it bears the customer's id, which a co-signed one does not
	Family      string              `json:"family"`        // the Hub's consentType
	Status      consent.Status      `json:"status"`
	TPP         consent.TPP         `json:"tpp"`
	TradingName string              `json:"trading_name,omitempty"`
	BaseID      consent.ID          `json:"base_id,omitempty"`
	AccountIDs  []consent.AccountID `json:"account_ids,omitempty"`
	Created     time.Time           `json:"created,omitzero"`
	Updated     time.Time           `json:"updated,omitzero"`
	Expires     time.Time           `json:"expires,omitzero"`
	LastData    time.Time           `json:"last_data,omitzero"`
	PaymentMark string              `json:"payment_mark,omitempty"` // changes with each payment; empty before the first
	Payments    *int64              `json:"payments,omitempty"`     // that were not rejected, if the Hub says
	RevokedBy   string              `json:"revoked_by,omitempty"`
	ReadAt      time.Time           `json:"read_at,omitzero"` // if that differs from the listing's
}

// PaymentLog is what the Hub listed for a consent at one time and our own table lacked,
// newest first. An earlier release kept ours in it too.
type PaymentLog struct {
	ReadAt   time.Time       `json:"read_at"`
	Mark     string          `json:"mark,omitempty"` // the consent's PaymentMark just before
	Payments []LoggedPayment `json:"payments,omitempty"`
}

// LoggedPayment is one payment of a PaymentLog.
type LoggedPayment struct {
	ID        string         `json:"id"`
	At        time.Time      `json:"at"`
	Status    string         `json:"status"` // the standard's code
	Amount    consent.Amount `json:"amount"`
	Currency  string         `json:"currency,omitempty"`
	Purpose   string         `json:"purpose,omitempty"`
	Reference string         `json:"reference,omitempty"`
}

// ConsentsOf lists those that the person started, or is on the mandate of.
func (s *Store) ConsentsOf(ctx context.Context, id consent.CustomerID) ([]Consent, error) {
	return s.consents(ctx, `WHERE c.id IN (
		SELECT id FROM consents WHERE customer_id = $1 UNION SELECT consent_id FROM signers WHERE customer_id = $1)`, id)
}

// BusinessConsents lists the payment consents that were approved here for the business accounts.
func (s *Store) BusinessConsents(ctx context.Context, accounts []consent.AccountID) (all []consent.ID, err error) {
	for some := range slices.Chunk(accounts, idsAtOnce) {
		hashes := make([]string, len(some))
		for i, id := range some {
			hashes[i] = s.hashKey(key{string(id), companyKey})
		}
		var found []consent.ID
		in, args := inList(hashes)
		if err := s.db.SelectContext(ctx, &found, `SELECT consent_id FROM consent_keys WHERE hash `+in, args...); err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// ConsentsByID reads those of the ids that we have.
func (s *Store) ConsentsByID(ctx context.Context, ids []consent.ID) (all []Consent, err error) {
	for some := range slices.Chunk(ids, idsAtOnce) {
		in, args := inList(some)
		found, err := s.consents(ctx, `WHERE c.id `+in, args...)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// PartPaymentsUnder lists, by consent, the single and whole-file payments, oldest first.
func (s *Store) PartPaymentsUnder(ctx context.Context, ids []consent.ID) (map[consent.ID][]Payment, error) {
	found := map[consent.ID][]Payment{}
	for some := range slices.Chunk(ids, idsAtOnce) {
		in, args := inList(some)
		payments, err := s.payments(ctx, s.db, `WHERE part <> '' AND part IN ('single', 'file') AND consent_id `+in+` ORDER BY created_at`, args...)
		if err != nil {
			return nil, err
		}
		for _, p := range payments {
			found[p.Consent] = append(found[p.Consent], p)
		}
	}
	return found, nil
}

// Listing is the customer's latest, or an empty one.
func (s *Store) Listing(ctx context.Context, id consent.CustomerID) (Listing, error) {
	found, err := readings[Listing](ctx, s, "listings", []consent.CustomerID{id})
	return found[id], err
}

// KeepListing replaces an older listing, and leaves a newer one.
func (s *Store) KeepListing(ctx context.Context, id consent.CustomerID, l Listing) error {
	return s.keepReading(ctx, "listings", string(id), l.ReadAt, l)
}

// PaymentLogs reads those that we have.
func (s *Store) PaymentLogs(ctx context.Context, ids []consent.ID) (map[consent.ID]PaymentLog, error) {
	return readings[PaymentLog](ctx, s, "payment_logs", ids)
}

// KeepPaymentLog replaces an older log, and leaves a newer one.
func (s *Store) KeepPaymentLog(ctx context.Context, id consent.ID, log PaymentLog) error {
	return s.keepReading(ctx, "payment_logs", string(id), log.ReadAt, log)
}

func (s *Store) keepReading(ctx context.Context, table, id string, at time.Time, reading any) error {
	sealed, err := s.keys.Seal(table+"/"+id, reading)
	if err != nil {
		return err
	}
	_, err = s.db.ExecContext(ctx, `
		INSERT INTO `+table+` (id, read_at, sealed) VALUES ($1, $2, $3)
		ON CONFLICT (id) DO UPDATE SET read_at = $2, sealed = $3 WHERE `+table+`.read_at <= $2`, id, instantOf(at), sealed)
	return err
}

// readings leaves out a row that cannot be opened, because the Hub can be read again.
func readings[R any, ID ~string](ctx context.Context, s *Store, table string, ids []ID) (map[ID]R, error) {
	found := map[ID]R{}
	for some := range slices.Chunk(ids, idsAtOnce) {
		var rows []struct {
			ID     string `db:"id"`
			Sealed []byte `db:"sealed"`
		}
		in, args := inList(some)
		if err := s.db.SelectContext(ctx, &rows, `SELECT id, sealed FROM `+table+` WHERE id `+in, args...); err != nil {
			return nil, err
		}
		for _, row := range rows {
			var reading R
			if err := s.keys.Open(table+"/"+row.ID, row.Sealed, &reading); err != nil {
				s.log.WarnContext(ctx, "a copy of the Hub's data cannot be opened", "table", table, "error", err)
				continue
			}
			found[ID(row.ID)] = reading
		}
	}
	return found, nil
}

// idsAtOnce is well within either database's limit on parameters.
const idsAtOnce = 500

func inList[ID ~string](ids []ID) (clause string, args params) {
	clause = "IN " + placeholders(&args, ids)
	return clause, args
}
