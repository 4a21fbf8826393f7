package events

import (
	"maps"
	"reflect"
	"slices"

	"github.com/castplan/castplan/domain"
)

// Delta is the difference between two plans. Each part names its children by
// id, so a slab that changes or moves costs only itself and the lists it is in.
type Delta struct {
	// RunningOrder lists every cast, or is nil if that list is as it was.
	RunningOrder *[]string                  `json:"running_order,omitempty"`
	Casts        Changes[CastPart]          `json:"casts"`
	Charges      Changes[ChargePart]        `json:"charges"`
	CastSlabs    Changes[CastSlabPart]      `json:"cast_slabs"`
	Slabs        Changes[domain.Slab]       `json:"slabs"`
	Allocations  Changes[domain.Allocation] `json:"allocations"`
}

// Changes are the parts of one kind that are new or different, and the ids of
// those that are gone. Both are sorted by id; an allocation's id is its item.
type Changes[Part any] struct {
	Put     []Part   `json:"put"`
	Removed []string `json:"removed"`
}

// CastPart is a cast that names its charges.
type CastPart struct {
	ID           string               `json:"id"`
	Date         domain.Date          `json:"date"`
	Caster       string               `json:"caster"`
	Thickness    domain.Micrometres   `json:"thickness_mm"`
	StrandWidths []domain.Millimetres `json:"strand_widths_mm"`
	Charges      []string             `json:"charges"`
	domain.Standing
	domain.Slot
}

// ChargePart is a charge that names the cast slabs of each strand.
type ChargePart struct {
	ID       string     `json:"id"`
	GradeSet string     `json:"grade_set"`
	Strands  [][]string `json:"strands"`
	domain.Slot
}

// CastSlabPart is a cast slab that names its slabs.
type CastSlabPart struct {
	ID    string   `json:"id"`
	Slabs []string `json:"slabs"`
}

// Diff gives the delta between two legal plans; before may be nil.
func Diff(before, after *domain.Plan) Delta {
	a, b := partsOf(before), partsOf(after)
	d := Delta{
		Casts:       diff(a.casts, b.casts),
		Charges:     diff(a.charges, b.charges),
		CastSlabs:   diff(a.castSlabs, b.castSlabs),
		Slabs:       diff(a.slabs, b.slabs),
		Allocations: diff(a.allocations, b.allocations),
	}
	if !slices.Equal(a.runningOrder, b.runningOrder) {
		d.RunningOrder = &b.runningOrder
	}
	return d
}

// Empty reports whether the two plans were the same.
func (d *Delta) Empty() bool {
	return d.RunningOrder == nil &&
		d.Casts.size()+d.Charges.size()+d.CastSlabs.size()+d.Slabs.size()+d.Allocations.size() == 0
}

func (c Changes[Part]) size() int { return len(c.Put) + len(c.Removed) }

func diff[Part any](before, after map[string]Part) Changes[Part] {
	c := Changes[Part]{Put: []Part{}, Removed: []string{}}
	for _, id := range slices.Sorted(maps.Keys(after)) {
		if old, ok := before[id]; !ok || !reflect.DeepEqual(old, after[id]) {
			c.Put = append(c.Put, after[id])
		}
	}
	for id := range before {
		if _, ok := after[id]; !ok {
			c.Removed = append(c.Removed, id)
		}
	}
	slices.Sort(c.Removed)
	return c
}

func (c Changes[Part]) apply(parts *map[string]Part, id func(Part) string) {
	if *parts == nil {
		*parts = make(map[string]Part, len(c.Put))
	}
	for _, gone := range c.Removed {
		delete(*parts, gone)
	}
	for _, part := range c.Put {
		(*parts)[id(part)] = part
	}
}
