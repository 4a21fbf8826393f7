package revise

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/templates"
)

// grow opens new casts, or lengthens old ones at their ends, where there is room and
// the change has left something wanting.
func (r *revision) grow(b *budget.Budget) {
	w := r.Works
	if !r.wanting() || !r.hasRoom() {
		return
	}
	book := appraise.Book(w, b.Part(0.35), 1, r.Seed)
	if book == nil {
		return
	}
	choice := templates.Search(w, book, r.draft.Casts, b.Part(0.4), 2, r.Seed)
	casts := slices.Clone(r.draft.Casts)
	trial := *r
	trial.casts = slices.Clone(r.casts)
	for _, t := range choice.Casts {
		if at := slices.IndexFunc(casts, func(old draft.Template) bool { return t.Was != nil && old.Was == t.Was }); at < 0 {
			casts, trial.casts = append(casts, t), append(trial.casts, true)
		} else if len(t.Sets) > len(casts[at].Sets) {
			t.Aims = t.Aims[:max(len(t.Aims)-1, 0)] // the last run may have grown
			casts[at], trial.casts[at] = t, true
		}
	}
	if slices.EqualFunc(casts, r.draft.Casts, func(a, b draft.Template) bool { return len(a.Sets) == len(b.Sets) }) {
		return
	}
	trial.draft = draft.New(w, casts)
	trial.salvaged, trial.draft.Slabs = relotted(r.salvaged, r.draft.Lots, trial.draft.Lots), relotted(r.draft.Slabs, r.draft.Lots, trial.draft.Lots)
	trial.draft.FitLots()
	search := trial.search()
	search.Anneal(b.Part(0.7), 0.01)
	search.Harden(b)
	trial.draft = search.Draft()
	trial.recognise(trial.draft)
	if pinsOf(trial.draft) == pinsOf(r.draft) && trial.merit(trial.draft) > r.merit(r.draft) {
		*r = trial
	}
}

// wanting reports whether more steel might pay: there is more room than before, or an
// order that the change touches is incomplete.
func (r *revision) wanting() bool {
	return r.Change.MoreCasting || len(r.draft.Casts) < len(r.Last.Casts) || slices.Contains(r.wanted(), true)
}

// hasRoom reports whether some caster could pour another charge.
func (r *revision) hasRoom() bool {
	w, room := r.Works, draft.RoomLeft(r.Works, r.draft.Casts)
	for day := range room {
		for k, charges := range room[day].Charges {
			if charges > 0 && room[day].Minutes[k] >= w.Case.Plant.Casters[k].ChargeMinutes {
				return true
			}
		}
	}
	return false
}

// relotted gives the slabs with the places that their lots have among new lots, of
// casts that have kept their own places and runs.
func relotted(slabs []draft.Slab, old, lots []draft.Lot) []draft.Slab {
	heir := make([]int, len(old))
	for i := range old {
		heir[i] = slices.IndexFunc(lots, func(lot draft.Lot) bool {
			return lot.Cast == old[i].Cast && lot.Run == old[i].Run && lot.Strand == old[i].Strand && slices.Equal(lot.Grades, old[i].Grades)
		})
	}
	slabs = slices.Clone(slabs)
	for i := range slabs {
		if slabs[i].Lot != draft.None {
			slabs[i].Lot = heir[slabs[i].Lot]
		}
	}
	return slabs
}

// dropIdleCasts takes the slabs out of each open cast that the plan is better without.
// A cast with no slabs is never poured.
func (r *revision) dropIdleCasts() {
	w := r.Works
	for c, open := range r.casts {
		if !open || r.draft.Casts[c].Pinned() {
			continue
		}
		d := *r.draft
		d.Slabs = slices.DeleteFunc(slices.Clone(d.Slabs), func(s draft.Slab) bool { return s.Lot != draft.None && d.Lots[s.Lot].Cast == c })
		if draft.NewLedger(w, d.Lots, d.Slabs).Legal() {
			r.adopt(&d)
		}
	}
}
