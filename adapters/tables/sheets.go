package tables

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// openSheets gives the sheets that hold parts of a case. A sheet is known by its
// title, or else by its headings. Any other is a stray.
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
	var strays []stray
	for _, s := range c.chosen(w) {
		opened := &content{source: c.reading.source(fmt.Sprintf("%s[%s]", f.Name, s.name)), part: partTitled(s.name)}
		if s.hidden && opened.part == "" {
			opened.skip(w, s, "it is hidden")
			continue
		}
		if f.Part != "" && opened.part != "" && opened.part != f.Part {
			opened.skip(w, s, "only the "+string(f.Part)+" can be sent here")
			continue
		}
		switch opened.openSheet(w, s); {
		case len(opened.problems) > 0:
			return []*content{opened}
		case len(opened.grid.records) == 0 && opened.part != cmp.Or(f.Part, Orders):
		case opened.part == "":
			like := partLeading(s.name)
			if f.Part != "" {
				like = ""
			}
			top := slices.Clone(opened.grid.records[:min(len(opened.grid.records), headerReach)])
			others, strays = append(others, opened), append(strays, stray{opened.file, like, top})
		case f.Part == "" || opened.part == f.Part:
			found = append(found, opened)
		default:
			c.passOver(opened.file, ", for only the %s can be sent here", f.Part)
		}
	}
	// A file that is named for a part has it on the first sheet that is nothing else,
	// so that the problems of that sheet's header are told.
	stem, _ := splitName(f.Name)
	if named := cmp.Or(c.part, partStarting(stem, true)); len(found) == 0 && len(others) > 0 && named != "" {
		found, others[0].part, strays = others[:1], named, strays[1:]
		others[0].asDocument()
	}
	if len(found) == 0 || c.part != "" && !slices.ContainsFunc(found, func(s *content) bool { return s.part == c.part }) {
		c.addf(0, "", "has no sheet with the title or the headings of %s", cmp.Or(string(c.part), "orders, inventory or capacity"))
		return []*content{c}
	}
	c.strays = append(c.strays, strays...)
	return found
}

// skip names a sheet that is not searched, unless it is empty.
func (c *content) skip(w *workbook, s sheet, reason string) {
	if c.PassedOver == nil {
		return
	}
	if g, err := w.grid(s); err != nil || len(g.records) > 0 {
		c.passOver(c.file, ", for %s", reason)
	}
}

// chosen gives the sheets that the user names, or all where the workbook has none
// of those. A sheet that is named counts as shown.
func (r *reading) chosen(w *workbook) []sheet {
	var named []sheet
	for _, s := range w.sheets {
		r.titles = append(r.titles, s.name)
		if slices.ContainsFunc(r.Sheets, func(name string) bool { return foldName(name) == foldName(s.name) }) {
			s.hidden = false
			named = append(named, s)
		}
	}
	if len(named) > 0 {
		return named
	}
	return w.sheets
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
