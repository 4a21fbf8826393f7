package tables

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// openSheets gives the sheets that hold parts of a case. A sheet is known by its
// title, or else by its headings. Any other is taken for notes.
func (c *content) openSheets(f File) []*content {
	w, err := openWorkbook(f.Data)
	if err == nil && w.isReport() {
		err = errReport
	}
	if err != nil {
		c.addf(0, "", "%v", err)
		return []*content{c}
	}
	var found, others []*content
	for _, s := range c.chosen(w) {
		opened := &content{source: c.reading.source(fmt.Sprintf("%s[%s]", f.Name, s.name)), part: partTitled(s.name)}
		if f.Part != "" && opened.part != "" && opened.part != f.Part {
			continue
		}
		switch opened.openSheet(w, s); {
		case len(opened.problems) > 0:
			return []*content{opened}
		case len(opened.grid.records) == 0 && opened.part != cmp.Or(f.Part, Orders):
		case opened.part == "":
			others = append(others, opened)
		case f.Part == "" || opened.part == f.Part:
			found = append(found, opened)
		}
	}
	// A file that is named for a part has it on the first sheet that is nothing else,
	// so that the problems of that sheet's header are told.
	stem, _ := splitName(f.Name)
	if named := cmp.Or(c.part, partStarting(stem, true)); len(found) == 0 && len(others) > 0 && named != "" {
		found, others[0].part = others[:1], named
		others[0].asDocument()
	}
	if len(found) == 0 || c.part != "" && !slices.ContainsFunc(found, func(s *content) bool { return s.part == c.part }) {
		c.addf(0, "", "has no sheet with the title or the headings of %s", cmp.Or(string(c.part), "orders, inventory or capacity"))
		return []*content{c}
	}
	return found
}

// chosen gives the sheets that the user names, or all where the workbook has none
// of those. A hidden sheet must be named, or have a part's title.
func (r *reading) chosen(w *workbook) []sheet {
	var named, shown []sheet
	for _, s := range w.sheets {
		r.titles = append(r.titles, s.name)
		if slices.ContainsFunc(r.Sheets, func(name string) bool { return foldName(name) == foldName(s.name) }) {
			named = append(named, s)
		} else if !s.hidden || partTitled(s.name) != "" {
			shown = append(shown, s)
		}
	}
	if len(named) > 0 {
		return named
	}
	return shown
}

// missingSheets names those that the user chose and no workbook has.
func (r *reading) missingSheets() domain.Problems {
	s := r.source("")
	for _, name := range r.Sheets {
		if len(r.titles) > 0 && !slices.ContainsFunc(r.titles, func(title string) bool { return foldName(name) == foldName(title) }) {
			s.addf(0, "sheet", "%s is not one of the sheets %s", quote(name), strings.Join(r.titles, ", "))
		}
	}
	return s.problems
}

func (c *content) openSheet(w *workbook, s sheet) {
	var err error
	if c.grid, err = w.grid(s); err != nil {
		c.addf(0, "", "%v", err)
		return
	}
	if c.part == "" {
		c.part, _ = c.partFitting(c.grid)
	}
	c.asDocument()
}

// asDocument reads a sheet that holds no table. It has the lines of a JSON or YAML
// file in one column, or else keys in one column and their values in the next.
func (c *content) asDocument() {
	if c.part == "" || c.part.isTable() || len(c.grid.records) == 0 {
		return
	}
	if slices.ContainsFunc(c.grid.records, func(r record) bool { return r.filled() > 1 }) {
		c.tree = c.keyedTree()
		return
	}
	var b strings.Builder
	for _, r := range c.grid.records {
		if b.WriteString(r.cells[r.first()].text + "\n"); b.Len() > maxYAMLBytes {
			break
		}
	}
	if text := b.String(); startsAsJSON.MatchString(text) {
		c.tree = c.jsonTree(text)
	} else {
		c.tree = c.yamlTree(text)
	}
}
