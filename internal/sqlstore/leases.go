package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"github.com/castplan/castplan/events"
)

// Attend implements events.Leases.
func (t Tables) Attend(ctx context.Context, instance string, life time.Duration) (roll events.Roll, err error) {
	_, err = t.exec(ctx, "renew the leases", `
		INSERT INTO instances (name, expires) VALUES ($1, `+t.cfg.Now+` + $2)
		ON CONFLICT (name) DO UPDATE SET expires = excluded.expires`, instance, life.Milliseconds())
	if err != nil {
		return roll, err
	}
	rows, err := list(ctx, t, "list the leases", func(rows *sql.Rows, l *events.Lease) error {
		return rows.Scan(&l.Holder, &l.Plant, &l.Epoch)
	}, `SELECT name, coalesce(plant, ''), coalesce(epoch, 0) FROM instances LEFT JOIN leases ON holder = name
		WHERE expires > `+t.cfg.Now+` ORDER BY name, plant`)
	for _, l := range rows {
		roll.Instances = append(roll.Instances, l.Holder)
		if l.Epoch > 0 {
			roll.Leases = append(roll.Leases, l)
		}
	}
	roll.Instances = slices.Compact(roll.Instances)
	return roll, err
}

// Acquire implements events.Leases.
func (t Tables) Acquire(ctx context.Context, plant, instance string) (*events.Lease, error) {
	l := events.Lease{Plant: plant, Holder: instance}
	err := t.cfg.Do(ctx, "take a lease", func(ctx context.Context) error {
		return t.cfg.Writer.QueryRowContext(ctx, `
			INSERT INTO leases (plant, holder, epoch) VALUES ($1, $2, 1)
			ON CONFLICT (plant) DO UPDATE SET holder = excluded.holder, epoch = leases.epoch + 1
			WHERE leases.holder = excluded.holder
				OR NOT EXISTS (SELECT 1 FROM instances WHERE name = leases.holder AND expires > `+t.cfg.Now+`)
			RETURNING epoch`, plant, instance).Scan(&l.Epoch)
	})
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return nil, nil
	case err != nil:
		return nil, err
	}
	return &l, nil
}

// Release implements events.Leases. The row stays, so that no epoch comes twice.
func (t Tables) Release(ctx context.Context, l events.Lease) error {
	_, err := t.exec(ctx, "give up a lease",
		`UPDATE leases SET holder = '' WHERE plant = $1 AND holder = $2 AND epoch = $3`, l.Plant, l.Holder, l.Epoch)
	return err
}

// Leave implements events.Leases. It also clears away those that died without leaving.
func (t Tables) Leave(ctx context.Context, instance string) error {
	_, err := t.exec(ctx, "give up the leases", `DELETE FROM instances WHERE name = $1 OR expires < `+t.cfg.Now, instance)
	return err
}
