package sqlstore

import "context"

// NamedPlants lists, sorted, every plant that the log or anything beside it names. Unlike
// Plants it reads whole indexes, and so finds a plant whose first event is gone.
func (t Tables) NamedPlants(ctx context.Context) ([]string, error) {
	query := `SELECT plant FROM events UNION SELECT plant FROM receipts`
	if !t.cfg.LogOnly {
		query += ` UNION SELECT plant FROM checkpoints UNION SELECT plant FROM snapshots`
	}
	return list(ctx, t.bulk(), "list the plants", column[string], query+` ORDER BY plant`)
}
