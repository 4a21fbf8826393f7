package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"slices"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner/lp"
	"github.com/castplan/castplan/projections"
)

// maxAuditors bounds the decisions that are solved side by side, and so the memory.
const maxAuditors = 4

// ReplayOptions say what to replay. Only Plant is required.
type ReplayOptions struct {
	Plant string
	// From and To are the first and the last revision whose decisions are solved again.
	// Zero leaves that end open.
	From, To int
	// Head is a hash that was noted earlier, and that some event must have.
	Head string
	// Solvers are those at hand. Each decision gets the one that made it.
	Solvers []lp.Solver
	// Progress, if set, hears how many decisions are done.
	Progress func(done, total int)
}

// Chain is a plant's log as far as its hashes hold.
type Chain struct {
	Plant string `json:"plant"`
	// Position and Head are those of the last sound event, and Revision the last by then.
	Position events.Position `json:"position"`
	Head     string          `json:"head"`
	Revision int             `json:"revision"`
	// Difference is the first that was found, or nil.
	Difference *Difference `json:"difference"`
}

// Replayed is the audit of one plant. It counts only what comes before any difference.
type Replayed struct {
	Chain
	Decisions   int `json:"decisions"`
	Rederived   int `json:"rederived"`
	CheckedOnly int `json:"checked_only"`
	// Makers counts the decisions that were checked only, by what made them.
	Makers map[string]int `json:"checked_only_by_maker"`
	// Steps counts the pins, releases, productions, aborts, scraps and vetoes.
	Steps int `json:"steps"`
}

// Difference is where a log is not what the service would have written.
type Difference struct {
	// Kind is edited, annex, dropped, reordered, cut_off, head, decision, step or snapshot.
	Kind     string          `json:"kind"`
	Position events.Position `json:"position"`
	// Revision is the decision's, or else the one that stood before the position.
	Revision int    `json:"revision"`
	Message  string `json:"message"`
}

func (d *Difference) Error() string { return d.Message }

// Replay audits a plant, as docs/audit.md sets out. It only reads the store, which may be
// in use, and stops where the log ended when it began. A difference is part of the
// result; an error means that the audit could not be made.
func Replay(ctx context.Context, store events.Store, o ReplayOptions) (Replayed, error) {
	chain, err := checkChain(ctx, store, o)
	if err != nil {
		return Replayed{}, err
	}
	snapshots, err := store.Snapshots(ctx, o.Plant)
	if err != nil {
		return Replayed{}, err
	}
	a := audit{log: store, snapshots: snapshots, options: o, total: chain.decisions, Replayed: Replayed{Chain: chain.Chain, Makers: map[string]int{}}}
	err = a.run(ctx, history(ctx, store, o.Plant, chain.through))
	if d, found := errors.AsType[*Difference](err); found {
		a.Difference, err = d, nil
	}
	return a.Replayed, err
}

// history yields a plant's events up to a position. An error is the last thing it yields.
func history(ctx context.Context, log events.Log, plant string, through events.Position) iter.Seq2[events.Event, error] {
	return func(yield func(events.Event, error) bool) {
		if through == 0 {
			return
		}
		head := events.Head{Plant: plant}
		for r, err := range events.Scan(ctx, log, events.Query{Plant: plant, Through: through, Annexes: true}) {
			var e events.Event
			if err = cmp.Or(ctx.Err(), err); err == nil {
				e, head, err = head.Follow(r)
			}
			if !yield(e, err) || err != nil {
				return
			}
		}
	}
}

// audit folds a sound chain, and checks each event against the state before it.
type audit struct {
	Replayed
	log       events.Log
	snapshots []events.Position
	options   ReplayOptions
	total     int
	state     projections.State
	// beforeTick is the state before the last event, if that was a ClockSet.
	beforeTick *projections.State
	// solving holds the decisions under way in the log's order, so that the first
	// difference does not depend on which solve ends first.
	solving []chan verdict
	steps   int
}

