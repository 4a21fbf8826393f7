package templates

import "math"

// paths is the state of Dijkstra's search over bins and tranches. An arc between a
// tranche and a bin has the length u(i) + p(b) − g(i,b), which is never negative,
// and is 0 backwards wherever tonnes flow.
type paths struct {
	stamp    int
	tranches []node
	// reached are the bins with a distance, of which the first settled are final;
	// met are the tranches with one.
	reached []*bin
	settled int
	met     []int
	// The nearest way out so far, through endBin or else endTranche, if any.
	distance   float64
	endBin     *bin
	endTranche int
}

// node is how the search came to a bin or a tranche.
type node struct {
	stamp    int
	distance float64
	// A tranche was reached from the bin of via. A bin was reached from tranche,
	// and via is its own inlet for that.
	via     inlet
	tranche int
}

func (p *paths) start(b *bin, most float64) {
	p.stamp++
	b.node = node{stamp: p.stamp}
	p.reached, p.settled, p.met = append(p.reached[:0], b), 0, p.met[:0]
	p.distance, p.endBin, p.endTranche = most, nil, -1
}

// next settles the nearest bin, unless a way out is as near.
func (p *paths) next() *bin {
	if p.settled == len(p.reached) {
		return nil
	}
	nearest := p.settled
	for i := nearest + 1; i < len(p.reached); i++ {
		if p.reached[i].distance < p.reached[nearest].distance {
			nearest = i
		}
	}
	b := p.reached[nearest]
	if b.distance >= p.distance-speck && p.settled > 0 {
		return nil
	}
	p.reached[nearest], p.reached[p.settled] = p.reached[p.settled], b
	p.settled++
	return b
}

// reach offers a bin a distance, and reports whether it is the shortest yet.
func (p *paths) reach(in inlet, tranche int, distance float64) bool {
	b := in.bin
	if b.stamp != p.stamp {
		p.reached = append(p.reached, b)
	} else if distance >= b.distance-speck {
		return false
	}
	b.node = node{p.stamp, distance, in, tranche}
	return true
}

// push raises a bin's price by at most rise, until some of its tonnes would rather
// be elsewhere, and moves up to the given tonnes there.
func (f *flow) push(from *bin, tonnes, rise float64) {
	p := &f.paths
	p.start(from, rise)
	for b := p.next(); b != nil; b = p.next() {
		for k, g := range b.grades {
			for i := f.book.First[g]; i < f.book.First[g+1]; i++ {
				if b.tonnes[b.offsets[k]+i] > speck && p.tranches[i].stamp != p.stamp {
					p.tranches[i], p.met = node{stamp: p.stamp, distance: b.distance, via: inlet{b, b.offsets[k]}}, append(p.met, i)
					f.pushTranche(i, b.distance)
				}
			}
		}
		f.work += 30 + 2*len(b.tonnes) + len(p.reached)
	}
	f.reprice(1)
	if b := p.endBin; b != nil {
		_, room := f.above(b)
		tonnes = min(tonnes, room)
	}
	f.augment(from, tonnes, 1)
}

func (f *flow) pushTranche(i int, distance float64) {
	p := &f.paths
	if distance+f.rent[i] < p.distance {
		p.distance, p.endBin, p.endTranche = distance+f.rent[i], nil, i
	}
	inlets := f.binsOf[f.gradeOf[i]]
	for _, in := range inlets {
		b := in.bin
		further := distance + max(f.rent[i]+b.price-b.gain[i]+b.toll[i], 0)
		if further < p.distance && p.reach(in, i, further) {
			if cost, _ := f.above(b); further+max(cost-b.price, 0) < p.distance {
				p.distance, p.endBin, p.endTranche = further+max(cost-b.price, 0), b, -1
			}
		}
	}
	f.work += 15 + 7*len(inlets)
}

