package templates

import (
	"math"
	"slices"
)

// ceiling bounds from above what the flow could earn after some resizes, at a
// fraction of the cost of making them; most changes fail here. For any prices, the
// dual value
//
//	Σ tonnes(i) u(i) + Σ h(b),  u(i) = max(0, max over b of g(i,b) − p(b)),
//
// is such a bound, where h(b) is the most that the bin earns by selling its room
// at p(b). The other bins keep their prices, and each resized bin takes the price
// at which it would just be filled.
func (f *flow) ceiling(resizes []resize) float64 {
	bound, scratch := f.priced(), &f.bounding
	scratch.grades, scratch.prices = scratch.grades[:0], scratch.prices[:0]
	for _, r := range resizes {
		b := r.bin
		bound -= f.sales(b.price, b.min, b.max)
		scratch.prices, b.price = append(scratch.prices, b.price), math.Inf(1)
		for _, g := range b.grades {
			if !slices.Contains(scratch.grades, g) {
				scratch.grades = append(scratch.grades, g)
			}
		}
	}
	rents := scratch.rents
	for _, g := range scratch.grades {
		first, end := f.book.First[g], f.book.First[g+1]
		clear(rents[first:end])
		for _, in := range f.binsOf[g] {
			if b := in.bin; b.price < math.Inf(1) {
				raise(rents[first:end], b.gain[first:end], b.toll[first:end], b.price)
			}
		}
		f.work += 20 + 2*(end-first)*(1+len(f.binsOf[g]))
	}
	for k, r := range resizes {
		b := r.bin
		if b.price = scratch.prices[k]; r.most == 0 {
			continue
		}
		price := f.clearingPrice(b, r)
		bound += f.sales(price, r.least, r.most)
		for _, g := range b.grades {
			first, end := f.book.First[g], f.book.First[g+1]
			raise(rents[first:end], b.gain[first:end], b.toll[first:end], price)
		}
	}
	for _, g := range scratch.grades {
		for i := f.book.First[g]; i < f.book.First[g+1]; i++ {
			bound += f.book.Tranches[i].Tonnes * (rents[i] - f.rent[i])
		}
	}
	return bound + 1e-3
}

// bounding is scratch space for ceiling.
type bounding struct {
	grades        []int
	prices, rents []float64
	bids          []bid
}

type bid struct{ price, tonnes float64 }

func raise(rents, gains, tolls []float64, price float64) {
	for i := range rents {
		if rent := gains[i] - tolls[i] - price; rent > rents[i] {
			rents[i] = rent
		}
	}
}

// sales is h for a bin of the given bounds.
func (f *flow) sales(price, least, most float64) float64 {
	if price > 0 {
		return price * most
	}
	return max(price, -f.surplus) * least
}

// clearingPrice goes down the tranches' bids for a bin until it is full.
func (f *flow) clearingPrice(b *bin, r resize) float64 {
	bids := f.bounding.bids[:0]
	for _, g := range b.grades {
		for i := f.book.First[g]; i < f.book.First[g+1]; i++ {
			if price := b.gain[i] - b.toll[i] - f.bounding.rents[i]; price > -f.surplus {
				bids = append(bids, bid{price, f.book.Tranches[i].Tonnes})
			}
		}
	}
	f.bounding.bids = bids
	f.work += 40 + 6*len(b.tonnes)
	for load := 0.0; len(bids) > 0; bids = bids[1:] {
		top := 0
		for i := range bids {
			if bids[i].price > bids[top].price {
				top = i
			}
		}
		f.work += len(bids)
		bids[0], bids[top] = bids[top], bids[0]
		if bids[0].price < 0 && load >= r.least {
			return 0
		}
		if load += bids[0].tonnes; load >= r.most || bids[0].price < 0 && load >= r.least {
			return bids[0].price
		}
		if len(bids) == 1 && load >= r.least {
			return 0
		}
	}
	return -f.surplus
}
