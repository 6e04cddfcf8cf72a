package store

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/tafweed/tafweed/internal/consent"
)

// Fold keeps what a caller would read out: letters and digits, without case,
// accents or the differences between Arabic spellings of one letter.
func Fold(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r >= '٠' && r <= '٩':
			return r - '٠' + '0'
		case r >= '۰' && r <= '۹':
			return r - '۰' + '0'
		case r == 'ى':
			return 'ي'
		case r == 'ة':
			return 'ه'
		case r != 'ـ' && (unicode.IsLetter(r) || unicode.IsDigit(r)):
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(text))
}

// A key is something that a consent is found by. Only its keyed hash is stored.
type key struct {
	text string
	use  keyUse
}

// keyUse is stored as part of the hash, so it never changes.
type keyUse string

const (
	searchKey  keyUse = ""            // for the search box
	signerKey  keyUse = "signer key"  // the exact id of someone who approved the consent
	companyKey keyUse = "company key" // the id of the business account that it pays from
)

func (s *Store) hashKey(k key) string {
	if k.use != searchKey {
		return s.hasher.Sum(string(k.use), k.text)
	}
	return s.hasher.Sum("search key", Fold(k.text))
}

func keysOf(c Consent) []key {
	keys := []key{{text: string(c.ID)}, {text: c.ID.Short()}, {text: string(c.Customer)}, {string(c.Customer), signerKey}}
	for _, person := range c.Signing.Mandate.People() {
		keys = append(keys, key{text: string(person.ID)})
	}
	for _, signature := range c.Signing.Signatures {
		k := key{text: string(signature.Person.ID)}
		if signature.Approved {
			k.use = signerKey
		}
		keys = append(keys, k)
	}
	if c.Business() {
		keys = append(keys, key{string(c.Accounts[0].ID), companyKey})
	}
	for _, account := range c.Accounts {
		keys = append(keys, key{text: string(account.IBAN)})
	}
	if c.Terms != nil && c.Terms.Payment != nil {
		keys = append(keys, key{text: string(c.Terms.Payment.Debtor)})
		for _, payee := range c.Terms.Payment.Payees {
			keys = append(keys, key{text: string(payee.IBAN)})
		}
	}
	return slices.DeleteFunc(keys, func(k key) bool { return k.text == "" })
}

// saveKeys writes the keys that are new. A failed journey's interaction and
// customer are only in the audit entries, so it takes those from there.
func (tx *Tx) saveKeys(ctx context.Context, c Consent, before []key) error {
	keys := keysOf(c)
	for _, k := range before {
		if k.use == searchKey || slices.Contains(keys, k) {
			continue
		}
		if err := tx.exec(ctx, `DELETE FROM consent_keys WHERE consent_id = $1 AND hash = $2`, c.ID, tx.store.hashKey(k)); err != nil {
			return err
		}
	}
	for _, e := range tx.entries {
		if e.Event == JourneyStarted {
			keys = append(keys, key{text: e.Interaction})
		} else if id, ok := e.Actor.Customer(); ok && e.Event == SignedIn {
			keys = append(keys, key{text: string(id)})
		}
	}
	return tx.addKeys(ctx, c.ID, instantOf(c.CreatedAt), slices.DeleteFunc(keys, func(k key) bool { return slices.Contains(before, k) }))
}

func searchKeys(texts ...string) (keys []key) {
	for _, text := range texts {
		if text != "" {
			keys = append(keys, key{text: text})
		}
	}
	return keys
}

func (tx *Tx) addKeys(ctx context.Context, id consent.ID, created instant, keys []key) error {
	rows := make([][]any, len(keys))
	for i, k := range keys {
		rows[i] = []any{id, tx.store.hashKey(k), created}
	}
	return tx.insert(ctx, `INSERT INTO consent_keys (consent_id, hash, created_at) VALUES ROWS ON CONFLICT DO NOTHING`, rows)
}

// Findable reports whether any consent has the text as an id or an IBAN. It was released, so it stays.
func (s *Store) Findable(ctx context.Context, text string) (bool, error) {
	found, err := s.FindableAmong(ctx, []string{text})
	return len(found) > 0, err
}

// TPPs lists every TPP that has a consent, under its latest name. It reads one index
// entry for each TPP, so its cost does not grow with the number of consents.
func (s *Store) TPPs(ctx context.Context) (tpps []consent.TPP, err error) {
	err = s.db.SelectContext(ctx, &tpps, tppsQuery)
	return tpps, err
}

const tppsQuery = `
	WITH RECURSIVE hop (client) AS (
		SELECT min(tpp_client) FROM consents WHERE tpp_client > ''
		UNION ALL
		SELECT (SELECT min(tpp_client) FROM consents WHERE tpp_client > client) FROM hop WHERE client IS NOT NULL
	)
	SELECT client AS clientid, (
		SELECT tpp_name FROM consents WHERE tpp_client <= client ORDER BY tpp_client DESC, created_at DESC LIMIT 1
	) AS name
	FROM hop WHERE client IS NOT NULL ORDER BY name, clientid`
