package events

import (
	"context"
	"time"
)

// Store is a log, and the little that is kept beside it.
type Store interface {
	Log
	Checkpoints
	Tokens
}

// Checkpoints remember how far each reader of a plant's log has come.
type Checkpoints interface {
	// Checkpoint gives zero for a reader that has stored none.
	Checkpoint(ctx context.Context, plant, reader string) (Position, error)
	// Advance stores a checkpoint, unless a later one is there.
	Advance(ctx context.Context, plant, reader string, to Position) error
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
