// Package tables reads and writes the files of a case and of a plan, as set out
// in docs/cases.md. Every reader validates what it reads, and reports bad input
// as domain.Problems that name each file, sheet, row and field at once.
package tables

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
)

// ReadCase reads a case folder or workbook, ready to be planned or checked. A
// policy with no date gets today's: in its time zone, or else in this machine's.
func ReadCase(path string) (*domain.Case, error) { return Options{}.ReadCase(path) }

// ReadCase is the function of that name, for files that need options.
func (o Options) ReadCase(path string) (*domain.Case, error) {
	files, problems := o.caseFiles(path)
	p, found := o.parse(files, nil, 0)
	if p == nil {
		return nil, found.Err()
	}
	unreadable := len(problems) > 0 || slices.ContainsFunc(p.sources, func(c *content) bool { return c.part == "" })
	problems = append(found, problems...)
	for _, name := range []string{domain.PlantFile, domain.OrdersFile} {
		if part, _ := splitName(name); !p.has(Part(part)) && !unreadable {
			problems = append(problems, domain.Problem{File: name, Message: "is missing from " + path})
		}
	}
	if len(problems) > 0 {
		return nil, problems.Err()
	}
	c := &domain.Case{Plant: *p.Plant, Policy: *cmp.Or(p.Policy, &domain.Policy{}), Orders: p.Orders, Inventory: p.Inventory, Capacity: p.Capacity, Bans: p.Bans}
	now := time.Now()
	if c.Policy.TimeZone != "" {
		now = now.In(c.Policy.Zone())
	}
	c.Policy.Date = cmp.Or(c.Policy.Date, domain.DateOf(now))
	return c, nil
}

func (p *Parts) has(part Part) bool {
	return slices.ContainsFunc(p.sources, func(c *content) bool { return c.part == part })
}

// caseFiles gives a folder's files, or a workbook and the documents beside it for
// which it has no sheet.
func (o Options) caseFiles(path string) ([]File, domain.Problems) {
	if info, err := os.Stat(path); err != nil {
		return nil, domain.Problems{{File: path, Message: "is not a case folder: " + cause(err)}}
	} else if info.IsDir() {
		return o.folderFiles(path, allParts)
	}
	file, problems := readFile(path)
	if len(problems) > 0 || !isZip(file.Data) && !isOldWorkbook(file.Data) {
		return nil, append(problems, domain.Problem{File: path, Message: "is not a case folder or a workbook"})
	}
	titled := sheetParts(file.Data, partTitled)
	beside, problems := o.folderFiles(filepath.Dir(path), slices.DeleteFunc([]Part{Plant, Policy, Bans}, func(p Part) bool { return slices.Contains(titled, p) }))
	return append(beside, file), problems
}

// ReadFiles gives the files of a case folder, or the one file at the path, for Parse.
func (o Options) ReadFiles(path string) ([]File, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return orError(o.folderFiles(path, allParts))
	}
	file, problems := readFile(path)
	return orError([]File{file}, problems)
}

// ReadPlan reads a plan.json. It insists on the plan's shape, and leaves the
// rules to domain.Check. A metric that is left out of "metrics" reads as NaN.
func ReadPlan(path string) (*domain.Plan, error) {
	file, problems := readFile(path)
	if len(problems) > 0 {
		return nil, problems
	}
	plan, problems := parsePlan(path, file.Data)
	return orError(&plan, problems)
}
