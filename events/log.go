package events

import (
	"context"
	"errors"
	"iter"
)

// The errors that a caller can act on.
var (
	// ErrConflict refuses a batch that was made for another state of the log.
	ErrConflict = errors.New("the log has moved on")
	// ErrNewer refuses a store or an event that this version cannot read.
	ErrNewer = errors.New("written by a newer castplan; upgrade this one")
	// ErrBroken reports a log that is not as it was written.
	ErrBroken = errors.New("the hash chain is broken")
	// ErrLeaseLost refuses a batch whose lease has run out or changed hands.
	ErrLeaseLost = errors.New("the plant's lease is lost")
	// ErrUnavailable marks a fault that may pass, such as a database that is down or
	// a disk that is full. A write that fails with it may yet have been stored.
	ErrUnavailable = errors.New("the store is unavailable")
)

// Log stores one stream of records for each plant, and what the instances that
// serve it share. It is safe for concurrent use.
type Log interface {
	// Append stores a whole batch or none of it, and returns once it is on disk.
	// It fails with ErrConflict unless the stream ends at b.After, the records
	// count on from there, and the receipts' keys are new to the plant.
	Append(ctx context.Context, b Batch) error
	// AppendInTurn is Append for a batch that is made while the plant's other writers
	// wait, so it cannot lose a race. Compose may read the log, and must not write. A
	// process that stalls for seconds may lose its turn and fail with ErrUnavailable.
	AppendInTurn(ctx context.Context, plant string, compose func() (Batch, error)) error
	// Read gives the first records that match, in order. It may stop short of the
	// limit to bound its memory, but gives none only when none match.
	Read(ctx context.Context, q Query) ([]Record, error)
	// Receipt finds what was stored under a key, or gives nil.
	Receipt(ctx context.Context, plant, key string) (*Receipt, error)
	// Head gives the end of a plant's stream, which is always the end of a batch.
	Head(ctx context.Context, plant string) (Head, error)
	// Heads gives that of each plant that has a first event, sorted by the plants' bytes.
	Heads(ctx context.Context) ([]Head, error)
	// Watch calls wake, until the context ends, when another instance has appended
	// to a plant; or with no plant, when leases may have changed hands. Wake-ups
	// can be lost or never come, so a caller polls too.
	Watch(ctx context.Context, wake func(plant string))
	// Ping fails when the store cannot be read, or has become too new to use.
	Ping(ctx context.Context) error

	Checkpoints
	Leases
	Snapshots
}

// Batch is one atomic append. It may hold receipts and no records.
type Batch struct {
	Plant string
	After Position
	// AfterHash, if set, must be the hash of the record at After. It tells a log
	// from another of the same length, as after a restore.
	AfterHash string
	Records   []Record
	Receipts  []Receipt
	// Lease, if set, must still be good by the store's clock, or the append fails
	// with ErrLeaseLost.
	Lease *Lease
}

// Receipt remembers the answer to a write that had an idempotency key.
type Receipt struct {
	Key string
	// Fingerprint tells a repeat from another request with the same key.
	Fingerprint string
	Position    Position
}

// Query selects a plant's records.
type Query struct {
	Plant string
	After Position
	// Through is the last position wanted; zero means the end of the log.
	Through Position
	// Types of nil means all.
	Types []Type
	// Limit of zero leaves the size of the answer to the store.
	Limit int
	// Annexes asks for the records' annexes too.
	Annexes bool
}

// Scan yields every record that matches, reading q.Limit at a time. An error is
// the last thing it yields.
func Scan(ctx context.Context, log Log, q Query) iter.Seq2[*Record, error] {
	return func(yield func(*Record, error) bool) {
		for rest := q; ; {
			page, err := log.Read(ctx, rest)
			if err != nil {
				yield(nil, err)
			}
			if err != nil || len(page) == 0 {
				return
			}
			for i := range page {
				if !yield(&page[i], nil) {
					return
				}
			}
			rest.After = page[len(page)-1].Position
		}
	}
}
