package castslab

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
)

// auditor checks a result against rules C5 to C8 and the request, and prices it
// afresh. It shares no code with the design.
type auditor struct {
	Request
	faults     []error
	seen       []int
	reused     []int
	cost       float64
	millTonnes []float64
}

func audit(request Request, result Result) error {
	a := auditor{Request: request, seen: make([]int, len(request.Slabs)),
		reused: make([]int, len(request.PreviousSurplus)), millTonnes: make([]float64, len(request.MillSpare))}
	a.require(len(result.Charges) == len(a.GradeSets), "%d charges", len(result.Charges))
	var drift domain.Millimetres
	for i, strands := range result.Charges {
		drift += a.charge(i, strands)
		a.require(max(drift, -drift) <= a.Caster.MaxStrandGap, "C7: drift %d after charge %d", drift, i)
	}
	for _, i := range result.LeftOut {
		a.seen[i]++
		a.cost += a.Slabs[i].Loss
	}
	a.require(!slices.ContainsFunc(a.seen, func(n int) bool { return n != 1 }), "slabs appear %v times", a.seen)
	a.require(!slices.ContainsFunc(a.reused, func(n int) bool { return n > 1 }), "old surplus slabs appear %v times", a.reused)
	for mill, tonnes := range a.millTonnes {
		a.require(tonnes <= a.MillSpare[mill]+1e-9, "mill %d takes %g t more", mill, tonnes)
		a.require(math.Abs(tonnes-result.MillTonnes[mill]) < 1e-6, "mill %d: %g t, reported as %g", mill, tonnes, result.MillTonnes[mill])
	}
	// The auditor cannot tell a shift from a renumbering, so it allows for one of each old slab.
	shifts := 0.0
	for _, s := range a.Slabs {
		if s.Previous != nil {
			shifts += cmp.Or(a.Costs.Shift, defaultShift)
		}
	}
	a.require(a.cost-1e-6 < result.Cost && result.Cost < a.cost+shifts+1e-6, "cost %g, reported as %g", a.cost, result.Cost)
	return errors.Join(a.faults...)
}

func (a *auditor) require(ok bool, format string, args ...any) {
	if !ok {
		a.faults = append(a.faults, fmt.Errorf(format, args...))
	}
}

func (r *Request) weight(strand int, length domain.Millimetres) float64 {
	return r.Density * float64(r.Thickness) / 1e6 * float64(r.Widths[strand]) / 1e3 * float64(length) / 1e3
}

func (a *auditor) charge(i int, strands [][]CastSlab) (lead domain.Millimetres) {
	a.require(len(strands) == len(a.Widths), "charge %d has %d strands", i, len(strands))
	var weight float64
	lengths := make([]domain.Millimetres, len(strands))
	for strand, castSlabs := range strands {
		a.require(len(castSlabs) > 0, "C7: charge %d has an empty strand", i)
		for j, c := range castSlabs {
			edge := j == 0 && (i == 0 || a.GradeSets[i-1] != a.GradeSets[i]) ||
				j == len(castSlabs)-1 && (i == len(a.GradeSets)-1 || a.GradeSets[i+1] != a.GradeSets[i])
			lengths[strand] += a.castSlab(i, strand, c, edge)
		}
		weight += a.weight(strand, lengths[strand])
	}
	a.require(a.Caster.ChargeWeight.Min-1e-6 <= weight && weight <= a.Caster.ChargeWeight.Max+1e-6, "C5: charge %d weighs %g", i, weight)
	last := len(strands) - 1
	lead, more := lengths[0]-lengths[last], len(strands[0])-len(strands[last])
	a.require(max(lead, -lead) <= a.Caster.MaxStrandGap && max(more, -more) <= 1, "C7: charge %d leads by %d mm, %d cast slabs", i, lead, more)
	return lead
}

func (a *auditor) castSlab(charge, strand int, c CastSlab, edge bool) (length domain.Millimetres) {
	run := len(slices.Compact(slices.Clone(a.GradeSets[:charge+1]))) - 1
	for _, p := range c.Pieces {
		length += p.Length
		a.require(a.Caster.SlabLength.Contains(p.Length), "C6: a slab of %d", p.Length)
		if p.Slab == None {
			fits := func(r domain.Range[domain.Millimetres]) bool { return r.Contains(p.Length) }
			a.require(slices.ContainsFunc(a.SurplusLengths[strand], fits), "C6: a surplus slab of %d", p.Length)
			a.cost += a.Costs.SurplusTonne * a.weight(strand, p.Length)
			if p.Surplus != None {
				a.reused[p.Surplus]++
			}
			continue
		}
		s := a.Slabs[p.Slab]
		a.seen[p.Slab]++
		a.require(s.Run == run, "slab %d left its run", p.Slab)
		a.require(s.Strand == strand || a.Widths[0] == a.Widths[len(a.Widths)-1], "slab %d left its strand", p.Slab)
		a.require(!edge || !s.Sensitive, "C8: slab %d is on an edge", p.Slab)
		a.require(c.Mill == s.Mill || slices.Contains(s.OtherMills, c.Mill), "C6: slab %d goes to mill %d", p.Slab, c.Mill)
		a.require(p.Length == s.Length || c.Mill == s.Mill && s.Length < p.Length && p.Length <= s.Longest, "slab %d is %d long", p.Slab, p.Length)
		a.cost += a.Costs.WasteTonne * a.weight(strand, p.Length-s.Length)
		a.millTonnes[s.Mill] -= a.weight(strand, s.Length)
		a.millTonnes[c.Mill] += a.weight(strand, p.Length)
		if s.Previous != nil && (s.Previous.Charge != charge || s.Mill != c.Mill) {
			a.cost += a.Costs.Move
		}
	}
	a.require(a.Caster.CastSlabLength.Contains(length), "C6: a cast slab of %d", length)
	a.require(a.Caster.SlabsPerCastSlab.Contains(len(c.Pieces)), "C6: a cast slab of %d slabs", len(c.Pieces))
	return length
}
