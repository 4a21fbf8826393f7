package selection

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/lp"
)

// A branch and bound cannot be interrupted, so it sees few casts and few nodes.
const (
	relaxedCasts = 600
	integerCasts = 80
	nodes        = 60
)

// pack solves
//
//	max Σ value(j) x(j) − the costs of soft limits,   x(j) ∈ {0, 1}
//	Σ{j ∈ Q} x(j)     ≤ 1 for cliques Q of casts, any two of which overdraw an order
//	Σ load(f, j) x(j) ≤ what is left of f: a caster's charges or minutes, a
//	                    refiner, a mill, a finishing line, the surplus ratio.
//
// The cliques stand for a row for each order, and are far fewer and tighter. They
// miss an order that only three casts together overdraw, which greedy catches.
//
// A greedy choice, by value for each charge, is the start and the fallback.
// The relaxation gives another, and picks the casts that enter the branch and bound.
func (s *Standing) pack(candidates []*candidate, solver lp.Solver, b *budget.Budget) ([]*candidate, error) {
	slices.SortStableFunc(candidates, func(a, b *candidate) int {
		return cmp.Compare(b.value/float64(len(b.cast.Sets)), a.value/float64(len(a.cast.Sets)))
	})
	best := s.greedy(candidates)
	offer := func(casts []*candidate) {
		if casts = s.greedy(casts); s.gain(casts...) > s.gain(best...) {
			best = casts
		}
	}
	if b.Interrupted() {
		return best, nil
	}
	ranked, err := s.relax(shortlist(best, candidates, relaxedCasts), solver, b)
	if err != nil {
		return nil, err
	}
	offer(slices.Concat(ranked, candidates))
	if b.Over() {
		return best, nil
	}
	ranked = shortlist(best, ranked, integerCasts)
	p := s.newPacking(ranked)
	model := p.load(solver)
	defer model.Close()
	solution, err := model.SolveMIP(lp.MIPLimits{Nodes: nodes, Start: p.start(len(best))})
	if err != nil {
		return nil, err
	}
	b.Charge(10_000 + 4*p.entries + 120*solution.Iterations)
	var chosen []*candidate
	for j, c := range ranked {
		if solution.Columns != nil && solution.Columns[j] > 0.5 {
			chosen = append(chosen, c)
		}
	}
	offer(chosen)
	return best, nil
}

// shortlist gives all of first, and then others up to about n casts.
func shortlist(first, others []*candidate, n int) []*candidate {
	list := slices.Clone(first)
	for _, c := range others[:min(n, len(others))] {
		if !slices.Contains(first, c) {
			list = append(list, c)
		}
	}
	return list
}

// relax orders the casts by their share in the relaxation, then by reduced value.
func (s *Standing) relax(candidates []*candidate, solver lp.Solver, b *budget.Budget) ([]*candidate, error) {
	p := s.newPacking(candidates)
	model := p.load(solver)
	defer model.Close()
	solution, err := model.Solve(b.Context())
	b.Charge(500 + p.entries/2 + solution.Iterations*(10+p.entries/400))
	if err != nil || solution.Status != lp.Optimal {
		return candidates, err
	}
	order, reduced := make([]int, len(candidates)), make([]float64, len(candidates))
	for j := range candidates {
		order[j], reduced[j] = j, p.columns[j].Value
		for _, e := range p.columns[j].Entries {
			reduced[j] -= e.Coefficient * solution.Duals[e.Row]
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(solution.Columns[b], solution.Columns[a]), cmp.Compare(reduced[b], reduced[a]))
	})
	ranked := make([]*candidate, len(order))
	for i, j := range order {
		ranked[i] = candidates[j]
	}
	return ranked, nil
}

// packing has a column for each cast, and then one for each soft row.
type packing struct {
	rows    []lp.Row
	columns []lp.Column
	casts   int
	entries int
}

