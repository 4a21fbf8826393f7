package castslab

import (
	"math/rand/v2"
	"slices"

	"github.com/castplan/castplan/domain"
)

type mm = domain.Millimetres

// works describes synthetic casts on an ordinary caster.
type works struct {
	fill      float64 // tonnes of order slabs for each charge, met to within 1 t below
	sensitive float64 // the share of slabs that are, beyond safeLength
	// safeLength is the length of slabs in each run that are never sensitive.
	safeLength mm
	spare      float64 // tonnes on each mill
	oneStrand  bool
	widthGap   mm
}

func (w works) request(seed uint64) Request {
	random := rand.New(rand.NewPCG(seed, 1))
	width := mm(1300 + 10*random.IntN(50))
	r := Request{
		Caster: &domain.Caster{
			SlabLength: domain.Range[mm]{Min: 2000, Max: 5000}, CastSlabLength: domain.Range[mm]{Min: 5000, Max: 12000},
			SlabsPerCastSlab: domain.Range[int]{Min: 2, Max: 3}, ChargeWeight: domain.Range[float64]{Min: 250, Max: 300},
			MaxStrandGap: 3000,
		},
		Density: 7.85, Thickness: domain.Micrometres(220+10*random.IntN(9)) * 1000,
		Widths: []mm{width, width + w.widthGap}, SurplusLengths: []Lengths{{{Min: 2000, Max: 4400}}, {{Min: 2000, Max: 4400}}},
		MillSpare: []float64{w.spare, w.spare, w.spare},
		Costs:     Costs{SurplusTonne: 0.7, WasteTonne: 2, Move: 1}, Seed: seed,
	}
	if w.oneStrand {
		r.Widths, r.SurplusLengths = r.Widths[:1], r.SurplusLengths[:1]
	}
	var lead mm
	for run, left := 0, 4+random.IntN(5); left > 0; run++ {
		charges := min(left, 1+random.IntN(3))
		left -= charges
		r.GradeSets = append(r.GradeSets, slices.Repeat([]int{run}, charges)...)
		w.fillRun(&r, run, w.fill*float64(charges)-random.Float64(), &lead, random)
	}
	return r
}

// fillRun adds slabs, a third of them near the shortest, that weigh the given
// tonnes. Each goes to the strand that is behind, by the first strand's lead.
func (w works) fillRun(r *Request, run int, tonnes float64, lead *mm, random *rand.Rand) {
	var length mm
	for tonnes > r.weight(len(r.Widths)-1, 2000) {
		s := Slab{Run: run, Length: mm(2000 + random.IntN(2401)), Mill: random.IntN(3)}
		if len(r.Widths) == 2 && *lead > 0 {
			s.Strand = 1
		}
		if random.IntN(3) == 0 {
			s.Length = mm(2000 + random.IntN(300))
		}
		if rest := mm(tonnes / r.weight(s.Strand, 1)); rest <= 5000 {
			s.Length = rest
		} else {
			s.Length = min(s.Length, rest-2400)
		}
		s.Longest = s.Length + mm(random.IntN(400))
		s.Sensitive = length >= w.safeLength && random.Float64() < w.sensitive
		for mill := range 3 {
			if mill != s.Mill && random.IntN(2) == 0 {
				s.OtherMills = append(s.OtherMills, mill)
			}
		}
		s.Loss = r.weight(s.Strand, s.Length) + float64(5+random.IntN(20))
		tonnes -= r.weight(s.Strand, s.Length)
		length += s.Length
		*lead += s.Length * mm(1-2*s.Strand)
		r.Slabs = append(r.Slabs, s)
	}
}

// unavoidable is the cost of the surplus that brings each run to its least weight.
func unavoidable(r Request) (cost float64) {
	lack := make([]float64, len(r.GradeSets))
	for _, run := range r.GradeSets {
		lack[run] += r.Caster.ChargeWeight.Min
	}
	for _, s := range r.Slabs {
		lack[s.Run] -= r.weight(s.Strand, s.Length)
	}
	for _, tonnes := range lack {
		cost += r.Costs.SurplusTonne * max(0, tonnes)
	}
	return cost
}

