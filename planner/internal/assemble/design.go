package assemble

import (
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/castslab"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/moulds"
)

// design is one cast's slabs and their arrangement.
type design struct {
	// slabs are places in the assembly's, in the order that the pieces count them.
	slabs   []int
	charges [][][]castslab.CastSlab
	// surplus is the previous plan's surplus slabs of the cast.
	surplus []draft.Origin
	// inPlace tells that the cast keeps its arrangement, and so has no charges here.
	inPlace bool
}

func (a *assembly) designDay(day int, designs []design) error {
	spare := make([]float64, len(a.w.Case.Plant.Mills))
	for mill := range spare {
		limit := a.w.MillLimit(day, mill)
		spare[mill] = max(a.w.Limits[limit].Max-a.ledger.Loads[limit], 0)
	}
	extra := a.Extra / a.w.Days
	for c := range a.casts {
		d := &designs[c]
		if a.casts[c].Day != day || len(d.slabs) == 0 {
			continue
		}
		if d.inPlace = a.staysInPlace(c, d); d.inPlace {
			continue
		}
		d.surplus = surplusSlabs(&a.casts[c])
		result, err := a.arrange(a.request(c, d, spare), &extra)
		if err != nil {
			return fmt.Errorf("cast on %s: %w", a.w.Case.Plant.Casters[a.casts[c].Caster].ID, err)
		}
		d.charges = result.Charges
		for mill, tonnes := range result.MillTonnes {
			spare[mill] = max(spare[mill]-tonnes, 0)
		}
		for _, i := range result.LeftOut {
			a.leftOut[d.slabs[i]] = true
		}
		a.refit(d)
		if len(result.LeftOut) == len(d.slabs) {
			d.slabs = nil
		}
	}
	return nil
}

// arrange designs a cast's cast slabs. While that leaves slabs out it tries again, from
// other seeds and for longer, as far as the extra moves reach.
func (a *assembly) arrange(r castslab.Request, extra *int) (castslab.Result, error) {
	best, err := castslab.Design(r)
	for moves := castslab.DefaultWork; err == nil && len(best.LeftOut) > 0 && !a.Hurry(); moves *= 2 {
		if moves > castslab.DefaultWork && 2*moves > *extra {
			break
		}
		r.Seed, r.Work, r.Stop = r.Seed+1<<32, moves, a.Hurry
		var again castslab.Result
		if again, err = castslab.Design(r); again.Cost < best.Cost {
			best = again
		}
		*extra -= again.Work
	}
	return best, err
}

func (a *assembly) request(c int, d *design, spare []float64) castslab.Request {
	w, t := a.w, &a.casts[c]
	r := castslab.Request{
		Caster: &w.Case.Plant.Casters[t.Caster], Density: w.Case.Plant.SteelDensity(),
		Thickness: domain.Micrometres(t.Thickness), GradeSets: t.Sets, MillSpare: spare,
		Costs: castslab.Costs{SurplusTonne: w.Weights.SurplusSlabTonne, WasteTonne: w.Weights.WasteTonne, Move: a.moveCost(t.Pinned())},
		Seed:  a.Seed + uint64(c), Stop: a.Stop,
	}
	r.Widths, r.SurplusLengths = moulds.Strands(w, t)
	for _, i := range d.slabs {
		r.Slabs = append(r.Slabs, a.piece(&a.slabs[i]))
	}
	for _, was := range d.surplus {
		r.PreviousSurplus = append(r.PreviousSurplus, castslab.SurplusSlab{Place: placeOf(t, &was), Length: was.Slab.Length})
	}
	return r
}

// piece tells cast-slab design what it may do with a slab, and what leaving it out
// would lose.
func (a *assembly) piece(slab *draft.Slab) castslab.Slab {
	w, lot := a.w, &a.lots[slab.Lot]
	component := &w.Components[slab.Pattern.Component]
	piece := castslab.Slab{
		Run: lot.Run, Strand: max(lot.Strand, 0), Length: domain.Millimetres(slab.SlabLength),
		Sensitive: w.Grades[component.Grade].Sensitive, Mill: slab.Mill, Loss: slab.Value(w),
	}
	passes := lot.Section.Passes(component)
	for i := range passes {
		switch pass := &passes[i]; {
		case !pass.Makes(&slab.Fit) || slab.Pattern.Banned(w, lot.Section, pass.Mill):
		case pass.Mill == slab.Mill:
			piece.Longest = max(piece.Longest, domain.Millimetres(pass.Longest(slab.Width)))
		case slab.Pattern.Mills>>pass.Mill&1 == 1 && !slices.Contains(piece.OtherMills, pass.Mill):
			piece.OtherMills = append(piece.OtherMills, pass.Mill)
		}
	}
	for _, count := range slab.Pattern.Counts {
		o, made := &w.Orders[count.Order], a.ledger.Made[count.Order]
		if left := made - count.Plates; made >= o.Min && left < o.Min {
			piece.Loss += a.ledger.Outcome(count.Order)
			if left > 0 {
				piece.Loss += w.Weights.PartialOrder
			}
		}
	}
	if slab.Was != nil {
		piece.Previous, piece.Longest = new(placeOf(&a.casts[lot.Cast], slab.Was)), 0
		piece.Loss += a.moveCost(slab.Pinned())
	}
	// A slab of little worth is in the draft for a reason, such as a mill's target.
	piece.Loss = max(piece.Loss, 0.1*slab.Tonnes)
	return piece
}

// pinnedMove is the cost of moving a pinned slab: far more than any slab is worth.
const pinnedMove = 1000

func (a *assembly) moveCost(pinned bool) float64 {
	if pinned {
		return pinnedMove
	}
	return a.Calm
}

func placeOf(t *draft.Template, was *draft.Origin) castslab.Place {
	return castslab.Place{Charge: t.Heir(was.Charge), Strand: was.Strand, CastSlab: was.CastSlab, Position: was.Position}
}

// refit gives the slabs the mills and lengths that the design chose.
func (a *assembly) refit(d *design) {
	for _, charge := range d.charges {
		for _, whole := range slices.Concat(charge...) {
			for _, piece := range whole.Pieces {
				if piece.Slab == castslab.None {
					continue
				}
				slab := &a.slabs[d.slabs[piece.Slab]]
				section := a.lots[slab.Lot].Section
				slab.Mill, slab.SlabLength = whole.Mill, int(piece.Length)
				slab.Length = section.Rolled(slab.SlabLength, a.w.Components[slab.Pattern.Component].Thickness, slab.Width)
				slab.Tonnes = section.TonnesPerLength * float64(slab.SlabLength)
			}
		}
	}
}

// surplusSlabs lists those of the previous plan whose charge and section are still there.
func surplusSlabs(t *draft.Template) []draft.Origin {
	var surplus []draft.Origin
	for origin := range draft.Origins(t.Was) {
		if origin.Slab.MotherPlate == nil && t.Heir(origin.Charge) != draft.None && t.KeepsSection() {
			surplus = append(surplus, origin)
		}
	}
	return surplus
}
