package store

import (
	"bytes"
	"database/sql"
	"encoding/json"
)

// openDetails also returns the JSON that was sealed, for sealIfChanged.
func (s *Store) openDetails(label string, sealed []byte, details any) (json.RawMessage, error) {
	plain, err := s.keys.OpenJSON(label, sealed)
	if err != nil {
		return nil, err
	}
	return plain, json.Unmarshal(plain, details)
}

// sealIfChanged gives NULL for sealed if the row already has the same details.
func (s *Store) sealIfChanged(label string, details any, stored json.RawMessage) (plain json.RawMessage, sealed sql.Null[[]byte], err error) {
	plain, err = json.Marshal(details)
	if err == nil && !bytes.Equal(plain, stored) {
		sealed = sql.Null[[]byte]{V: s.keys.SealJSON(label, plain), Valid: true}
	}
	return plain, sealed, err
}
