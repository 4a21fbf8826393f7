package sqlite

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

const (
	// claimPatience lets a service that was just stopped or killed let go.
	claimPatience = 2 * time.Second
	claimRetry    = 20 * time.Millisecond
)

// Claim reserves the store at path for one service, until release or the end of
// the process, and ends the leases of any before it. Open needs no claim.
func Claim(ctx context.Context, path string) (release func() error, err error) {
	if err = create(path); err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return nil, fmt.Errorf("open the store: %w", err)
	}
	// The lock has a file of its own, since closing a handle on the store would drop
	// SQLite's locks. That file stays: to remove it would let two processes lock two.
	lock := flock.New(path + "-lock")
	patient, cancel := context.WithTimeout(ctx, claimPatience)
	defer cancel()
	switch _, err := lock.TryLockContext(patient, claimRetry); {
	case errors.Is(err, context.DeadlineExceeded):
		return nil, fmt.Errorf("the store %s is in use by another castplan serve", path)
	case err != nil:
		return nil, fmt.Errorf("lock the store %s: %w", path, err)
	}
	if err := endOldLeases(ctx, path); err != nil {
		return nil, errors.Join(err, lock.Unlock())
	}
	return lock.Unlock, nil
}

// endOldLeases spares the claimant a wait for a service that was killed: the lock
// proves it dead.
func endOldLeases(ctx context.Context, path string) error {
	s, err := Open(ctx, path)
	if err != nil {
		return err
	}
	// On a full disk the service still starts, and the leases run out by themselves.
	_, _ = s.db.Writer.ExecContext(ctx, `DELETE FROM instances`)
	return s.Close()
}
