// Package tables reads and writes the files of a case and of a plan, as set out
// in docs/cases.md. Every reader validates what it reads, and reports bad input
// as domain.Problems that name each file, line and field at once.
package tables

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/castplan/castplan/domain"
)

// ReadCase reads a case folder, ready to be planned or checked. A policy with no
// date gets today's: in its time zone, or else in this machine's.
func ReadCase(dir string) (*domain.Case, error) {
	c, err := ReadCaseAsWritten(dir)
	if err != nil || c.Policy.Date != 0 {
		return c, err
	}
	now := time.Now()
	if c.Policy.TimeZone != "" {
		zone, err := time.LoadLocation(c.Policy.TimeZone)
		if err != nil {
			return nil, err
		}
		now = now.In(zone)
	}
	c.Policy.Date = domain.DateOf(now)
	return c, nil
}

// ReadCaseAsWritten is ReadCase, but leaves a missing date missing.
func ReadCaseAsWritten(dir string) (*domain.Case, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, domain.Problems{{File: dir, Message: "is not a case folder: " + cause(err)}}
	}
	f := folder{dir: dir, entries: entries}
	var c domain.Case
	// Rows are held to the plant's names only where those could be read.
	var plant *domain.Plant
	f.read(domain.PlantFile, required, func(data []byte) (found domain.Problems) {
		if c.Plant, found = parsePlant(data); !slices.ContainsFunc(found, concernsNames) {
			plant = &c.Plant
		}
		return found
	})
	f.read(domain.PolicyFile, optional, func(data []byte) (found domain.Problems) {
		c.Policy, found = parsePolicy(data)
		return found
	})
	readRows(&f, orders, required, plant, &c.Orders)
	readRows(&f, inventory, optional, plant, &c.Inventory)
	readRows(&f, capacity, optional, plant, &c.Capacity)
	return orError(&c, f.problems)
}

// concernsNames tells whether a problem of the plant may have cost it a name.
func concernsNames(p domain.Problem) bool {
	switch list, field, _ := strings.Cut(p.Field, "."); strings.TrimRight(list, "[0123456789]") {
	case "", "grades", "casters", "refiners", "mills", "finishing":
		return field == "" || field == "id"
	}
	return false
}

// ReadPlan reads a plan.json. It insists on the plan's shape, and leaves the
// rules to domain.Check. A metric that is left out of "metrics" reads as NaN.
func ReadPlan(path string) (*domain.Plan, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, domain.Problems{{File: path, Message: cause(err)}}
	}
	plan, problems := parsePlan(path, data)
	return orError(&plan, problems)
}

func orError[T any](v T, problems domain.Problems) (T, error) {
	if len(problems) > 0 {
		var none T
		return none, problems
	}
	return v, nil
}

// presence tells whether a file, column or key may be left out.
type presence bool

const (
	required presence = true
	optional presence = false
)

// folder is a case being read.
type folder struct {
	dir      string
	entries  []fs.DirEntry
	problems domain.Problems
}

func (f *folder) read(name string, need presence, parse func([]byte) domain.Problems) {
	data, err := readFile(filepath.Join(f.dir, name))
	if err == nil {
		f.problems = append(f.problems, parse(data)...)
		return
	}
	message := cause(err)
	if errors.Is(err, fs.ErrNotExist) {
		switch other := f.lookalike(name); {
		case other == name:
			message = "is a link that leads nowhere"
		case other != "":
			message = fmt.Sprintf("is missing, and %q is not read in its place: save it as %s", other, name)
		case need == optional:
			return
		default:
			message = "is missing from " + f.dir
		}
	}
	f.problems = append(f.problems, domain.Problem{File: name, Message: message})
}

// lookalike finds a file that was probably meant as name, such as
// Inventory.xlsx. To pass over it would plan without the stock.
func (f *folder) lookalike(name string) string {
	want, _, _ := strings.Cut(name, ".")
	for _, entry := range f.entries {
		lower := strings.ToLower(entry.Name())
		stem, extension, _ := strings.Cut(lower, ".")
		holdsData := slices.Contains([]string{"csv", "tsv", "txt", "csv.txt", "csv.csv", "xls", "xlsx", "json", "json.txt", "yaml", "yml"}, extension)
		if holdsData && editDistance(stem, want) <= 1 && lower != "plan.json" {
			return entry.Name()
		}
	}
	return ""
}

func readRows[T any](f *folder, t table[T], need presence, plant *domain.Plant, rows *[]T) {
	f.read(t.file, need, func(data []byte) (found domain.Problems) {
		if need == required || len(bytes.TrimSpace(data)) > 0 {
			*rows, found = t.parse(data, CSV, plant)
		}
		return found
	})
}

// readFile stops just past the size limit, which decode then reports.
func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxBytes+1))
}

// cause drops the path from an error, for the problem names the file already.
func cause(err error) string {
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = onPath.Err
	}
	return err.Error()
}
