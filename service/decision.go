package service

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
)

// decision checks a result against the rules, and gives it as an event, with the whole plan.
func (j *job) decision(result *planner.Result) (events.Payload, *domain.Plan, error) {
	open, last := result.Plan, cmp.Or(j.last, &events.Decision{})
	report := domain.Check(j.horizon.Open, open)
	if n := len(report.Faults); n > 0 {
		return nil, nil, fmt.Errorf("the plan has %d faults, first %s", n, report.Faults[0])
	}
	if cast := reusedID(open, j.horizon.Released); cast != "" {
		return nil, nil, fmt.Errorf("cast %q of the plan has an id of released work", cast)
	}
	d := events.Decision{
		Revision: last.Revision, BasedOn: j.basedOn, Causes: j.causes, Metrics: report.Metrics, Stats: result.Stats,
		Moves:      domain.Compare(cmp.Or(j.previous.Plan, &domain.Plan{}), open),
		Flags:      events.Flags{DroppedRush: j.droppedRush(open), RepairedPins: j.stamp(open, last.Revision+1)},
		Unrollable: append([]string{}, slices.Sorted(slices.Values(result.Unrollable))...), Serial: max(result.Serial, j.previous.Serial),
		Pool: events.DiffPools(j.previous.Pool, result.Pool),
		Solve: events.Solve{
			Mode: j.mode, Seed: j.options.Seed, Effort: result.Effort,
			Engine: planner.Version, Solver: solverVersion(j.options.Solver), Architecture: runtime.GOARCH,
		},
	}
	j.measure(&d, open)
	whole := withReleased(open, j.horizon.Released)
	var err error
	if d.PlanHash, err = events.PlanHash(whole); err != nil {
		return nil, nil, err
	}
	delta := events.Diff(j.before, whole)
	if j.last != nil && delta.Empty() {
		return &events.PlanConfirmed{Decision: d}, whole, nil
	}
	d.Revision++
	return &events.PlanRevised{Decision: d, Delta: delta}, whole, nil
}

// reusedID finds an id of released work in an open plan, whose deltas would fold wrong.
func reusedID(open, released *domain.Plan) string {
	taken := map[string]bool{}
	for piece := range released.Pieces() {
		if piece.Cast != nil {
			taken[piece.ID], taken[piece.Cast.ID], taken[piece.Cast.Charges[piece.Charge].ID] = true, true, true
		}
	}
	for piece := range open.Pieces() {
		if piece.Cast != nil && (taken[piece.ID] || taken[piece.Cast.ID] || taken[piece.Cast.Charges[piece.Charge].ID]) {
			return piece.Cast.ID
		}
	}
	return ""
}

func solverVersion(solver lp.Solver) string {
	if solver == nil {
		return "none"
	}
	return solver.Version()
}

// measure adds the bound, the metrics of the whole horizon, and those of the decision before.
func (j *job) measure(d *events.Decision, open *domain.Plan) {
	if open.Metrics != nil {
		d.Metrics.UpperBound = open.Metrics.UpperBound
	}
	if j.last != nil {
		d.MetricsBefore, d.HorizonBefore = new(j.last.Metrics), new(j.last.Horizon)
	}
	if j.mode == events.ModeImprove && d.Metrics.UpperBound == nil {
		d.Metrics.UpperBound = j.last.Metrics.UpperBound // The case is the same.
	}
	if d.Horizon = d.Metrics; j.horizon.Committed() {
		d.Horizon, _ = j.horizon.Measure(open)
	}
}

// droppedRush lists the rush orders that were complete, with the last plan and the work that
// was released or produced, and that no longer are.
func (j *job) droppedRush(open *domain.Plan) []string {
	dropped := []string{}
	if j.previous.Plan == nil {
		return dropped
	}
	before, after := j.previous.Plan.PlatesByOrder(), open.PlatesByOrder()
	short := map[string]bool{}
	for i := range j.previous.Case.Orders {
		if o := &j.previous.Case.Orders[i]; before[o.ID] < o.MinPlates {
			short[o.ID] = true
		}
	}
	c := j.horizon.Open
	for i := range c.Orders {
		if o := &c.Orders[i]; o.DueDate <= c.Policy.RushUntil() && after[o.ID] < o.MinPlates && !short[o.ID] {
			if was, _ := j.basis.Order(o.ID); was.MinPlates > 0 {
				dropped = append(dropped, o.ID)
			}
		}
	}
	slices.Sort(dropped)
	return dropped
}