// verdict is what came of checking a decision.
type verdict struct {
	// maker is set if it could not be solved again.
	maker string
	// steps counts those before it.
	steps int
	err   error
}

func (a *audit) run(ctx context.Context, all iter.Seq2[events.Event, error]) error {
	ctx, abandon := context.WithCancel(ctx)
	defer func() {
		abandon()
		for _, done := range a.solving {
			<-done
		}
	}()
	for e, err := range all {
		if err == nil {
			err = a.take(ctx, e)
		}
		if err != nil {
			return cmp.Or(a.await(0), err)
		}
		if err := a.await(min(runtime.GOMAXPROCS(0), maxAuditors) - 1); err != nil {
			return err
		}
	}
	return a.await(0)
}

// take checks an event, or starts to, and folds it.
func (a *audit) take(ctx context.Context, e events.Event) error {
	d := events.DecisionOf(e.Payload)
	if step := commandOf(e.Payload); step.judge != nil {
		// A write puts the wall clock's tick before its events, having made them without it.
		if err := checkStep(&a.state, e, step); err != nil && (a.beforeTick == nil || checkStep(a.beforeTick, e, step) != nil) {
			return err
		}
		a.steps++
	}
	if a.beforeTick = nil; e.Type == events.TypeClockSet {
		a.beforeTick = a.state.Clone()
	}
	if d != nil && revisionAfter(&a.state, e) >= a.options.From {
		done, before, steps := make(chan verdict, 1), a.state.Clone(), a.steps
		a.solving = append(a.solving, done)
		go func() {
			maker, err := checkDecision(ctx, before, e, a.options.Solvers)
			done <- verdict{maker, steps, err}
		}()
	}
	if err := foldForeign(&a.state, e); err != nil || !slices.Contains(a.snapshots, e.Position) {
		return err
	}
	return checkSnapshot(ctx, a.log, a.Plant, &a.state)
}

// await counts the oldest verdicts until no more than some decisions are under way.
func (a *audit) await(atMost int) error {
	for len(a.solving) > atMost {
		v := <-a.solving[0]
		a.solving = a.solving[1:]
		switch {
		case v.err != nil:
			a.Steps = v.steps
			return v.err
		case v.maker != "":
			a.CheckedOnly++
			a.Makers[v.maker]++
		default:
			a.Rederived++
		}
		if a.Decisions++; a.options.Progress != nil {
			a.options.Progress(a.Decisions, a.total)
		}
	}
	a.Steps = a.steps
	return nil
}

// revisionAfter counts revisions, so as not to rely on the number that an event states.
func revisionAfter(s *projections.State, e events.Event) int {
	if e.Type == events.TypePlanRevised {
		return len(s.Revisions) + 1
	}
	return len(s.Revisions)
}

// foldForeign folds an event that may be forged: the folds rely on what commands ensure.
func foldForeign(s *projections.State, e events.Event) (err error) {
	defer blame(s, e, &err)()
	s.Apply(e)
	return nil
}

// blame gives a function to defer, which turns a panic or an error into a difference at
// the event that comes after a state.
func blame(s *projections.State, e events.Event, err *error) func() {
	d := &Difference{Kind: "step", Position: e.Position, Revision: revisionAfter(s, e)}
	where := "event %[2]d (%[3]s), after revision %[1]d: %[4]v"
	if e.Type.IsDecision() {
		d.Kind, where = "decision", "revision %d, event %d (%s): %v"
	}
	return func() {
		if cause := recover(); cause != nil {
			*err = fmt.Errorf("it does not fit the events before it (%v)", cause)
		}
		if *err != nil && !errors.Is(*err, context.Canceled) && !errors.Is(*err, context.DeadlineExceeded) {
			d.Message = fmt.Sprintf(where, d.Revision, e.Position, e.Type, *err)
			*err = d
		}
	}
}
