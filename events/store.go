package events

import (
	"context"
	"time"
)

// Store is a log, who may use it, and the listings that a copy needs.
type Store interface {
	Log
	Tokens
	// Plants lists, sorted by their bytes, every plant that the log or anything beside it
	// names. Unlike Heads it reads whole indexes, and so finds one whose first event is gone.
	Plants(ctx context.Context) ([]string, error)
	// Receipts gives a page of a plant's receipts whose keys come after the given
	// one, sorted by their bytes. It gives none only at the end.
	Receipts(ctx context.Context, plant, after string) ([]Receipt, error)
	// Readers lists those that have a checkpoint in a plant.
	Readers(ctx context.Context, plant string) ([]string, error)
}

// Lease lets one instance plan for a plant. Epoch rises each time it is taken.
type Lease struct {
	Plant, Holder string
	Epoch         int64
}

// Roll lists the instances that are alive and the leases that they hold, sorted.
type Roll struct {
	Instances []string
	Leases    []Lease
}

// Leases share the plants out. A lease is good for as long as its holder is
// alive, so one write renews all of an instance's.
type Leases interface {
	// Attend keeps an instance alive for a time by the store's clock.
	Attend(ctx context.Context, instance string, life time.Duration) (Roll, error)
	// Acquire takes a plant's lease, or gives nil if another live instance has it.
	Acquire(ctx context.Context, plant, instance string) (*Lease, error)
	// Release gives a lease up, unless it has changed hands.
	Release(ctx context.Context, l Lease) error
	// Leave ends an instance's life, and so its leases.
	Leave(ctx context.Context, instance string) error
}

// Snapshots keep what a plant's log folds to at some positions. Any may be
// deleted at any time, and whoever reads one checks it.
type Snapshots interface {
	// SaveSnapshot replaces any at the same position.
	SaveSnapshot(ctx context.Context, plant string, at Position, data []byte) error
	// Snapshots lists the positions that have one, in order.
	Snapshots(ctx context.Context, plant string) ([]Position, error)
	// Snapshot gives nil if there is none at that position.
	Snapshot(ctx context.Context, plant string, at Position) ([]byte, error)
	DropSnapshot(ctx context.Context, plant string, at Position) error
}

// Checkpoints remember how far each reader of a plant's log has come.
type Checkpoints interface {
	// Checkpoint gives zero for a reader that has stored none.
	Checkpoint(ctx context.Context, plant, reader string) (Position, error)
	// Advance stores a checkpoint, unless a later one is there or the log lacks that very
	// event, as it does after a restore.
	Advance(ctx context.Context, reader string, to Head) error
}

// Token lets its bearer in. Only the hash of its secret is kept.
type Token struct {
	Name string
	Hash string
	Role string
	// Plants of nil means all.
	Plants  []string
	Created time.Time
	// Revoked is zero while the token is good.
	Revoked time.Time
}

// Tokens keeps the tokens. A name is each event's actor, so it is never given twice.
type Tokens interface {
	// AddToken fails with ErrConflict if the name is taken, even by a revoked token.
	AddToken(ctx context.Context, t Token) error
	// Tokens lists them all by name, revoked ones too.
	Tokens(ctx context.Context) ([]Token, error)
	// RevokeToken reports whether the name was that of a good token.
	RevokeToken(ctx context.Context, name string, at time.Time) (bool, error)
}
