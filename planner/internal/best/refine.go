package best

import (
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
)

const (
	// trials is how many variations are tried side by side.
	trials = 2
	// A trial gets this much work for each order that it touches, at this heat.
	trialWork = 160
	trialHeat = 0.005
	// sectionsFirst is how many trials each cast gets before any is spent on charges,
	// which the appraisal judges far better than it does sections.
	sectionsFirst = 12
)

// refine tries variations of the casts on the real slabs, and keeps those that gain.
func (m *Method) refine(search *improve.Search, b *budget.Budget) *improve.Search {
	for tried := 0; !b.Over(); tried += trials {
		d := search.Draft()
		var twins [trials]*improve.Search
		var casts [trials][]draft.Template
		for i := range twins {
			vary := nudged
			if tried >= sectionsFirst*len(d.Casts) && m.Rand.IntN(2) == 0 {
				vary = rechained
			}
			twins[i], casts[i] = search.Clone(m.Rand.Uint64()), vary(m.Works, d, m.Rand)
		}
		b.Each(trials, func(i int, share *budget.Budget) {
			settle(twins[i], casts[i], share)
			share.Charge(100 + 2*len(d.Slabs))
		})
		for _, twin := range twins {
			if twin.Estimate() > search.Estimate() {
				search = twin
			}
		}
	}
	return search
}

// settle moves a search to other casts, and packs again the grades that they touch.
func settle(search *improve.Search, casts []draft.Template, b *budget.Budget) {
	touched, orders := search.Recast(casts, nil), 0
	for _, is := range touched {
		if is {
			orders++
		}
	}
	crews := search.Crews
	search.Crews = 1
	search.Focus(touched)
	search.Anneal(b.AtMost(int64(trialWork*max(orders, 20))), trialHeat)
	search.Focus(nil)
	search.Crews = crews
}
