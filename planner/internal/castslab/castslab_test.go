package castslab

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
)

func design(tb testing.TB, r Request) Result {
	tb.Helper()
	result, err := Design(r)
	if err == nil {
		err = audit(r, result)
	}
	if err != nil {
		tb.Fatalf("seed %d: %v", r.Seed, err)
	}
	return result
}

func (r *Request) pourable() bool {
	return Pourable(r.Caster, r.Density, r.Thickness, r.Widths, r.SurplusLengths)
}

// TestOrdinaryCastsLoseLittle protects the plan's value. The loss is the mean
// cost of a cast beyond the surplus that makes weight.
func TestOrdinaryCastsLoseLittle(t *testing.T) {
	for name, c := range map[string]struct {
		works
		loss float64
	}{
		"full":             {works{fill: 300, spare: 2}, 0.5},
		"mills full":       {works{fill: 275}, 0.5},
		"at the minimum":   {works{fill: 251, spare: 2}, 0.5},
		"half empty":       {works{fill: 130}, 0.1},
		"one strand":       {works{fill: 300, spare: 2, oneStrand: true}, 0.5},
		"mostly sensitive": {works{fill: 299, spare: 2, sensitive: 1, safeLength: 36_000}, 1},
	} {
		const casts = 20
		var loss float64
		for seed := range uint64(casts) {
			r := c.request(seed)
			loss += (design(t, r).Cost - unavoidable(r)) / casts
		}
		if loss > c.loss {
			t.Errorf("%s: a loss of %.2f", name, loss)
		}
	}
}

// TestTinyBudget protects a search in a hurry: it still places nearly every slab.
func TestTinyBudget(t *testing.T) {
	var slabs, leftOut int
	for seed := range uint64(20) {
		r := works{fill: 290, spare: 2, sensitive: 0.3}.request(seed)
		r.Stop = func() bool { return true }
		stopped := design(t, r)
		r.Stop, r.Work = nil, 1
		if hurried := design(t, r); !reflect.DeepEqual(hurried, stopped) {
			t.Errorf("seed %d: stopped after %d moves, out of work after %d", seed, stopped.Work, hurried.Work)
		}
		slabs, leftOut = slabs+len(r.Slabs), leftOut+len(stopped.LeftOut)
	}
	if 200*leftOut > slabs {
		t.Errorf("%d of %d slabs left out", leftOut, slabs)
	}
}

// TestOddCasters protects the promise of a legal cast for every pourable
// section: afresh, unchanged in a revision, and after that revision is damaged.
func TestOddCasters(t *testing.T) {
	pourable := 0
	for seed := range uint64(400) {
		r := oddRequest(seed)
		if !r.pourable() {
			if result, err := Design(r); err == nil && audit(r, result) != nil || err != nil && !errors.Is(err, ErrUnpourable) {
				t.Fatalf("seed %d: error %v, or an illegal cast", seed, err)
			}
			continue
		}
		pourable++
		revision := revisionOf(r, design(t, r))
		requireUnchanged(t, revision)
		for i := range revision.Slabs {
			switch s := &revision.Slabs[i]; (uint64(i) + seed) % 11 {
			case 0:
				s.Length += 300
			case 1:
				s.Previous = nil
			case 2:
				s.Previous = &Place{Charge: i%7 - 1, Strand: i % 3}
			case 3:
				s.Sensitive, s.Mill = true, 1-s.Mill
			}
		}
		design(t, revision)
	}
	if pourable < 60 {
		t.Errorf("only %d sections were pourable", pourable)
	}
}

func requireUnchanged(t *testing.T, r Request) {
	t.Helper()
	result := design(t, r)
	again := revisionOf(r, result)
	if !reflect.DeepEqual(again.Slabs, r.Slabs) || !slices.Equal(again.PreviousSurplus, r.PreviousSurplus) || result.Work > 0 {
		t.Fatalf("seed %d: a legal cast was changed, in %d moves", r.Seed, result.Work)
	}
}

// TestRevisionDisturbsLittle protects the shop floor from a reshuffle for one slab more or less.
func TestRevisionDisturbsLittle(t *testing.T) {
	const casts = 20
	var cost float64
	for seed := range uint64(casts) {
		r := works{fill: 275, spare: 2}.request(seed)
		r = revisionOf(r, design(t, r))
		requireUnchanged(t, r)
		if i := int(seed); i%2 == 0 {
			r.Slabs = slices.Delete(r.Slabs, i, i+1)
		} else {
			r.Slabs = append(r.Slabs, r.Slabs[i])
			r.Slabs[i].Previous = nil
		}
		cost += design(t, r).Cost / casts
	}
	if cost > 1 {
		t.Errorf("a revision costs %.2f, more than moving one slab", cost)
	}
}

// smallCast is one charge of one cast slab, 5,000 to 12,000 mm long, at a tonne a metre.
func smallCast(slabs ...Slab) Request {
	r := works{oneStrand: true}.request(1)
	r.Density, r.Thickness, r.Widths = 5, 200_000, []mm{1000}
	r.Caster.ChargeWeight = domain.Range[float64]{Min: 5, Max: 9.9}
	r.GradeSets, r.Slabs = []int{0}, slabs
	return r
}

