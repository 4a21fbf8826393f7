package tables

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
)

// Part is what a file or a sheet holds of a case.
type Part string

// The parts of a case.
const (
	Plant     Part = "plant"
	Policy    Part = "policy"
	Orders    Part = "orders"
	Inventory Part = "inventory"
	Capacity  Part = "capacity"
	Bans      Part = "bans"
)

var allParts = []Part{Plant, Policy, Orders, Inventory, Capacity, Bans}

// File is some of a case, as it was saved or sent.
type File struct {
	// Name is how problems name the file.
	Name string
	Data []byte
	// Part, if set, is all that is read from the file. Otherwise its name and its
	// content tell what it holds.
	Part Part
}

// Parts are what some files hold. A part that they lack is nil.
type Parts struct {
	Plant     *domain.Plant
	Policy    *domain.Policy
	Orders    []domain.Order
	Inventory []domain.StockItem
	Capacity  []domain.Capacity
	Bans      []domain.Ban
	// PlantDocument and PolicyDocument are the JSON as it was written, where it was.
	PlantDocument, PolicyDocument json.RawMessage

	// sources are where each part was read, in the order of the parts.
	sources []*content
}

// IsExport tells whether any of the files is net of some plant's released work.
func (p *Parts) IsExport() bool {
	return slices.ContainsFunc(p.sources, func(c *content) bool { return c.netOf != "" })
}

// ExportedBy names the files that are net of a plant's released work. The origin
// is the hash of that plant's first event.
func (p *Parts) ExportedBy(origin string) (files []string) {
	for _, c := range p.sources {
		if slices.Contains(plantsIn(c.netOf), markOf(origin)) {
			files = append(files, c.file)
		}
	}
	return files
}

// Parse reads and validates files, and names all that is wrong at once. Rows are
// held to the plant that comes with them, or else to the one given; with neither,
// their names go unchecked. Today serves where the files have no policy with a
// date; zero takes it from the clock.
func (o Options) Parse(files []File, plant *domain.Plant, today domain.Date) (*Parts, error) {
	return orError(o.parse(files, plant, today))
}

// ParsePolicy is Parse for one policy, in JSON or YAML. A missing date stays missing.
func ParsePolicy(data []byte) (*domain.Policy, error) {
	p, err := Options{}.Parse([]File{{Name: string(Policy), Data: data, Part: Policy}}, nil, 0)
	if err != nil {
		return nil, err
	}
	return p.Policy, nil
}

// PartsIn tells which parts a file holds, without reading their rows.
func (o Options) PartsIn(f File) (parts []Part, _ error) {
	o.PassedOver = nil
	r, problems := o.begin()
	if len(problems) > 0 {
		return nil, problems
	}
	contents := r.open(f)
	for _, c := range contents {
		parts, problems = append(parts, c.part), append(problems, c.problems...)
	}
	return orError(parts, append(problems, r.judgeStrays(contents)...))
}

func (o Options) parse(files []File, plant *domain.Plant, today domain.Date) (*Parts, domain.Problems) {
	r, problems := o.begin()
	if len(problems) > 0 {
		return nil, problems
	}
	r.plant, r.today = plant, cmp.Or(today, domain.DateOf(time.Now()))
	var contents []*content
	for _, file := range files {
		contents = append(contents, r.open(file)...)
	}
	if problems = r.missingSheets(); len(problems) > 0 {
		return nil, problems
	}
	slices.SortStableFunc(contents, func(a, b *content) int { return slices.Index(allParts, a.part) - slices.Index(allParts, b.part) })
	p := &Parts{sources: contents}
	for i, c := range contents {
		switch {
		case i > 0 && c.part != "" && c.part == contents[i-1].part && len(c.problems) == 0:
			c.addf(0, "", "holds the %s, and so does %s: keep one of them%s", c.part, contents[i-1].file, c.sheetHint())
		case len(c.problems) == 0:
			p.read(c)
		case c.part == Plant:
			r.plant = nil
		}
		problems = append(problems, c.problems...)
	}
	return p, append(problems, r.judgeStrays(contents)...)
}

func (p *Parts) read(c *content) {
	switch c.part {
	case Plant:
		p.Plant, p.PlantDocument = c.readPlant(), c.document
		// Rows are held to the plant's names only where those could be read.
		if c.plant = p.Plant; slices.ContainsFunc(c.problems, concernsNames) {
			c.plant = nil
		}
	case Policy:
		p.Policy, p.PolicyDocument = c.readPolicy(), c.document
		c.today = cmp.Or(p.Policy.Date, c.today)
	case Orders:
		p.Orders = orders.parse(c)
	case Inventory:
		p.Inventory = inventory.parse(c)
	case Capacity:
		p.Capacity = capacity.parse(c)
	case Bans:
		p.Bans = c.readBans()
	}
}

func orError[T any](v T, problems domain.Problems) (T, error) {
	if len(problems) > 0 {
		var none T
		return none, problems.Err()
	}
	return v, nil
}
