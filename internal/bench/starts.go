package bench

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
	"github.com/castplan/castplan/projections"
)

// Started compares warm and cold column generation over some of a case's changes.
type Started struct {
	Case    *Case   `json:"case"`
	Changes int     `json:"changes"`
	Gaps    []Start `json:"gaps"`
}

// Start sums the times to come within a gap of the converged LP objective.
type Start struct {
	Gap  float64  `json:"gap"`
	Warm Duration `json:"warm_s"`
	Cold Duration `json:"cold_s"`
}

// TimeStarts goes through the store that Traffic filled, and times every so-manyth revision
// from the plan and the pool that the service had then.
func TimeStarts(ctx context.Context, c *Case, log events.Log, solver lp.Solver, every int) (*Started, error) {
	s := &Started{Case: c, Gaps: []Start{{Gap: 1e-2}, {Gap: 1e-3}, {Gap: 1e-4}}}
	state, revisions := &projections.State{}, 0
	for record, err := range events.Scan(ctx, log, events.Query{Plant: plantID, Annexes: true}) {
		if err != nil {
			return nil, err
		}
		e, err := record.Decode()
		if err != nil {
			return nil, err
		}
		// Once work is released, the last plan is no longer one of the last open case.
		if d := events.DecisionOf(e.Payload); d != nil && d.Solve.Mode == events.ModeRevise && !state.Book.EverReleased {
			if revisions++; (revisions-1)%every == 0 {
				if err := s.add(ctx, state, planner.Options{Solver: solver, Seed: d.Solve.Seed}); err != nil {
					return nil, err
				}
			}
		}
		state.Apply(e)
	}
	return s, ctx.Err()
}

func (s *Started) add(ctx context.Context, state *projections.State, o planner.Options) error {
	c, began := state.Book.Case(), time.Now()
	previous := planner.Previous{Case: state.Basis.Case(), Plan: state.Plan.Whole(), Pool: state.Pool.Patterns(), Serial: state.Plan.Last.Serial}
	for i := range s.Gaps {
		g := &s.Gaps[i]
		warm, cold, err := planner.TimeStarts(ctx, c, previous, o, g.Gap, func() time.Duration { return time.Since(began) })
		if err != nil {
			return err
		}
		g.Warm, g.Cold = g.Warm+Duration(warm), g.Cold+Duration(cold)
	}
	s.Changes++
	return nil
}

func (s *Started) write(w io.Writer) {
	fmt.Fprintf(w, "\n## Warm against cold column generation\n\nThe summed time, on the same scopes of %d changes to %s, to come within a gap "+
		"of the converged LP objective. Warm starts from the service's pool and last plan, cold from no column.\n", s.Changes, escape(s.Case.Name))
	var rows [][]string
	for _, g := range s.Gaps {
		ratio := absent
		if g.Warm > 0 {
			ratio = fmt.Sprintf("%.1f", float64(g.Cold)/float64(g.Warm))
		}
		rows = append(rows, slices.Concat([]string{fmt.Sprintf("%g%%", 100*g.Gap)}, seconds(g.Warm, g.Cold), []string{ratio}))
	}
	writeCells(w, 1, []string{"gap", "warm (s)", "cold (s)", "cold ÷ warm"}, rows)
}
