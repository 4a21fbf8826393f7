package tables

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/atomicfile"
)

// WriteCase writes the files of a valid case, making dir if need be. An empty table
// is written too, so that no older one lingers.
func WriteCase(dir string, c *domain.Case) error {
	files, err := EncodeCase(c, "")
	if err != nil {
		return err
	}
	return WriteFiles(dir, files)
}

// EncodeCase gives the files of a valid case; bans.json has no data if there are no
// bans. A Mark, unless it is empty, makes them an export.
func EncodeCase(c *domain.Case, mark string) ([]File, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	var problems []error
	must := func(data []byte, err error) []byte {
		problems = append(problems, err)
		return data
	}
	files := []File{
		{domain.PlantFile, must(encodeJSON(&c.Plant)), Plant},
		{domain.PolicyFile, must(encodeJSON(markedPolicy{c.Policy, mark})), Policy},
		{domain.OrdersFile, must(orders.encode(c.Orders, mark)), Orders},
		{domain.InventoryFile, must(inventory.encode(c.Inventory, mark)), Inventory},
		{domain.CapacityFile, must(capacity.encode(c.Capacity, mark)), Capacity},
		{domain.BansFile, nil, Bans},
	}
	if len(c.Bans) > 0 {
		files[len(files)-1].Data = must(encodeJSON(c.Bans))
	}
	return files, errors.Join(problems...)
}

// WriteFiles puts files into a folder, which it makes if need be, and removes those
// whose Data is nil. Each is replaced whole, and none unless all can be. It refuses
// a folder that holds one of their parts in another form.
func WriteFiles(dir string, files []File) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, file := range files {
		for _, entry := range entries {
			if name := entry.Name(); file.Part != "" && PartNamed(name) == file.Part && name != file.Name {
				return domain.Problems{{File: filepath.Join(dir, name), Message: fmt.Sprintf("would stand beside %s as a second file for the %s: choose another folder", file.Name, file.Part)}}
			}
		}
		if err := atomicfile.Probe(filepath.Join(dir, file.Name)); err != nil {
			return err
		}
	}
	for _, file := range files {
		if path := filepath.Join(dir, file.Name); file.Data != nil {
			err = atomicfile.Write(path, file.Data)
		} else if err = os.Remove(path); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// EncodePlan gives the content of plan.json, with the explanations, unless they are
// nil, as its "orders". Equal plans give equal bytes.
func EncodePlan(p *domain.Plan, orders []domain.Explanation) ([]byte, error) {
	file := struct {
		domain.Plan
		Orders []domain.Explanation `json:"orders,omitzero"`
	}{*p, orders}
	if file.Casts == nil {
		file.Casts = []domain.Cast{}
	}
	if file.Allocations == nil {
		file.Allocations = []domain.Allocation{}
	}
	return encodeJSON(&file)
}

func encodeJSON(document any) ([]byte, error) {
	var out bytes.Buffer
	e := json.NewEncoder(&out)
	e.SetEscapeHTML(false)
	e.SetIndent("", " ")
	err := e.Encode(document)
	return out.Bytes(), err
}

// encode keeps ids and names exact, for a plan refers to them. Only in an export is
// a customer, which nothing refers to, guarded.
func (t table[T]) encode(rows []T, mark string) ([]byte, error) {
	header := t.columns.names(func(c column) bool { return c.name != shipDate })
	prose := slices.Index(header, "customer")
	if mark != "" {
		header = append(header, markKey+"_"+mark)
	}
	all := [][]string{header}
	for i := range rows {
		cells := t.write(&rows[i])
		if mark != "" {
			if cells = append(cells, ""); prose >= 0 {
				cells[prose] = guard(cells[prose])
			}
		}
		all = append(all, cells)
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(all)
	return out.Bytes(), err
}
