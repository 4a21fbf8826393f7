package service

import (
	"errors"
	"fmt"
)

// The kinds of refusal. Invalid content is refused with domain.Problems instead.
var (
	// ErrNotFound means that what a request names does not exist.
	ErrNotFound = errors.New("not found")
	// ErrConflict means that a request does not fit what came before it.
	ErrConflict = errors.New("conflict")
	// ErrInvalid means that an argument is out of range.
	ErrInvalid = errors.New("invalid")
	// ErrNotYet means that a wait ended before the plan had caught up.
	ErrNotYet = errors.New("not planned yet")
	// ErrBusy means that too many requests of a kind are under way.
	ErrBusy = errors.New("busy")
	// ErrStopping means that the service is shutting down.
	ErrStopping = errors.New("the service is shutting down")
)

// refusal is one of the kinds above, in words of its own.
type refusal struct {
	kind error
	text string
}

func refuse(kind error, format string, args ...any) error {
	return refusal{kind, fmt.Sprintf(format, args...)}
}

func (r refusal) Error() string { return r.text }
func (r refusal) Unwrap() error { return r.kind }
