package assemble

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// batch is pinned slabs that go to one mill: those of a cast slab (rule C6) or of a stock
// item (rule S1). A stock plate is a batch with no section and no mill.
type batch struct {
	slabs   []domain.Slab
	section *works.Section
	mill    string
	// rolled is what the mill can make of them and has room for, and booked the part of that
	// for which the finishing lines have room too.
	rolled, booked []draft.Slab
}

// batchesOf lists those of a pin that hold order slabs.
func (c *carrier) batchesOf(p *pin) (batches []batch) {
	add := func(slabs []domain.Slab, section *works.Section) {
		if at := slices.IndexFunc(slabs, func(s domain.Slab) bool { return s.MotherPlate != nil }); at >= 0 {
			batches = append(batches, batch{slabs: slabs, section: section, mill: slabs[at].MotherPlate.Mill})
		}
	}
	if p.cast == nil {
		if index, ok := c.items[p.allocation.Item]; ok && (c.w.Stock[index].Kind == domain.StockPlate) == (p.allocation.MotherPlate != nil) {
			add(stockSlabs(c.w, &c.w.Stock[index], p.allocation), c.w.Stock[index].Section)
		}
		return batches
	}
	caster := casterIndex(c.w, p.cast.Caster)
	for h := 0; caster >= 0 && h < len(p.cast.Charges); h++ {
		for s, strand := range p.cast.Charges[h].Strands {
			for _, whole := range strand.CastSlabs {
				add(whole.Slabs, c.w.Section(caster, int(p.cast.Thickness), int(p.cast.StrandWidths[s])))
			}
		}
	}
	return batches
}

// holds reports whether some slabs have all of the batch's plates.
func (b *batch) holds(slabs []draft.Slab) bool {
	missing := 0
	for _, slab := range b.slabs {
		if slab.MotherPlate != nil {
			missing += len(slab.MotherPlate.Plates)
		}
	}
	for i := range slabs {
		missing -= slabs[i].Pattern.Box.Plates
	}
	return missing == 0
}

// roll books mills for a pin's batches, and gives the plate tonnes that have room.
func (c *carrier) roll(p *pin) (tonnes float64) {
	c.keepMills(p)
	for i := range p.batches {
		b := &p.batches[i]
		if b.section != nil && !b.holds(b.rolled) {
			c.changeMill(b, p.day)
		}
		tonnes += plateTonnes(b.booked)
	}
	return tonnes
}

// keepMills books each batch that its own mill has room for. Those that no other mill
// could take go first.
func (c *carrier) keepMills(pins ...*pin) {
	type claim struct {
		batch *batch
		slabs []draft.Slab
	}
	var tied, free []claim
	for _, p := range pins {
		p.batches = c.batchesOf(p)
		for i := range p.batches {
			b := &p.batches[i]
			if slabs := c.onMill(b, p.day, b.mill); c.rollsElsewhere(slabs, b.section) {
				free = append(free, claim{b, slabs})
			} else {
				tied = append(tied, claim{b, slabs})
			}
		}
	}
	for _, claim := range slices.Concat(tied, free) {
		if c.millHasRoom(claim.slabs) {
			c.book(claim.batch, claim.slabs)
		}
	}
}

// rollsElsewhere reports whether one other mill could roll all of a batch's slabs.
func (c *carrier) rollsElsewhere(slabs []draft.Slab, section *works.Section) bool {
	for mill := range c.w.Case.Plant.Mills {
		if section != nil && !slices.ContainsFunc(slabs, func(slab draft.Slab) bool {
			own := slab.Mill
			slab.Mill = mill
			return own == mill || !c.rolls(&slab, section)
		}) {
			return true
		}
	}
	return false
}

