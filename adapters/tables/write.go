package tables

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/atomicfile"
)

// WriteCase writes all five files of a valid case, making dir if need be. An
// empty table is written too, so that no older one lingers. Each file is
// replaced whole or not at all.
func WriteCase(dir string, c *domain.Case) error {
	if err := c.Validate(); err != nil {
		return err
	}
	var problems []error
	must := func(data []byte, err error) []byte {
		problems = append(problems, err)
		return data
	}
	files := []struct {
		name string
		data []byte
	}{
		{domain.PlantFile, must(encodeJSON(&c.Plant))},
		{domain.PolicyFile, must(encodeJSON(&c.Policy))},
		{orders.file, must(orders.encode(c.Orders))},
		{inventory.file, must(inventory.encode(c.Inventory))},
		{capacity.file, must(capacity.encode(c.Capacity))},
	}
	if err := errors.Join(append(problems, os.MkdirAll(dir, 0o777))...); err != nil {
		return err
	}
	for _, file := range files {
		if err := atomicfile.Probe(filepath.Join(dir, file.name)); err != nil {
			return err
		}
	}
	for _, file := range files {
		if err := atomicfile.Write(filepath.Join(dir, file.name), file.data); err != nil {
			return err
		}
	}
	return nil
}

// WritePlan replaces the file at path with the plan, whole or not at all.
func WritePlan(path string, p *domain.Plan) error {
	data, err := EncodePlan(p)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, data)
}

// EncodePlan gives the content of plan.json. Equal plans give equal bytes.
func EncodePlan(p *domain.Plan) ([]byte, error) {
	plan := *p
	if plan.Casts == nil {
		plan.Casts = []domain.Cast{}
	}
	if plan.Allocations == nil {
		plan.Allocations = []domain.Allocation{}
	}
	return encodeJSON(&plan)
}

func encodeJSON(document any) ([]byte, error) {
	var out bytes.Buffer
	e := json.NewEncoder(&out)
	e.SetEscapeHTML(false)
	e.SetIndent("", " ")
	err := e.Encode(document)
	return out.Bytes(), err
}

func (t table[T]) encode(rows []T) ([]byte, error) {
	all := [][]string{t.columns.all()}
	for i := range rows {
		all = append(all, t.write(&rows[i]))
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(all)
	return out.Bytes(), err
}