// pull lowers a bin's price by at most fall, until some tonnes would rather be in
// it, and brings up to the given tonnes of them.
func (f *flow) pull(to *bin, tonnes, fall float64) {
	p := &f.paths
	p.start(to, fall)
	for b := p.next(); b != nil; b = p.next() {
		for k, g := range b.grades {
			for i := f.book.First[g]; i < f.book.First[g+1]; i++ {
				further := b.distance + max(f.rent[i]+b.price-b.gain[i]+b.toll[i], 0)
				if t := &p.tranches[i]; further < p.distance && (t.stamp != p.stamp || further < t.distance-speck) {
					if t.stamp != p.stamp {
						p.met = append(p.met, i)
					}
					*t = node{stamp: p.stamp, distance: further, via: inlet{b, b.offsets[k]}}
					f.pullTranche(i, further)
				}
			}
		}
		f.work += 30 + 4*len(b.tonnes) + len(p.reached)
	}
	f.reprice(-1)
	if b := p.endBin; b != nil {
		_, room := f.below(b)
		tonnes = min(tonnes, room)
	} else if p.endTranche >= 0 {
		tonnes = min(tonnes, f.free[p.endTranche])
	}
	f.augment(to, tonnes, -1)
}

func (f *flow) pullTranche(i int, distance float64) {
	p := &f.paths
	if f.free[i] > speck {
		p.distance, p.endBin, p.endTranche = distance, nil, i
		return
	}
	inlets := f.binsOf[f.gradeOf[i]]
	for _, in := range inlets {
		if b := in.bin; b.tonnes[in.offset+i] > speck && p.reach(in, i, distance) {
			if saving, _ := f.below(b); distance+max(b.price-saving, 0) < p.distance {
				p.distance, p.endBin, p.endTranche = distance+max(b.price-saving, 0), b, -1
			}
		}
	}
	f.work += 15 + 5*len(inlets)
}

// above gives the cost of more tonnes in a bin, and for how many it holds.
func (f *flow) above(b *bin) (cost, tonnes float64) {
	switch {
	case b.load < b.min-speck:
		return -f.surplus, b.min - b.load
	case b.load < b.max-speck:
		return 0, b.max - b.load
	}
	return math.Inf(1), 0
}

// below gives what fewer tonnes in a bin save, and for how many it holds.
func (f *flow) below(b *bin) (saving, tonnes float64) {
	if b.load > b.min+speck {
		return 0, b.load - b.min
	}
	return -f.surplus, b.load
}

// reprice moves the prices of all that is nearer than the way out, up for a push
// and down for a pull, and the rents against them. Every arc of the path then has
// length 0.
func (f *flow) reprice(sign float64) {
	p := &f.paths
	for _, b := range p.reached {
		if by := p.distance - b.distance; by > 0 {
			f.set(&b.price, b.price+sign*by)
		}
	}
	for _, i := range p.met {
		if by := p.distance - p.tranches[i].distance; by > 0 {
			f.set(&f.rent[i], f.rent[i]-sign*by)
		}
	}
	f.work += 40 + 6*(len(p.reached)+len(p.met))
}

// augment moves as many of the tonnes as the path carries, away from its root for
// a push and toward it for a pull.
func (f *flow) augment(root *bin, tonnes, sign float64) {
	p := &f.paths
	walk := func(visit func(in inlet, tranche int, direction float64)) {
		b, tranche := p.endBin, p.endTranche
		for b != root && (b != nil || tranche >= 0) {
			if b != nil {
				tranche = b.tranche
				visit(b.via, tranche, sign)
			}
			in := p.tranches[tranche].via
			visit(in, tranche, -sign)
			b = in.bin
		}
	}
	walk(func(in inlet, tranche int, direction float64) {
		if direction < 0 {
			tonnes = min(tonnes, in.bin.tonnes[in.offset+tranche])
		}
	})
	walk(func(in inlet, tranche int, direction float64) { f.send(in, tranche, direction*tonnes) })
}
