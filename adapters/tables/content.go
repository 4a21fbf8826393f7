package tables

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
)

// content is a file or a sheet that has been opened, and the part that it holds.
// It has a grid or a tree, or else problems.
type content struct {
	*source
	part Part
	grid *grid
	tree any
	// document is the tree's JSON, if that is how it was written.
	document json.RawMessage
}

func (c *content) sheetHint() string {
	if c.grid != nil && c.grid.delimiter == 0 {
		return ", or name the sheets to read with --sheet"
	}
	return ""
}

func (p Part) isTable() bool { return p == Orders || p == Inventory || p == Capacity }

// splitName gives a file's stem and extension in lower case.
func splitName(name string) (stem, extension string) {
	name = strings.ToLower(path.Base(strings.ReplaceAll(name, `\`, "/")))
	extension = path.Ext(name)
	return strings.TrimSuffix(name, extension), strings.TrimPrefix(extension, ".")
}

// partTitled gives the part that has a title such as "Order book", if any.
func partTitled(title string) Part {
	title = squash(title)
	for _, t := range layouts {
		if slices.Contains(t.titles, title) {
			return t.part
		}
	}
	if slices.Contains(allParts, Part(title)) {
		return Part(title)
	}
	return ""
}

// partStarting knows a file such as orders-monday.csv.
func partStarting(stem string, tables bool) Part {
	for _, part := range allParts {
		if strings.HasPrefix(stem, string(part)) && (!tables || part.isTable()) {
			return part
		}
	}
	return ""
}

// startsAsJSON leaves a title such as [Confidential] to the CSV reader.
var startsAsJSON = regexp.MustCompile(`^\s*(\{\s*("|\}|$)|\[\s*([\[\]{"]|null|true|false|-?[\d.]+\s*(,|\]\s*$)|$))`)

// open gives what a file holds, which is several parts for a workbook.
func (r *reading) open(f File) []*content {
	stem, extension := splitName(f.Name)
	c := &content{source: r.source(f.Name), part: f.Part}
	if slices.Contains(allParts, Part(stem)) {
		c.part = cmp.Or(c.part, Part(stem))
	}
	switch {
	case len(f.Data) > maxBytes:
		c.addf(0, "", "is larger than the limit of %d MiB", maxBytes>>20)
	case isOldWorkbook(f.Data):
		c.addf(0, "", "is an old .xls workbook, or has a password: save it as .xlsx without one")
	case isZip(f.Data):
		return c.openSheets(f)
	case extension == "jsonl":
		c.addf(0, "", "holds requests, not a part of a case: send each line to its route")
	default:
		if text, ok := c.decode(f.Data); ok {
			c.openText(text, stem, extension)
		}
	}
	return []*content{c}
}

func (c *content) openText(text, stem, extension string) {
	isDocument := c.part != "" && !c.part.isTable()
	switch {
	case extension == "yaml" || extension == "yml":
		c.tree = c.yamlTree(text)
	case extension == "json" || startsAsJSON.MatchString(text):
		c.tree, c.document = c.jsonTree(text), json.RawMessage(text)
	case isDocument:
		c.tree = c.yamlTree(text)
	default:
		if c.grid = c.csvGrid(text); c.part == "" {
			fitting, whole := c.partFitting(c.grid)
			if c.part = partStarting(stem, true); whole || c.part == "" {
				c.part = fitting
			}
		}
	}
	if c.grid == nil {
		c.part = cmp.Or(c.part, partOfTree(c.tree), partStarting(stem, false))
		// A wrong code page does no harm to a comment, and explains a fault of syntax.
		if c.doubt != nil && (len(c.problems) > 0 || !isASCII(fmt.Sprint(c.tree))) {
			c.problems = nil
			c.addf(firstLine(text, func(line string) bool { return !isASCII(line) }), "", "%v", c.doubt)
		}
	}
	switch {
	case c.grid != nil && len(c.grid.records) > 0 && isReportHeader(c.grid.records[0]):
		c.addf(0, "", "%v", errReport)
	case c.part != "" || len(c.problems) > 0:
	default:
		c.addf(0, "", "cannot tell what it holds: start its name with plant, policy, orders, inventory, capacity or bans, or name its columns with --map")
	}
}

// partFitting gives the table of whose required columns a grid has the largest
// share, if that is two thirds or more, and whether it has them all.
func (r *reading) partFitting(g *grid) (part Part, whole bool) {
	share, most := 0.0, 0
	for _, t := range layouts {
		_, known := r.findHeader(g, t.columns)
		needed := len(t.columns.required())
		if s := float64(known) / float64(needed); 3*known >= 2*needed && (s > share || s == share && known > most) {
			part, share, most = t.part, s, known
		}
	}
	return part, share == 1
}

// partOfTree knows a document, or a list of rows, by a key that only it has.
func partOfTree(tree any) Part {
	keys := map[string]Part{"cutting": Plant, "rush_days": Policy, "preset": Policy, "weights": Policy, "days": Policy}
	if list, ok := tree.([]any); ok && len(list) > 0 {
		tree, keys = list[0], map[string]Part{"max_plates": Orders, "qty": Orders, "kind": Inventory, "facility": Capacity, "slab_width_mm": Bans}
	}
	members, _ := tree.(object)
	for _, key := range sortedKeys(keys) {
		if members[key] != nil {
			return keys[key]
		}
	}
	return ""
}