// oddRequest draws a caster with limits that no works would choose, and slabs that ignore them.
func oddRequest(seed uint64) Request {
	random := rand.New(rand.NewPCG(seed, 2))
	pick := func(choices ...int) int { return choices[random.IntN(len(choices))] }
	lengths := func(least int, spreads ...int) domain.Range[mm] {
		return domain.Range[mm]{Min: mm(least), Max: mm(least + pick(spreads...))}
	}
	c := &domain.Caster{
		SlabLength:     lengths(pick(1, 500, 2000, 3000), 0, 300, 3000, 3000, 9000),
		CastSlabLength: lengths(pick(0, 2000, 6000, 9000), 0, 200, 3000, 7000, 1e12),
		MaxStrandGap:   mm(pick(0, 0, 1, 500, 3000, 1e12)),
	}
	c.SlabsPerCastSlab.Min = pick(1, 1, 2, 3)
	c.SlabsPerCastSlab.Max = c.SlabsPerCastSlab.Min + pick(0, 1, 2, 30)
	c.ChargeWeight.Min = float64(pick(0, 20, 60, 150, 250))
	c.ChargeWeight.Max = c.ChargeWeight.Min + float64(pick(0, 4, 10, 1000, 50_000, 50_000))/1000
	r := Request{
		Caster: c, Density: 7.85, Thickness: domain.Micrometres(pick(152_400, 250_000)), Widths: []mm{mm(pick(1000, 1537))},
		MillSpare: []float64{float64(pick(0, 1, 1000)), float64(pick(0, 10))}, Seed: seed, Work: pick(1, 2000),
		Costs: Costs{SurplusTonne: float64(pick(0, 1, 5)), WasteTonne: float64(pick(0, 2)), Move: float64(pick(0, 3))},
	}
	if random.IntN(4) > 0 {
		r.Widths = append(r.Widths, r.Widths[0]+mm(pick(0, 0, 1, 200)))
	}
	for range r.Widths {
		var surplus Lengths
		for range pick(1, 1, 2, 3) {
			surplus = append(surplus, lengths(int(c.SlabLength.Min)+pick(0, 0, 250, 1500), 0, 100, 1000, 9000))
		}
		r.SurplusLengths = append(r.SurplusLengths, surplus)
	}
	run := 0
	for range pick(1, 2, 5) {
		r.GradeSets = append(r.GradeSets, run)
		sensitive := pick(0, 0, 5, 10)
		for tonnes := c.ChargeWeight.Max * float64(pick(0, 5, 9, 12)) / 10; tonnes > 0; {
			s := Slab{Run: run, Strand: random.IntN(len(r.Widths)), Mill: random.IntN(2), Sensitive: random.IntN(10) < sensitive}
			s.Length = c.SlabLength.Min + mm(random.Int64N(int64(c.SlabLength.Max-c.SlabLength.Min)+2))
			s.Longest, s.Loss = s.Length+mm(pick(0, 500)), float64(pick(0, 30, 30, 100))
			s.OtherMills = []int{1 - s.Mill}[:random.IntN(2)]
			tonnes -= max(2, r.weight(s.Strand, s.Length))
			r.Slabs = append(r.Slabs, s)
		}
		run += random.IntN(2)
	}
	return r
}

// revisionOf gives the request that a caller would make to revise a result, before any change.
func revisionOf(r Request, result Result) Request {
	old := r.Slabs
	r.Slabs, r.PreviousSurplus = nil, nil
	for charge, strands := range result.Charges {
		for strand, castSlabs := range strands {
			for i, c := range castSlabs {
				for position, p := range c.Pieces {
					place := Place{charge, strand, i, position}
					if p.Slab == None {
						r.PreviousSurplus = append(r.PreviousSurplus, SurplusSlab{place, p.Length})
						continue
					}
					s := old[p.Slab]
					s.Length, s.Mill, s.Previous = p.Length, c.Mill, &place
					r.Slabs = append(r.Slabs, s)
				}
			}
		}
	}
	return r
}