func (s *Standing) newPacking(candidates []*candidate) *packing {
	w, p := s.works, &packing{casts: len(candidates)}
	day := s.Room[candidates[0].cast.Day]
	charges, minutes := make([][]term, len(day.Charges)), make([][]term, len(day.Charges))
	refined, loads, plates := make([][]term, len(day.Refiner)), make([][]term, len(w.Limits)), make([][]term, len(w.Orders))
	for j, c := range candidates {
		p.columns = append(p.columns, lp.Column{Value: c.value, Upper: 1, Integer: true})
		k, length := c.cast.Caster, float64(len(c.cast.Sets))
		caster := &w.Case.Plant.Casters[k]
		add(&charges[k], j, length)
		add(&minutes[k], j, caster.SetupMinutes+caster.ChargeMinutes*length)
		for _, set := range c.cast.Sets {
			for _, refiner := range w.Sets[set].Refiners {
				add(&refined[refiner], j, 1)
			}
		}
		for i, load := range c.loads {
			add(&loads[i], j, load)
		}
		for _, count := range c.plates {
			add(&plates[count.Order], j, float64(count.Plates))
		}
	}
	for k := range charges {
		p.atMost(charges[k], float64(day.Charges[k]))
		p.atMost(minutes[k], day.Minutes[k])
	}
	for r := range refined {
		p.atMost(refined[r], float64(day.Refiner[r]))
	}
	s.addLimits(p, loads)
	for clique := range cover(s.rivals(plates, len(candidates))) {
		terms := make([]term, len(clique))
		for i, j := range clique {
			terms[i] = term{j, 1}
		}
		p.atMost(terms, 1)
	}
	return p
}

func (s *Standing) addLimits(p *packing, loads [][]term) {
	for i, limit := range s.works.Limits {
		load := s.Ledger.Loads[i]
		if limit.Hard() {
			p.atMost(loads[i], max(limit.Max-load, 0))
		} else if limit.Over > 0 {
			p.soft(loads[i], lp.Row{Lower: math.Inf(-1), Upper: limit.Max - load}, limit.Over, -1)
		}
		if limit.Under > 0 && load < limit.Min {
			p.soft(loads[i], lp.Row{Lower: limit.Min - load, Upper: math.Inf(1)}, limit.Under, 1)
		}
	}
}

type term struct {
	column      int
	coefficient float64
}

// add enters a coefficient; columns come in order. What is left of slabs that
// were entered and taken out again counts as none.
func add(terms *[]term, column int, coefficient float64) {
	if last := len(*terms) - 1; last >= 0 && (*terms)[last].column == column {
		(*terms)[last].coefficient += coefficient
	} else if math.Abs(coefficient) > 1e-9 {
		*terms = append(*terms, term{column, coefficient})
	}
}

// atMost adds a row, unless all the casts together keep it.
func (p *packing) atMost(terms []term, most float64) {
	all := 0.0
	for _, t := range terms {
		all += max(t.coefficient, 0)
	}
	if len(terms) > 0 && all > most {
		p.addRow(terms, lp.Row{Lower: math.Inf(-1), Upper: most})
	}
}

// soft adds a row with a column that pays for breaking it.
func (p *packing) soft(terms []term, row lp.Row, cost, sign float64) {
	if len(terms) > 0 {
		p.columns = append(p.columns, lp.Column{Value: -cost, Upper: math.Inf(1)})
		p.addRow(append(slices.Clip(terms), term{len(p.columns) - 1, sign}), row)
	}
}

func (p *packing) addRow(terms []term, row lp.Row) {
	for _, t := range terms {
		p.columns[t.column].Entries = append(p.columns[t.column].Entries, lp.Entry{Row: len(p.rows), Coefficient: t.coefficient})
	}
	p.rows = append(p.rows, row)
	p.entries += len(terms)
}

func (p *packing) load(solver lp.Solver) lp.Model {
	model := solver.NewModel()
	model.AddRows(p.rows...)
	model.AddColumns(p.columns...)
	return model
}

// start gives the solution that takes the first few casts.
func (p *packing) start(casts int) []float64 {
	x, sums := make([]float64, len(p.columns)), make([]float64, len(p.rows))
	for j := range casts {
		x[j] = 1
		for _, e := range p.columns[j].Entries {
			sums[e.Row] += e.Coefficient
		}
	}
	for j := p.casts; j < len(x); j++ {
		row := p.columns[j].Entries[0].Row
		x[j] = max(p.rows[row].Lower-sums[row], sums[row]-p.rows[row].Upper, 0)
	}
	return x
}
