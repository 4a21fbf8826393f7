package events

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"slices"

	"github.com/castplan/castplan/domain"
)

// PoolChange is what a decision did to the pattern pool.
type PoolChange struct {
	Added   []domain.Pattern `json:"added,omitempty"`
	Evicted []domain.Pattern `json:"evicted,omitempty"`
}

// DiffPools gives the change from one sorted pool to another.
func DiffPools(before, after []domain.Pattern) PoolChange {
	return PoolChange{Added: missingFrom(before, after), Evicted: missingFrom(after, before)}
}

func missingFrom(sorted, patterns []domain.Pattern) (missing []domain.Pattern) {
	for _, p := range patterns {
		if _, found := slices.BinarySearch(sorted, p); !found {
			missing = append(missing, p)
		}
	}
	return missing
}

// annex gives the change as gzipped JSON, or nil for no change.
func (c *PoolChange) annex() ([]byte, error) {
	if len(c.Added)+len(c.Evicted) == 0 {
		return nil, nil
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	err := errors.Join(json.NewEncoder(w).Encode(c), w.Close())
	return packed.Bytes(), err
}

func (c *PoolChange) readAnnex(annex []byte) error {
	r, err := gzip.NewReader(bytes.NewReader(annex))
	if err != nil {
		return err
	}
	return json.NewDecoder(r).Decode(c)
}
