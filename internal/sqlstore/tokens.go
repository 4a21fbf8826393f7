package sqlstore

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/castplan/castplan/events"
)

// AddToken implements events.Tokens.
func (t Tables) AddToken(ctx context.Context, token events.Token) error {
	plants, err := json.Marshal(token.Plants)
	if err != nil {
		return err
	}
	added, err := t.exec(ctx, "store a token",
		`INSERT INTO tokens (name, hash, role, plants, created, revoked) VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING`,
		token.Name, token.Hash, token.Role, string(plants), stamp(token.Created),
		sql.NullString{String: stamp(token.Revoked), Valid: !token.Revoked.IsZero()})
	if err == nil && !added {
		return nameTaken(token.Name)
	}
	return err
}

// nameTaken is a conflict that has nothing to do with the log.
type nameTaken string

func (n nameTaken) Error() string { return fmt.Sprintf("the token name %q is taken", string(n)) }
func (nameTaken) Unwrap() error   { return events.ErrConflict }

// Tokens implements events.Tokens.
func (t Tables) Tokens(ctx context.Context) ([]events.Token, error) {
	if t.cfg.LogOnly {
		return nil, nil
	}
	return list(ctx, t, "list the tokens", scanToken, `SELECT name, hash, role, plants, created, revoked FROM tokens ORDER BY name`)
}

func scanToken(rows *sql.Rows, t *events.Token) error {
	var plants, created, revoked []byte
	if err := rows.Scan(&t.Name, &t.Hash, &t.Role, &plants, &created, &revoked); err != nil {
		return err
	}
	err := errors.Join(json.Unmarshal(plants, &t.Plants), t.Created.UnmarshalText(created))
	if err == nil && revoked != nil {
		err = t.Revoked.UnmarshalText(revoked)
	}
	return err
}

// RevokeToken implements events.Tokens.
func (t Tables) RevokeToken(ctx context.Context, name string, at time.Time) (bool, error) {
	return t.exec(ctx, "revoke a token", `UPDATE tokens SET revoked = $1 WHERE name = $2 AND revoked IS NULL`, stamp(at), name)
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }
