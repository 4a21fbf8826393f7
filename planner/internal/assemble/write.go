package assemble

import (
	"slices"
	"strconv"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/castslab"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// The first letters of the ids. A charge is also known as a heat.
const (
	castLetter     = "C"
	chargeLetter   = "H"
	castSlabLetter = "B"
	slabLetter     = "S"
)

func (a *assembly) name(letter string) string {
	a.Serial++
	return letter + strconv.Itoa(a.Serial)
}

func (a *assembly) cast(c int, d *design) domain.Cast {
	if d.inPlace {
		return a.inPlace(c, d)
	}
	w, t := a.w, &a.casts[c]
	caster := &w.Case.Plant.Casters[t.Caster]
	cast := domain.Cast{Date: w.Date(t.Day), Caster: caster.ID, Thickness: domain.Micrometres(t.Thickness)}
	if t.Was != nil {
		cast.ID, cast.Standing = t.Was.ID, t.Was.Standing
	} else {
		cast.ID = a.name(castLetter)
	}
	for _, width := range t.Widths[:caster.Strands] {
		cast.StrandWidths = append(cast.StrandWidths, domain.Millimetres(width))
	}
	for h, strands := range d.charges {
		charge := domain.Charge{GradeSet: w.Sets[t.Sets[h]].ID}
		for old := 0; t.Was != nil && old < len(t.Was.Charges); old++ {
			if t.Heir(old) == h {
				charge.ID = t.Was.Charges[old].ID
			}
		}
		if charge.ID == "" {
			charge.ID = a.name(chargeLetter)
		}
		grade, claimed := a.surplusGrade(t.Sets[h], strands, d), map[string]bool{}
		for _, wholes := range strands {
			var strand domain.Strand
			for _, whole := range wholes {
				out := domain.CastSlab{ID: a.castSlabID(t, h, whole, d, claimed)}
				for _, piece := range whole.Pieces {
					out.Slabs = append(out.Slabs, a.castPiece(piece, d, t.Sets[h], grade))
				}
				strand.CastSlabs = append(strand.CastSlabs, out)
			}
			charge.Strands = append(charge.Strands, strand)
		}
		cast.Charges = append(cast.Charges, charge)
	}
	return cast
}

// castSlabID hands down the id of the cast slab that held one of these slabs in the
// same charge, if no other has claimed it.
func (a *assembly) castSlabID(t *draft.Template, charge int, whole castslab.CastSlab, d *design, claimed map[string]bool) string {
	for _, piece := range whole.Pieces {
		var origin *draft.Origin
		if piece.Slab != castslab.None {
			origin = a.slabs[d.slabs[piece.Slab]].Was
		} else if piece.Surplus != castslab.None {
			origin = &d.surplus[piece.Surplus]
		}
		if origin == nil || t.Heir(origin.Charge) != charge {
			continue
		}
		if id := t.Was.Charges[origin.Charge].Strands[origin.Strand].CastSlabs[origin.CastSlab].ID; !claimed[id] {
			claimed[id] = true
			return id
		}
	}
	return a.name(castSlabLetter)
}

// surplusGrade chooses the grade of a charge's surplus slabs: the one that it has
// most of, as that is the likeliest to be ordered again, but not a sensitive one,
// which an edge would downgrade.
func (a *assembly) surplusGrade(set int, strands [][]castslab.CastSlab, d *design) string {
	w := a.w
	lengths := map[int]domain.Millimetres{}
	for _, whole := range slices.Concat(strands...) {
		for _, piece := range whole.Pieces {
			if piece.Slab != castslab.None {
				lengths[w.Components[a.slabs[d.slabs[piece.Slab]].Pattern.Component].Grade] += piece.Length
			}
		}
	}
	merit := func(g int) domain.Millimetres {
		if w.Grades[g].Sensitive {
			return -1
		}
		return lengths[g]
	}
	return w.Grades[slices.MaxFunc(w.Sets[set].Grades, func(g, h int) int { return int(merit(g) - merit(h)) })].Name
}

func (a *assembly) castPiece(piece castslab.Piece, d *design, set int, surplusGrade string) domain.Slab {
	if piece.Slab != castslab.None {
		return a.rolledSlab(&a.slabs[d.slabs[piece.Slab]])
	}
	if piece.Surplus != castslab.None {
		was := d.surplus[piece.Surplus].Slab
		if slices.ContainsFunc(a.w.Sets[set].Grades, func(g int) bool { return a.w.Grades[g].Name == was.Grade }) {
			was.Length = piece.Length
			return was
		}
	}
	return domain.Slab{ID: a.name(slabLetter), Grade: surplusGrade, Length: piece.Length}
}

func (a *assembly) rolledSlab(slab *draft.Slab) domain.Slab {
	out := domain.Slab{
		Grade:  a.w.Grades[a.w.Components[slab.Pattern.Component].Grade].Name,
		Length: domain.Millimetres(slab.SlabLength), MotherPlate: motherPlate(a.w, slab),
	}
	if slab.Was != nil {
		out.ID = slab.Was.Slab.ID
	} else {
		out.ID = a.name(slabLetter)
	}
	return out
}

func motherPlate(w *works.Works, slab *draft.Slab) *domain.MotherPlate {
	if slab.Was != nil {
		return asItWas(w, slab)
	}
	mother := &domain.MotherPlate{
		Thickness: domain.Micrometres(w.Components[slab.Pattern.Component].Thickness),
		Width:     domain.Millimetres(slab.Width), Length: domain.Millimetres(slab.Length),
	}
	crop, trim := 0, 0
	if slab.Mill != works.NoMill {
		mother.Mill, crop, trim = w.Case.Plant.Mills[slab.Mill].ID, w.Shear.Crop, w.Shear.Trim
	}
	slab.Pattern.Place(w, func(order, x, y int) {
		mother.Plates = append(mother.Plates, domain.OrderPlate{
			Order: w.Case.Orders[order].ID, X: domain.Millimetres(crop + x), Y: domain.Millimetres(trim + y),
		})
	})
	if slab.Surplus > 0 {
		mother.Surplus = &domain.SurplusPlate{
			X: domain.Millimetres(crop + slab.Pattern.Box.Length + w.Shear.Kerf), Length: domain.Millimetres(slab.Surplus),
		}
	}
	return mother
}

// asItWas gives a slab's old mother plate, whose plates may lie further apart than they
// now need to. Only its mill, or the loss of its surplus plate, can be new.
func asItWas(w *works.Works, slab *draft.Slab) *domain.MotherPlate {
	mother := *slab.Was.Slab.MotherPlate
	if slab.Mill != works.NoMill {
		mother.Mill = w.Case.Plant.Mills[slab.Mill].ID
	}
	if slab.Surplus == 0 {
		mother.Surplus = nil
	}
	return &mother
}

// allocations lists the stock that is used, by day and then as the case lists it.
func (a *assembly) allocations() []domain.Allocation {
	byItem := make([][]*draft.Slab, len(a.w.Stock))
	for i := range a.slabs {
		if slab := &a.slabs[i]; slab.Item != draft.None {
			byItem[slab.Item] = append(byItem[slab.Item], slab)
		}
	}
	allocations := []domain.Allocation{}
	for item, slabs := range byItem {
		if len(slabs) > 0 {
			allocations = append(allocations, a.allocation(item, slabs))
		}
	}
	slices.SortStableFunc(allocations, func(p, q domain.Allocation) int { return int(p.Date - q.Date) })
	return allocations
}

func (a *assembly) allocation(index int, slabs []*draft.Slab) domain.Allocation {
	item := &a.w.Stock[index]
	out := domain.Allocation{Item: a.w.Case.Inventory[index].ID, Date: a.w.Date(slabs[0].Day)}
	if slabs[0].Pinned() {
		out.Status = domain.Pinned
	}
	if item.Kind == domain.StockPlate {
		out.MotherPlate = motherPlate(a.w, slabs[0])
		return out
	}
	position := func(slab *draft.Slab) int {
		if slab.Was == nil {
			return item.Length
		}
		return slab.Was.Position
	}
	slices.SortStableFunc(slabs, func(p, q *draft.Slab) int { return position(p) - position(q) })
	rest := item.Length
	for _, slab := range slabs {
		out.Slabs = append(out.Slabs, a.rolledSlab(slab))
		rest -= slab.SlabLength
	}
	var leftovers []domain.Slab
	if was := slabs[0].Was; was != nil {
		leftovers = was.Leftovers
	}
	if stillLeft(item.Section, leftovers, rest) {
		out.Slabs = append(out.Slabs, leftovers...)
		return out
	}
	for count, _ := item.Section.Leftovers(rest); count > 0; count-- {
		slab := domain.Slab{Grade: a.w.Grades[item.Grade].Name, Length: domain.Millimetres(rest / count)}
		if len(leftovers) > 0 && leftovers[0].Length == slab.Length {
			slab.ID, leftovers = leftovers[0].ID, leftovers[1:]
		} else {
			slab.ID = a.name(slabLetter)
		}
		out.Slabs, rest = append(out.Slabs, slab), rest-rest/count
	}
	return out
}

// stillLeft reports whether old leftovers make up a rest, and each fits some mill.
func stillLeft(section *works.Section, leftovers []domain.Slab, rest int) bool {
	for _, slab := range leftovers {
		if rest -= int(slab.Length); !slices.ContainsFunc(section.Lengths, func(s works.Span) bool { return s.Holds(int(slab.Length)) }) {
			return false
		}
	}
	return rest == 0
}
