package sqlite

import (
	"errors"
	"fmt"

	"modernc.org/sqlite"
	code "modernc.org/sqlite/lib"

	"github.com/castplan/castplan/events"
)

// explain marks the errors that may pass: a full or failing disk, or a lock that
// another process keeps.
func explain(err error) error {
	const primaryCode = 0xff
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		switch e.Code() & primaryCode {
		case code.SQLITE_FULL, code.SQLITE_IOERR, code.SQLITE_BUSY, code.SQLITE_LOCKED,
			code.SQLITE_NOMEM, code.SQLITE_CANTOPEN, code.SQLITE_READONLY, code.SQLITE_PROTOCOL:
			return fmt.Errorf("%w: %w", events.ErrUnavailable, err)
		}
	}
	return err
}
