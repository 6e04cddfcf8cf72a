package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// The events of a payment file.
const (
	FileAccepted Event = "file_accepted" // then its hash
	FileRefused  Event = "file_refused"  // then the error's code and message
	LinesStarted Event = "lines_started" // the file payment's id, then the first and last line
)

const (
	linesInPiece = 100
	bytesInPiece = 256 << 10
)

// File is an uploaded file that fitted its consent.
type File struct {
	consent.File
	Total      consent.Amount `json:"total"`
	Date       consent.Date   `json:"date,omitempty"`
	Debtor     consent.IBAN   `json:"debtor,omitempty"` // that the consent or the file names
	Size       int            `json:"size"`
	UploadedAt time.Time      `json:"uploaded_at"`
}

// Fits reports whether the file was checked against these terms.
func (f File) Fits(p consent.Payment) bool {
	return p.File != nil && f.File == *p.File && f.Total == *p.Amount && f.Date == p.Date && cmp.Or(p.Debtor, f.Debtor) == f.Debtor
}

// pieceID ends with the consent's id, which may hold any character.
func pieceID(holds string, number int, id consent.ID) string {
	return fmt.Sprintf("%s/%d/%s", holds, number, id)
}

// AddFile keeps a file and its lines, unless the consent has one. The transaction must hold the consent's lock.
func (tx *Tx) AddFile(ctx context.Context, id consent.ID, f File, content []byte, lines []consent.Line) (added bool, err error) {
	add := func(holds string, number int, value any) error {
		piece := pieceID(holds, number, id)
		sealed, err := tx.store.keys.Seal("file_pieces/"+piece, value)
		if err != nil {
			return err
		}
		added, err = changed(ctx, tx.tx, `INSERT INTO file_pieces (id, consent_id, sealed) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, piece, id, sealed)
		return err
	}
	f.Size, f.UploadedAt = len(content), tx.Now
	if err := add("file", 0, f); err != nil || !added {
		return false, err
	}
	for i, piece := range slices.Collect(slices.Chunk(content, bytesInPiece)) {
		if err := add("content", i, piece); err != nil {
			return false, err
		}
	}
	for i, piece := range slices.Collect(slices.Chunk(lines, linesInPiece)) {
		if err := add("lines", i, piece); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (s *Store) readPiece(ctx context.Context, piece string, into any) error {
	var sealed []byte
	if err := get(ctx, s.db, &sealed, `SELECT sealed FROM file_pieces WHERE id = $1`, piece); err != nil {
		return err
	}
	return s.keys.Open("file_pieces/"+piece, sealed, into)
}

// File reads what is known of a consent's file.
func (s *Store) File(ctx context.Context, id consent.ID) (f File, err error) {
	err = s.readPiece(ctx, pieceID("file", 0, id), &f)
	return f, err
}

// FileContent is a consent's file as it was uploaded.
func (s *Store) FileContent(ctx context.Context, id consent.ID) (content []byte, err error) {
	f, err := s.File(ctx, id)
	for number := 0; err == nil && len(content) < f.Size; number++ {
		var piece []byte
		err = s.readPiece(ctx, pieceID("content", number, id), &piece)
		content = append(content, piece...)
	}
	return content, err
}

// FileLines reads at most limit lines of a consent's file, after the first skip.
func (s *Store) FileLines(ctx context.Context, id consent.ID, skip, limit int) (lines []consent.Line, err error) {
	f, err := s.File(ctx, id)
	if err != nil || skip < 0 || skip >= f.Count {
		return nil, err
	}
	limit = min(limit, f.Count-skip)
	for len(lines) < limit {
		next := skip + len(lines)
		var piece []consent.Line
		if err := s.readPiece(ctx, pieceID("lines", next/linesInPiece, id), &piece); err != nil {
			return nil, err
		}
		lines = append(lines, piece[next%linesInPiece:]...)
	}
	return lines[:limit], nil
}
