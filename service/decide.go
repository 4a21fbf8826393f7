package service

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/projections"
)

// errOvertaken discards a plan because of what happened while it was solved.
var errOvertaken = errors.New("the plan was overtaken")

// decide takes in every pending input, and appends the decision.
func (s *Service) decide(ctx context.Context, st *stream, tries attempts) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	j := s.nextJob(st, tries)
	if j == nil {
		return nil
	}
	began := time.Now()
	payload, plan, err := j.run(ctx, s.cfg.solve)
	if err != nil {
		return err
	}
	d := events.DecisionOf(payload)
	origin := events.Origin{Time: s.cfg.now(), Actor: "planner", Cause: j.trigger.ID.String(), Trace: j.trigger.Trace}
	_, err = st.commit(ctx, origin, func() ([]events.Payload, *events.Receipt, error) {
		if st.state.Plan.Last != j.last {
			return nil, nil, errOvertaken
		}
		// A revision is cheap, so an overtaken one is made again: but only once,
		// or a stream of cancellations would hold back every plan.
		d.Overtaken = overtaken(plan, &st.state.Book)
		if len(d.Overtaken.Orders)+len(d.Overtaken.Items) > 0 && j.mode == events.ModeRevise && !tries.discarded {
			return nil, nil, errOvertaken
		}
		return []events.Payload{payload}, nil, nil
	})
	if err == nil {
		s.cfg.Logger.InfoContext(ctx, string(payload.Type()), "plant", st.plant, "revision", d.Revision, "based_on", d.BasedOn,
			"mode", j.mode, "value", d.Metrics.Value, "took", time.Since(began).Round(time.Millisecond))
	}
	return err
}

// decision checks a result against the rules, and gives it as an event.
func (j *job) decision(result *planner.Result) (events.Payload, error) {
	report := domain.Check(j.c, result.Plan)
	if n := len(report.Faults); n > 0 {
		return nil, fmt.Errorf("the plan has %d faults, first %s", n, report.Faults[0])
	}
	hash, err := events.PlanHash(result.Plan)
	if err != nil {
		return nil, err
	}
	d := events.Decision{
		BasedOn: j.basedOn, Causes: j.causes, PlanHash: hash, Metrics: report.Metrics, Stats: result.Stats,
		Unrollable: append([]string{}, result.Unrollable...), Serial: max(result.Serial, j.previous.Serial),
		Moves: domain.Moves{Orders: []string{}}, Flags: events.Flags{DroppedRush: []string{}, RepairedPins: []events.Work{}},
		Pool: events.DiffPools(j.previous.Pool, result.Pool),
		Solve: events.Solve{
			Mode: j.mode, Seed: j.options.Seed, Effort: result.Effort,
			Engine: planner.Version, Solver: "none", Architecture: runtime.GOARCH,
		},
	}
	if j.options.Solver != nil {
		d.Solve.Solver = j.options.Solver.Version()
	}
	if stated := result.Plan.Metrics; stated != nil {
		d.Metrics.UpperBound = stated.UpperBound
	}
	delta := events.Diff(j.previous.Plan, result.Plan)
	if j.last != nil {
		d.Revision, d.MetricsBefore = j.last.Revision, &j.last.Metrics
		if delta.Empty() {
			return &events.PlanConfirmed{Decision: d}, nil
		}
	}
	d.Revision++
	return &events.PlanRevised{Decision: d, Delta: delta}, nil
}

// overtaken finds what a plan uses that has left the book.
func overtaken(plan *domain.Plan, b *projections.Book) (o events.Overtaken) {
	for _, a := range plan.Allocations {
		if _, ok := b.Inventory.Get(a.Item); !ok {
			o.Items = append(o.Items, a.Item)
		}
	}
	for _, mother := range motherPlates(plan) {
		for _, plate := range mother.Plates {
			if _, ok := b.Orders.Get(plate.Order); !ok {
				o.Orders = append(o.Orders, plate.Order)
			}
		}
	}
	slices.Sort(o.Items)
	slices.Sort(o.Orders)
	o.Orders = slices.Compact(o.Orders)
	return o
}

func motherPlates(plan *domain.Plan) []*domain.MotherPlate {
	var all []*domain.MotherPlate
	add := func(slabs []domain.Slab) {
		for _, slab := range slabs {
			all = append(all, slab.MotherPlate)
		}
	}
	for _, cast := range plan.Casts {
		for _, charge := range cast.Charges {
			for _, strand := range charge.Strands {
				for _, castSlab := range strand.CastSlabs {
					add(castSlab.Slabs)
				}
			}
		}
	}
	for _, a := range plan.Allocations {
		all = append(all, a.MotherPlate)
		add(a.Slabs)
	}
	return slices.DeleteFunc(all, func(m *domain.MotherPlate) bool { return m == nil })
}
