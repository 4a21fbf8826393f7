package synthetic

import (
	"math"
	"math/rand/v2"

	"github.com/castplan/castplan/domain"
)

// mm is short for the unit that nearly every draw is in.
type mm = domain.Millimetres

// dice is the one source of chance.
type dice struct{ *rand.Rand }

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 0x5ee1))} }

func (d dice) chance(p float64) bool { return d.Float64() < p }

// between includes both ends.
func between[T ~int | ~int64](d dice, least, most T) T {
	return least + T(d.Int64N(int64(most-least)+1))
}

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// someOf keeps each choice with probability p.
func someOf[T any](d dice, p float64, choices []T) (kept []T) {
	for _, choice := range choices {
		if d.chance(p) {
			kept = append(kept, choice)
		}
	}
	return kept
}

// weighted gives an index with probability in proportion to its weight.
func (d dice) weighted(weights []float64) int {
	total := 0.0
	for _, w := range weights {
		total += w
	}
	left := d.Float64() * total
	for i, w := range weights {
		if left -= w; left < 0 {
			return i
		}
	}
	return len(weights) - 1
}

// bell draws a size from a normal distribution cut off at least and most, and
// rounds it to the step.
func (d dice) bell(mean, deviation, least, most, step mm) mm {
	x := mm(math.Round((float64(mean)+d.NormFloat64()*float64(deviation))/float64(step))) * step
	return min(max(x, least), most)
}

func span[T ~int | ~int64 | ~float64](least, most T) domain.Range[T] {
	return domain.Range[T]{Min: least, Max: most}
}
