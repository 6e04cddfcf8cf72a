package store

import (
	"context"
	"errors"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/tafweed/tafweed/internal/consent"
)

// Block is a TPP's latest block. It is zero for a TPP that has had none.
type Block struct {
	TPP      string // the client id
	Actor    Actor
	ReasonID ReasonID
	At       time.Time
	LiftedAt time.Time // zero until then
}

// Active reports whether the TPP is blocked now.
func (b Block) Active() bool { return !b.At.IsZero() && b.LiftedAt.IsZero() }

// ActiveSince reports whether the TPP was blocked at any time from an instant until now.
func (b Block) ActiveSince(at time.Time) bool { return b.Active() || b.LiftedAt.After(at) }

type blockRow struct {
	TPP      string   `db:"tpp_client"`
	Actor    Actor    `db:"actor"`
	ReasonID ReasonID `db:"reason_id"`
	At       instant  `db:"blocked_at"`
	LiftedAt instant  `db:"lifted_at"`
}

func (r blockRow) block() Block {
	return Block{r.TPP, r.Actor, r.ReasonID, r.At.time(), r.LiftedAt.time()}
}

const (
	selectBlock   = `SELECT tpp_client, actor, reason_id, blocked_at, lifted_at FROM tpp_blocks `
	ofConsentsTPP = `WHERE tpp_client = (SELECT tpp_client FROM consents WHERE id = $1)`
	tppLock       = "tpp/"
)

func readBlock(ctx context.Context, q sqlx.QueryerContext, where string, arg any) (Block, error) {
	var row blockRow
	err := get(ctx, q, &row, selectBlock+where, arg)
	if errors.Is(err, ErrNotFound) {
		return Block{}, nil
	}
	return row.block(), err
}

// TPPBlocked reports whether the TPP with a client id is blocked now.
func (s *Store) TPPBlocked(ctx context.Context, client string) (bool, error) {
	b, err := readBlock(ctx, s.db, `WHERE tpp_client = $1`, client)
	return b.Active(), err
}

// BlockOver reads the block of a consent's TPP.
func (s *Store) BlockOver(ctx context.Context, id consent.ID) (Block, error) {
	return readBlock(ctx, s.db, ofConsentsTPP, id)
}

// BlockOver also makes a new block of that TPP wait until the transaction ends.
// So whatever the transaction allows has been committed before the block is.
func (tx *Tx) BlockOver(ctx context.Context, id consent.ID) (Block, error) {
	if tx.store.postgres != nil {
		if err := tx.exec(ctx, `
			SELECT pg_advisory_xact_lock_shared(hashtextextended($2 || tpp_client, 0)) FROM consents WHERE id = $1`, id, tppLock); err != nil {
			return Block{}, err
		}
	}
	return readBlock(ctx, tx.tx, ofConsentsTPP, id)
}

// Blocks lists those that are active.
func (s *Store) Blocks(ctx context.Context) ([]Block, error) {
	var rows []blockRow
	err := s.db.SelectContext(ctx, &rows, selectBlock+`WHERE lifted_at = 0 ORDER BY blocked_at DESC`)
	list := make([]Block, len(rows))
	for i, row := range rows {
		list[i] = row.block()
	}
	return list, err
}

// BlockTPP reports whether the TPP was not blocked before.
func (tx *Tx) BlockTPP(ctx context.Context, client string, by Actor, why ReasonID) (bool, error) {
	if err := tx.lockName(ctx, tppLock+client); err != nil {
		return false, err
	}
	tx.Now = tx.store.Now() // after the wait for the lock
	return changed(ctx, tx.tx, `
		INSERT INTO tpp_blocks (tpp_client, actor, reason_id, blocked_at, lifted_at) VALUES ($1, $2, $3, $4, 0)
		ON CONFLICT (tpp_client) DO UPDATE SET actor = $2, reason_id = $3, blocked_at = $4, lifted_at = 0 WHERE tpp_blocks.lifted_at > 0`,
		client, by, why, instantOf(tx.Now))
}

// LiftBlock reports whether the TPP was blocked.
func (tx *Tx) LiftBlock(ctx context.Context, client string) (bool, error) {
	return changed(ctx, tx.tx, `UPDATE tpp_blocks SET lifted_at = $2 WHERE tpp_client = $1 AND lifted_at = 0`, client, instantOf(tx.Now))
}

// Reason opens what a member of staff wrote. It is empty once retention has deleted it.
func (s *Store) Reason(ctx context.Context, id ReasonID) (string, error) {
	var sealed []byte
	err := get(ctx, s.db, &sealed, `SELECT sealed FROM reasons WHERE id = $1`, id)
	if errors.Is(err, ErrNotFound) {
		return "", nil
	}
	return s.openReason(id, sealed), err // Verify reports one that was changed
}
