package service

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

var errNoCounterpart = errors.New("the step has no counterpart")

// carryOver takes an actual step on the shop floor in the other history too, if it can.
func (r *retelling) carryOver(ctx context.Context, p events.Payload) error {
	payloads, refused := r.counterstep(p)
	if errors.Is(refused, errBehind) {
		if err := r.settle(ctx); err != nil {
			return err
		}
		payloads, refused = r.counterstep(p)
	}
	if r.Steps++; refused != nil {
		r.Unmatched++
		r.UnmatchedByType[p.Type()]++
	}
	r.suppose(payloads...)
	return nil
}

// counterstep gives the events of a step's counterpart, or why there are none.
func (r *retelling) counterstep(p events.Payload) ([]events.Payload, error) {
	w, status := events.StepOf(p)
	if scrapped, ok := p.(*events.SlabScrapped); ok {
		w = scrapped.Work
	}
	twin, found := r.counterpart(w, isOpen(status) || status == domain.Released)
	if !found {
		return nil, errNoCounterpart
	}
	payloads, err := r.commandFor(p, w, twin).judge(&r.other.State)
	if err == nil && w.Kind == events.KindCast {
		if r.pairs[w.ID] = twin.ID; status == domain.Planned {
			delete(r.pairs, w.ID)
		}
	}
	return payloads, err
}

// commandFor gives the command that does to a twin what a step did to actual work.
func (r *retelling) commandFor(p events.Payload, w, twin events.Work) Command {
	from, _ := r.actual.Book.Commitment(w)
	to, committed := r.other.Book.Commitment(twin)
	switch p := p.(type) {
	case *events.CastPinned, *events.AllocationPinned:
		return Pin(twin, 0)
	case *events.CastUnpinned, *events.AllocationUnpinned:
		return Unpin(twin)
	case *events.CastReleased, *events.AllocationReleased:
		if committed && to.Status == domain.Released { // freeze_hours came first
			return Command{judge: func(*projections.State) ([]events.Payload, error) { return nil, nil }}
		}
		return releasing(twin, 0, time.Time{})
	case *events.CastProduced:
		return Produce(twin, slabsInTurn(&from.Steel, &to.Steel, p.Lost...))
	case *events.AllocationProduced:
		return Produce(twin, slabsInTurn(&from.Steel, &to.Steel, p.Lost...))
	case *events.CastAborted:
		return Abort(twin, min(p.ChargesPoured, to.Poured), slabsInTurn(&from.Steel, &to.Steel, p.Lost...))
	case *events.AllocationAborted:
		return Abort(twin, 0, nil)
	case *events.SlabScrapped:
		if slabs := slabsInTurn(&from.Steel, &to.Steel, p.ID); len(slabs) > 0 {
			return Scrap(slabs[0], p.Reason)
		}
	}
	return Command{judge: func(*projections.State) ([]events.Payload, error) { return nil, errNoCounterpart }}
}

// counterpart finds the other history's work for an actual cast or allocation. A cast
// keeps the one that it has. Else it gets the one whose turn is nearest to its own among
// the unpaired casts of its caster and day: those released, and with open the rest too.
func (r *retelling) counterpart(w events.Work, open bool) (twin events.Work, found bool) {
	if w.Kind == events.KindAllocation {
		return w, true
	}
	actual, other := castsOf(&r.actual.State), castsOf(&r.other.State)
	taken := map[string]bool{}
	maps.DeleteFunc(r.pairs, func(a, b string) bool {
		taken[b] = actual[a] != nil && other[b] != nil && actual[a].Date == other[b].Date
		return !taken[b]
	})
	if id, paired := r.pairs[w.ID]; paired || actual[w.ID] == nil {
		return events.Work{Kind: w.Kind, ID: id}, paired
	}
	inTurn := func(casts map[string]*domain.Cast, paired func(id string) bool) (free []domain.Cast) {
		for _, id := range slices.Sorted(maps.Keys(casts)) {
			if c, like := casts[id], actual[w.ID]; c.Caster == like.Caster && c.Date == like.Date && !paired(id) &&
				(c.Status == domain.Released || open && isOpen(c.Status)) {
				free = append(free, *c)
			}
		}
		slices.SortStableFunc(free, byStart)
		return free
	}
	turn := slices.IndexFunc(inTurn(actual, func(id string) bool { return r.pairs[id] != "" }), func(c domain.Cast) bool { return c.ID == w.ID })
	twins := inTurn(other, func(id string) bool { return taken[id] })
	if turn < 0 || len(twins) == 0 {
		return twin, false
	}
	return castWork(&twins[min(turn, len(twins)-1)]), true
}

// castsOf gives the casts that are planned or committed, each with the status it has now.
func castsOf(s *projections.State) map[string]*domain.Cast {
	casts := map[string]*domain.Cast{}
	for _, c := range s.Plan.Whole().Casts {
		c.Status = statusOf(s, castWork(&c), c.Status)
		casts[c.ID] = &c
	}
	for _, commitment := range s.Book.Commitments.Rows() {
		for _, c := range commitment.Steel.Casts {
			c.Status = commitment.Status
			casts[c.ID] = &c
		}
	}
	return casts
}

// slabsInTurn gives the slabs of one work that have the same turn as some of another's.
// Order slabs and surplus slabs are counted apart.
func slabsInTurn(from, to *domain.Plan, ids ...string) (twins []string) {
	list := func(p *domain.Plan, surplus bool) (slabs []string) {
		for piece := range p.Pieces() {
			if (piece.Mother == nil) == surplus {
				slabs = append(slabs, piece.ID)
			}
		}
		return slabs
	}
	for _, surplus := range []bool{false, true} {
		others := list(to, surplus)
		for turn, id := range list(from, surplus) {
			if turn < len(others) && slices.Contains(ids, id) {
				twins = append(twins, others[turn])
			}
		}
	}
	return twins
}
