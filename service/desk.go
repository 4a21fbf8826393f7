package service

import (
	"context"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/castplan/castplan/planner"
)

const (
	// An answer waits this long for the plan to take in what came before the question,
	// and then goes by the plan that stands. It waits longer for the first plan.
	catchUpWait   = 3 * time.Second
	firstPlanWait = 2 * time.Minute
	// So many quotes, and so many longer studies, may wait for their turn.
	quoteQueue = 16
	studyQueue = 4
)

// desk holds the caches and the limits of the questions about a service's plans: why,
// when and what if. They are answered on copies, and append nothing.
type desk struct {
	// Quotes have a queue of their own, so that none waits behind a scenario.
	quotes, studies turnstile
	flights         singleflight.Group

	mu          sync.Mutex
	ledgers     map[string][]*Standings // by plant, the latest last
	bottlenecks map[string]Bottlenecks
}

// newDesk gives a desk that solves one study at a time, and one quote for every two
// cores, so that revisions keep their pace.
func newDesk() *desk {
	return &desk{
		quotes:  newTurnstile("quotes", max(runtime.GOMAXPROCS(0)/2, 1), quoteQueue),
		studies: newTurnstile("scenarios and forced solves", 1, studyQueue),
		ledgers: map[string][]*Standings{}, bottlenecks: map[string]Bottlenecks{},
	}
}

// turnstile bounds the solves that run and those that wait.
type turnstile struct {
	what              string
	running, admitted chan struct{}
}

func newTurnstile(what string, running, waiting int) turnstile {
	return turnstile{what, make(chan struct{}, running), make(chan struct{}, running+waiting)}
}

// inTurn runs a question on a fork of the plant, once the plan has caught up and the
// turn has come. A drain ends it.
func inTurn[T any](ctx context.Context, s *Service, t turnstile, plant string, ask func(context.Context, *fork) (T, error)) (answer T, err error) {
	select {
	case t.admitted <- struct{}{}:
		defer func() { <-t.admitted }()
	default:
		return answer, refuse(ErrBusy, "%d %s are under way, which is the limit: ask again in a moment", cap(t.admitted), t.what)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.running, cancel)()
	defer func() {
		if err != nil && s.running.Err() != nil {
			err = ErrStopping
		}
	}()
	if err := s.awaitTakenIn(ctx, plant); err != nil {
		return answer, err
	}
	select {
	case t.running <- struct{}{}:
		defer func() { <-t.running }()
	case <-ctx.Done():
		return answer, ctx.Err()
	}
	f, err := s.fork(ctx, plant)
	if err != nil {
		return answer, err
	}
	return ask(ctx, f)
}

func (s *Service) awaitTakenIn(ctx context.Context, plant string) error {
	if _, err := s.Plan(ctx, plant); err != nil {
		_, err = s.AwaitPlan(ctx, plant, Latest, firstPlanWait)
		return err
	}
	// If it does not, the answer names the revision that it goes by.
	_, _ = s.AwaitPlan(ctx, plant, Latest, catchUpWait)
	return ctx.Err()
}

// rewind forgets the inputs that the last decision has not taken in.
func (f *fork) rewind() *fork {
	f.Book, f.Pending = f.Basis.Clone(), nil
	return f
}

// standing gives the last plan and its case as the planner knows them.
func (f *fork) standing() planner.Previous {
	return bare(previousOf(f.State, f.Plan.Whole(), nil))
}

func (f *fork) options() planner.Options {
	return planner.Options{Solver: f.service.cfg.Solver, Seed: f.service.cfg.Seed + uint64(f.Plan.Last.Revision)}
}
