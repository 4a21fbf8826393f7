package revise

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/moulds"
	"github.com/castplan/castplan/planner/internal/works"
)

// variation is one cast in another form, and what that is guessed to gain. With no charges
// it is dropped.
type variation struct {
	cast int
	draft.Template
	gain float64
}

// vary tries the most promising variations of single casts, up to so many. It looks for those
// that help the wanted orders or, with whole set, any.
func (r *Revision) vary(b *budget.Budget, trials int, whole bool) error {
	tried := map[*domain.Cast]bool{}
	for ; trials > 0 && !b.Over(); trials-- {
		wanted := r.wanted(&r.state)
		found := slices.DeleteFunc(r.outlook().variations(wanted, whole), func(v variation) bool { return tried[v.Was] })
		b.Charge(len(r.draft.Slabs)/2 + 100)
		if len(found) == 0 {
			return nil
		}
		// The guesses are rough, and a later round should not repeat a trial that failed.
		for i := 0; whole && i < len(found); i++ {
			found[i].gain *= 0.3 + r.rng.Float64()
		}
		v := slices.MaxFunc(found, func(p, q variation) int { return cmp.Compare(p.gain, q.gain) })
		casts := slices.Clone(r.draft.Casts)
		r.reach(domain.ScopeCasts)
		if casts[v.cast], tried[v.Was] = v.Template, true; len(v.Sets) == 0 {
			r.reach(domain.ScopeSchedule)
			casts = slices.Delete(casts, v.cast, v.cast+1)
		}
		if err := r.try(casts, wanted, draft.None, b.Part(1/float64(trials))); err != nil {
			return err
		}
	}
	return nil
}

// variations lists the best of each cast, where that promises a gain.
func (o *outlook) variations(wanted []int, whole bool) []variation {
	w, d := o.Works, o.draft
	sets := o.usefulSets(wanted, whole)
	room := draft.RoomLeft(w, d.Casts)
	var found []variation
	for c := range d.Casts {
		old := &d.Casts[c]
		slack := whole || slices.ContainsFunc(o.damage.lots, func(lot int) bool { return d.Lots[lot].Cast == c })
		if old.Pinned() || old.Was == nil {
			continue
		}
		best, lineage := variation{cast: c}, draft.NewLineage(w, old.Was)
		room.Give(w, old)
		candidates := chains(old.Sets, sets, slack)
		for i := 0; !whole && i < len(sets); i++ {
			// An order may be worth a whole cast of a grade that no other can follow.
			candidates = append(candidates, slices.Repeat(sets[i:i+1], len(old.Sets)))
		}
		for _, chain := range candidates {
			t := *old
			if t.Sets = chain; len(chain) > 0 {
				if !t.Legal(w) || !room.Take(w, &t) {
					continue
				}
				room.Give(w, &t)
			}
			t.Heirs = lineage.Heirs(chain)
			if gain := o.rechained(c, &t); gain > best.gain {
				best.Template, best.gain = t, gain
			}
		}
		room.Take(w, old)
		if t, gain := o.resectioned(c, wanted); gain > best.gain {
			best.Template, best.gain = t, gain
		}
		if best.gain > 0 {
			found = append(found, best)
		}
	}
	return found
}

// usefulSets lists the grade sets that hold a wanted grade, if that is poured nowhere or the
// mills have room for more of it.
func (o *outlook) usefulSets(wanted []int, whole bool) (sets []int) {
	w := o.Works
	idle := len(w.Case.Plant.Casters) > 0 && slices.Max(o.spare) > w.Case.Plant.Casters[0].ChargeWeight.Min/2
	for g := range w.Grades {
		if (o.charges[g] == 0 || idle) && (whole || slices.ContainsFunc(wanted, func(order int) bool { return w.Orders[order].Grade == g })) {
			sets = append(sets, w.Grades[g].Sets...)
		}
	}
	slices.Sort(sets)
	sets = slices.Compact(sets)
	o.rng.Shuffle(len(sets), func(i, j int) { sets[i], sets[j] = sets[j], sets[i] })
	return sets[:min(len(sets), mostSets)]
}

const mostSets = 12

// chains lists the chains that differ from one by a charge of some sets, more or in place of
// another, or by a whole run of them. With slack, a charge or all of them may also just go.
func chains(old, sets []int, slack bool) (found [][]int) {
	bases := [][]int{old}
	for h := range old {
		if h == 0 || old[h] != old[h-1] {
			bases = append(bases, slices.Delete(slices.Clone(old), h, h+1))
		}
	}
	if slack {
		found = append(slices.Clone(bases[1:]), nil)
	}
	for _, set := range sets {
		for _, base := range bases {
			for at := range len(base) + 1 {
				if at > 0 && at < len(base) && base[at-1] == base[at] {
					continue // it would part a run
				}
				if chain := slices.Insert(slices.Clone(base), at, set); !slices.Equal(chain, old) {
					found = append(found, chain)
				}
			}
		}
		for first, h := 0, 1; h <= len(old); h++ {
			if h == len(old) || old[h] != old[first] {
				if h-first > 1 && old[first] != set {
					found = append(found, slices.Concat(old[:first], slices.Repeat([]int{set}, h-first), old[h:]))
				}
				first = h
			}
		}
	}
	return found
}

// resectioned finds the nearest section from which a cast could roll a wanted order that it
// pours but cannot roll, and guesses the gain.
func (o *outlook) resectioned(c int, wanted []int) (best draft.Template, gain float64) {
	w, old := o.Works, &o.draft.Casts[c]
	var grades []int
	for _, set := range old.Sets {
		grades = append(grades, w.Sets[set].Grades...)
	}
	slices.Sort(grades)
	grades = slices.Compact(grades)
	stranded := func(order int) bool {
		given := &w.Orders[order]
		return given.Earliest <= old.Day && slices.Contains(grades, given.Grade) && !slices.ContainsFunc(o.draft.Lots, func(lot draft.Lot) bool {
			return slices.Contains(lot.Grades, given.Grade) && lot.Section.Rolls(order, works.AnyLength)
		})
	}
	at := slices.IndexFunc(wanted, stranded)
	if at < 0 {
		return best, 0
	}
	caster, nearest := &w.Case.Plant.Casters[old.Caster], 0
	for _, thickness := range caster.Thicknesses {
		for _, width := range w.CasterWidths(old.Caster) {
			t := *old
			t.Thickness, t.Widths = int(thickness), [2]int{width, width}
			distance := max(width-old.Widths[0], old.Widths[0]-width) + max(t.Thickness-old.Thickness, old.Thickness-t.Thickness)/200
			if (best.Sets == nil || distance < nearest) && w.Section(t.Caster, t.Thickness, width).Rolls(wanted[at], works.AnyLength) && moulds.Pourable(w, &t) {
				best, nearest = t, distance
			}
		}
	}
	if best.Sets == nil {
		return best, 0
	}
	section := w.Section(best.Caster, best.Thickness, best.Widths[0])
	gain, _ = o.fill(grades, caster.ChargeWeight.Max*float64(len(old.Sets)), o.margin, func(order int) bool {
		return section.Rolls(order, works.AnyLength) && stranded(order)
	})
	for _, i := range o.slabsOf[c] {
		gain -= o.Calm + repackLoss*o.scale.PerTonne*o.draft.Slabs[i].Tonnes
	}
	return best, gain
}