// TestRemedies protects the choice among stretch, another mill, surplus and leaving out.
func TestRemedies(t *testing.T) {
	short := Slab{Length: 2400, Longest: 2600, Loss: 50}
	for name, c := range map[string]struct {
		second Slab
		spare  float64
		cost   float64
	}{
		"stretch 200 mm":           {short, 1, 0.4},
		"no room to stretch":       {short, 0.1, 1.4},
		"change mill":              {Slab{Length: 2600, Mill: 1, OtherMills: []int{0}, Loss: 40}, 2.6, 0},
		"no room to change mill":   {Slab{Length: 2600, Mill: 1, OtherMills: []int{0}, Loss: 40}, 2.5, 40 + 0.7*2.6},
		"sensitive on the edge":    {Slab{Length: 2600, Sensitive: true, Loss: 40}, 0, 40 + 0.7*2.6},
		"too short for the caster": {Slab{Length: 1999, Loss: 40}, 0, 40 + 0.7*2.6},
	} {
		r := smallCast(short, c.second)
		r.MillSpare[0] = c.spare
		if got := design(t, r).Cost; math.Abs(got-c.cost) > 1e-6 {
			t.Errorf("%s: cost %g, want %g", name, got, c.cost)
		}
	}
}

// TestPourableAgainstEnumeration protects the interval arithmetic, on sections
// so small that every length can be tried.
func TestPourableAgainstEnumeration(t *testing.T) {
	verdicts := map[bool]int{}
	for code := range 6 * 3 * 5 * 3 * 3 * 12 {
		digit := func(base int) (d int) { d, code = code%base, code/base; return d }
		least, tonnes := mm(4+digit(6)), float64(5+3*digit(12))
		c := &domain.Caster{
			SlabLength: domain.Range[mm]{Min: 2, Max: 7}, CastSlabLength: domain.Range[mm]{Min: least, Max: least + mm(digit(3))},
			SlabsPerCastSlab: domain.Range[int]{Min: 2, Max: 2 + digit(3)}, ChargeWeight: domain.Range[float64]{Min: tonnes, Max: tonnes + float64(digit(3))},
		}
		second := mm(1 + digit(5))
		surplus := []Lengths{{{Min: 6, Max: 9}, {Min: 3, Max: 3}}, {{Min: second, Max: second + 1}}}
		want := false
		for length := mm(1); length <= 20; length++ { // a millimetre of both strands weighs 2 t
			for m := 1; m <= 5; m++ {
				other := canCut(c, surplus[1], length, m) || m > 1 && canCut(c, surplus[1], length, m-1) || canCut(c, surplus[1], length, m+1)
				want = want || c.ChargeWeight.Contains(2*float64(length)) && other && canCut(c, surplus[0], length, m)
			}
		}
		if got := Pourable(c, 1000, 1_000_000, []mm{1000, 1000}, surplus); got != want {
			t.Fatalf("got %t for %+v with %v", got, c, surplus)
		}
		verdicts[want]++
	}
	if verdicts[true] < 100 || verdicts[false] < 100 {
		t.Errorf("verdicts %v", verdicts)
	}
}

// canCut tells whether a length is some number of legal cast slabs of surplus.
func canCut(c *domain.Caster, surplus Lengths, length mm, castSlabs int) bool {
	var cut func(left, begun mm, pieces, castSlabs int) bool
	cut = func(left, begun mm, pieces, castSlabs int) bool {
		if castSlabs == 0 {
			return left == 0
		}
		if c.CastSlabLength.Contains(begun) && c.SlabsPerCastSlab.Contains(pieces) && cut(left, 0, 0, castSlabs-1) {
			return true
		}
		for _, r := range surplus {
			for x := max(r.Min, c.SlabLength.Min); x <= min(r.Max, c.SlabLength.Max, left, c.CastSlabLength.Max-begun); x++ {
				if cut(left-x, begun+x, pieces+1, castSlabs) {
					return true
				}
			}
		}
		return false
	}
	return cut(length, 0, 0, castSlabs)
}

// TestRepeatable protects replay, and the caller's request from being written to.
func TestRepeatable(t *testing.T) {
	w := works{fill: 299, spare: 2, sensitive: 0.7, widthGap: 150}
	r := w.request(1)
	if first := design(t, r); !reflect.DeepEqual(first, design(t, r)) || !reflect.DeepEqual(r, w.request(1)) {
		t.Error("a second design differs, or the request has changed")
	}
}

// TestMalformedRequest protects against a panic on the caller's mistakes.
func TestMalformedRequest(t *testing.T) {
	for name, spoil := range map[string]func(*Request){
		"no charge":          func(r *Request) { r.GradeSets = nil },
		"no strand":          func(r *Request) { r.Widths = nil },
		"no surplus lengths": func(r *Request) { r.SurplusLengths = nil },
		"unknown run":        func(r *Request) { r.Slabs[0].Run = 99 },
		"unknown strand":     func(r *Request) { r.Slabs[0].Strand = 2 },
		"unknown mill":       func(r *Request) { r.Slabs[0].OtherMills = []int{3} },
		"infinite loss":      func(r *Request) { r.Slabs[0].Loss = math.Inf(1) },
	} {
		r := works{fill: 275, widthGap: 100}.request(1)
		spoil(&r)
		if _, err := Design(r); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

// BenchmarkDesign also reports the loss beyond the surplus that makes weight.
func BenchmarkDesign(b *testing.B) {
	for _, c := range []struct {
		name string
		works
	}{
		{"full", works{fill: 300, spare: 2}},
		{"minimum", works{fill: 250.4, spare: 2}},
		{"half empty", works{fill: 130}},
		{"sensitive", works{fill: 299, spare: 2, sensitive: 1, safeLength: 30_000}},
		{"unequal widths", works{fill: 290, spare: 2, widthGap: 150}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var loss float64
			for seed := uint64(0); b.Loop(); seed++ {
				r := c.request(seed)
				loss += design(b, r).Cost - unavoidable(r)
			}
			b.ReportMetric(loss/float64(b.N), "loss/op")
		})
	}
}

func BenchmarkPourable(b *testing.B) {
	r := works{}.request(1)
	for b.Loop() {
		r.pourable()
	}
}
