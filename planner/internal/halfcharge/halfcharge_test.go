package halfcharge

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/castplan/castplan/planner/internal/paper/papertest"
	"github.com/castplan/castplan/planner/internal/works"
)

// request has a group for each grade.
func request(slabs []Slab) *Request {
	w := works.New(papertest.Case())
	r := &Request{Works: w, Weight: w.Case.Plant.Casters[0].ChargeWeight, Sets: []int{0, 1, 2, 3}, Slabs: slabs}
	r.Groups = make([][]int, len(w.Grades))
	for s, slab := range slabs {
		r.Groups[slab.Grade] = append(r.Groups[slab.Grade], s)
	}
	return r
}

// Whatever the slabs weigh, each that fits a ladle is in exactly one charge, no
// charge is too heavy, and each of a charge's sets holds all of its grades.
func TestChargesAreLegal(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		slabs, heaviest := make([]Slab, random.IntN(60)), 5+70*random.Float64()
		for s := range slabs {
			slabs[s] = Slab{random.IntN(5), 1 + heaviest*random.Float64(), 30*random.Float64() - 5}
		}
		r, times := request(slabs), make([]int, len(slabs))
		for _, charge := range r.Charges(papertest.Budget(t)) {
			tonnes := 0.0
			for _, s := range charge.Slabs {
				tonnes += slabs[s].Tonnes
				times[s]++
				for _, set := range charge.Sets {
					if !slices.Contains(r.Works.Sets[set].Grades, slabs[s].Grade) {
						t.Fatalf("set %d cannot hold %v", set, slabs[s])
					}
				}
			}
			if tonnes > r.Weight.Max+1e-9 || len(charge.Sets) == 0 {
				t.Fatalf("illegal charge %v", charge)
			}
		}
		for s, n := range times {
			if fits := slabs[s].Tonnes <= r.Weight.Max; fits && n != 1 || !fits && n != 0 {
				t.Fatalf("slab %v is in %d charges", slabs[s], n)
			}
		}
	}
}

// Halves of A and of C can each share a ladle with one of B but not with each
// other. Pairing the two of B, though they are most alike, would strand both.
func TestPairingLooksAtTheWhole(t *testing.T) {
	charges := request([]Slab{{0, 26, 50}, {1, 26, 50}, {1, 26, 50}, {2, 26, 50}}).Charges(papertest.Budget(t))
	if len(charges) != 2 {
		t.Fatalf("got %v, want two full charges", charges)
	}
}

// Rich slabs share a charge, so that selection can take it and leave the poor one.
func TestRichSlabsKeepTogether(t *testing.T) {
	charges := request([]Slab{{0, 26, 100}, {0, 26, 1}, {0, 26, 90}, {0, 26, 2}}).Charges(papertest.Budget(t))
	if len(charges) != 2 || charges[0].Worth != 190 || charges[1].Worth != 3 {
		t.Fatalf("got %v, want charges worth 190 and 3", charges)
	}
}