// changeMill gives a batch to the mill that saves most of it, if no slab is the worse for
// that. Of equal mills it takes the one where the least other work must make way.
func (c *carrier) changeMill(b *batch, day int) {
	had, best := b.rolled, b.rolled
	c.unbook(b)
	own := b.mill
	for _, mill := range c.w.Case.Plant.Mills {
		slabs := c.onMill(b, day, mill.ID)
		if mill.ID == own || !c.millHasRoom(slabs) || !keepsPlates(had, slabs) {
			continue
		}
		gain := plateTonnes(slabs) - plateTonnes(best)
		if gain > 1e-9 || gain > -1e-9 && b.mill != own && c.spare(&slabs[0]) > c.spare(&best[0]) {
			b.mill, best = mill.ID, slabs
		}
	}
	c.book(b, best)
}

// keepsPlates reports whether each slab of before has as many plates after.
func keepsPlates(before, after []draft.Slab) bool {
	return !slices.ContainsFunc(before, func(was draft.Slab) bool {
		return !slices.ContainsFunc(after, func(now draft.Slab) bool {
			return now.Was.Position == was.Was.Position && now.Pattern.Box.Plates >= was.Pattern.Box.Plates
		})
	})
}

// onMill reads what a mill could make of a batch, room apart.
func (c *carrier) onMill(b *batch, day int, mill string) (slabs []draft.Slab) {
	for p, was := range b.slabs {
		slab, ok := c.slab(withMill(draft.Origin{Slab: was, Position: p, Pinned: true}, mill), day)
		if ok && (b.section == nil || c.rolls(&slab, b.section)) {
			slabs = append(slabs, slab)
		}
	}
	return slabs
}

func withMill(origin draft.Origin, mill string) draft.Origin {
	if mother := origin.Slab.MotherPlate; mother != nil && mother.Mill != mill {
		origin.Slab.MotherPlate = new(*mother)
		origin.Slab.MotherPlate.Mill = mill
	}
	return origin
}

func plateTonnes(slabs []draft.Slab) (tonnes float64) {
	for i := range slabs {
		tonnes += slabs[i].Pattern.Tonnes
	}
	return tonnes
}

// millHasRoom reports whether the mill of some slabs can take them beside the other pins.
func (c *carrier) millHasRoom(slabs []draft.Slab) bool {
	if len(slabs) == 0 || slabs[0].Mill == works.NoMill {
		return true
	}
	limit := c.w.MillLimit(slabs[0].Day, slabs[0].Mill)
	load := c.loads[limit]
	for i := range slabs {
		load += slabs[i].Tonnes
	}
	return !c.w.Limits[limit].Breaks(load)
}

// spare is the tonnes that a slab's mill has left beside all work, pinned or not.
func (c *carrier) spare(slab *draft.Slab) float64 {
	if c.unpinned == nil {
		d := Read(c.w, c.plan)
		c.unpinned = draft.NewLedger(c.w, d.Lots, slices.DeleteFunc(d.Slabs, func(s draft.Slab) bool { return s.Pinned() })).Loads
	}
	limit := c.w.MillLimit(slab.Day, slab.Mill)
	return c.w.Limits[limit].Max - c.loads[limit] - c.unpinned[limit]
}

func (c *carrier) book(b *batch, slabs []draft.Slab) {
	b.rolled = slabs
	for i := range slabs {
		if c.load(&slabs[i], 1); overloads(c.w, c.loads, &slabs[i]) {
			c.load(&slabs[i], -1)
		} else {
			b.booked = append(b.booked, slabs[i])
		}
	}
}

func (c *carrier) unbook(b *batch) {
	for i := range b.booked {
		c.load(&b.booked[i], -1)
	}
	b.rolled, b.booked = nil, nil
}

func (c *carrier) load(slab *draft.Slab, sign float64) {
	slab.Loads(c.w, func(limit int, load float64) { c.loads[limit] += sign * load })
}

// overloads reports whether loads that count a slab are too much for its mill or a finishing line.
func overloads(w *works.Works, loads []float64, slab *draft.Slab) (over bool) {
	slab.Loads(w, func(limit int, _ float64) {
		over = over || limit >= w.MillLimit(0, 0) && w.Limits[limit].Breaks(loads[limit])
	})
	return over
}
