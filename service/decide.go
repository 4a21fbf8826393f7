package service

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/projections"
)

var (
	// errOvertaken discards a plan because of what happened while it was solved.
	errOvertaken = errors.New("the plan was overtaken")
	// errNoGain discards a round of the idle search that found nothing worth its moves.
	errNoGain = errors.New("the search gained nothing")
)

// decide takes in every pending input, and appends the decision.
func (s *Service) decide(ctx context.Context, st *stream, tries attempts) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	j := s.nextJob(st.view(), tries)
	if j == nil {
		return nil
	}
	if s.cfg.Progress != nil && j.mode != events.ModeRevise {
		j.options.Report = func(p planner.Progress) { s.cfg.Progress(st.plant, p) }
	}
	return s.carryOut(ctx, st, j, tries)
}

// improve is one round of the idle search. It fails with errNoGain if it appends nothing.
func (s *Service) improve(ctx context.Context, st *stream, round int) error {
	state := st.view()
	if state.Plan.Last == nil || len(state.Pending) > 0 {
		return errNoGain
	}
	j := newJob(state, state.Position)
	j.mode = events.ModeImprove
	j.options = planner.Options{Solver: s.cfg.Solver, Seed: s.cfg.Seed + uint64(state.Position) + uint64(round)<<32}
	return s.carryOut(ctx, st, j, attempts{})
}

// carryOut solves a job, and appends its decision with the releases that freeze_hours
// makes of it.
func (s *Service) carryOut(ctx context.Context, st *stream, j *job, tries attempts) (err error) {
	began := time.Now()
	ctx, end := traceSolve(ctx, st.plant, j)
	defer func() { end(err) }()
	payload, whole, err := j.run(ctx, s.cfg.solve)
	if err != nil {
		return err
	}
	origin := events.Origin{Time: s.cfg.now(), Actor: "planner", Cause: j.trigger.ID.String(), Trace: traceOf(ctx, j.trigger.Trace)}
	if j.mode == events.ModeImprove {
		if origin.Cause = "idle search"; payload.Type() == events.TypePlanConfirmed {
			return errNoGain
		}
	}
	d := events.DecisionOf(payload)
	err = st.commit(ctx, origin, func(state *projections.State) ([]events.Payload, *events.Receipt, error) {
		if !j.stillStands(state, whole) {
			return nil, nil, errOvertaken
		}
		// A revision is cheap, so an overtaken one is made again: but only once,
		// or a stream of cancellations would hold back every plan.
		d.Overtaken = overtaken(whole, &state.Book)
		if len(d.Overtaken.Orders)+len(d.Overtaken.Items) > 0 && j.mode == events.ModeRevise && !tries.discarded {
			return nil, nil, errOvertaken
		}
		return withFreeze(state, payload, s.cfg.now()), nil, nil
	})
	if err == nil {
		recordDecision(ctx, st.plant, d, time.Since(began))
		s.cfg.Logger.InfoContext(ctx, string(payload.Type()), "plant", st.plant, "revision", d.Revision, "based_on", d.BasedOn,
			"mode", j.mode, "value", d.Metrics.Value, "took", time.Since(began).Round(time.Millisecond))
	}
	return err
}

// withFreeze gives a decision, and then the releases that follow from it.
func withFreeze(state *projections.State, decision events.Payload, now time.Time) []events.Payload {
	if state.Book.InForce().FreezeHours == nil {
		return []events.Payload{decision}
	}
	after := state.Clone()
	suppose(after, decision)
	return append([]events.Payload{decision}, freeze(after, now)...)
}

// stillStands reports whether a plan follows on from the last, and leaves alone all that
// was pinned or released while it was solved.
func (j *job) stillStands(state *projections.State, whole *domain.Plan) bool {
	if last := state.Plan.Last; (last == nil) != (j.last == nil) || last != nil && (last.BasedOn != j.last.BasedOn || last.Revision != j.last.Revision) {
		return false
	}
	if j.mode == events.ModeImprove {
		return len(state.Pending) == 0
	}
	for _, e := range state.Pending {
		w, status := events.StepOf(e.Payload)
		if e.Position <= j.basedOn || status != domain.Pinned && status != domain.Released {
			continue
		}
		was, is := steelOf(j.before, w), steelOf(whole, w)
		if was == nil || is == nil || standingOf(was).ChangedIn != standingOf(is).ChangedIn ||
			status == domain.Released && w.Kind == events.KindCast && was.Casts[0].Slot != is.Casts[0].Slot {
			return false
		}
	}
	return true
}

// overtaken finds what a plan's open part uses that has left the book.
func overtaken(whole *domain.Plan, b *projections.Book) (o events.Overtaken) {
	open := only(whole, func(w events.Work, s domain.Standing) bool {
		_, committed := b.Commitment(w)
		return !committed && isOpen(s.Status)
	})
	for _, a := range open.Allocations {
		if _, ok := b.Inventory.Get(a.Item); !ok {
			o.Items = append(o.Items, a.Item)
		}
	}
	for id := range open.PlatesByOrder() {
		if _, ok := b.Orders.Get(id); !ok {
			o.Orders = append(o.Orders, id)
		}
	}
	slices.Sort(o.Items)
	slices.Sort(o.Orders)
	return o
}
