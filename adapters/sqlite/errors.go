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
	switch primaryCode(err) {
	case code.SQLITE_FULL, code.SQLITE_IOERR, code.SQLITE_BUSY, code.SQLITE_LOCKED,
		code.SQLITE_NOMEM, code.SQLITE_CANTOPEN, code.SQLITE_READONLY, code.SQLITE_PROTOCOL:
		return fmt.Errorf("%w: %w", events.ErrUnavailable, err)
	}
	return err
}

// raced reports whether a migration may have failed because of another process's.
func raced(err error) bool {
	c := primaryCode(err)
	return c == code.SQLITE_ERROR || c == code.SQLITE_BUSY
}

func unwritable(err error) bool {
	c := primaryCode(err)
	return c == code.SQLITE_READONLY || c == code.SQLITE_CANTOPEN
}

func primaryCode(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return code.SQLITE_OK
}
