package postgres

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/castplan/castplan/events"
)

const uniqueViolation = "23505"

// passing holds the SQLSTATE codes, or their classes, of faults that may pass.
var passing = []string{
	"08",             // the connection
	"25006", "25P03", // a standby; a session that stalled
	"3D000", "42P01", "42P10", "42883", // the database, a table, its key or a function is missing, as during a restore
	"40", // a deadlock
	"53", // disk, memory or connections are used up
	"55", // a lock is not to be had
	"57", // shutting down, starting up, or timed out
	"58", // input and output
}

func explain(err error) error {
	if mayPass(err) {
		return fmt.Errorf("%w: %w", events.ErrUnavailable, err)
	}
	return err
}

func mayPass(err error) bool {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.SeverityUnlocalized == "PANIC" ||
			slices.ContainsFunc(passing, func(prefix string) bool { return strings.HasPrefix(e.Code, prefix) })
	}
	_, network := errors.AsType[net.Error](err)
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	return network || connecting || pgconn.SafeToRetry(err) || slices.ContainsFunc(
		[]error{io.EOF, io.ErrUnexpectedEOF, driver.ErrBadConn, sql.ErrConnDone, pgconn.ErrConnClosed},
		func(lost error) bool { return errors.Is(err, lost) })
}
