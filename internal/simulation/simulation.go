// Package simulation runs an invented works for many days against the service's HTTP
// routes. It plays the ERP, the planner and the shop floor from a seed, keeps a ledger
// of its own, and holds every decision in the log to that ledger.
package simulation

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// Config says what to simulate. Unless it is Hurried, equal ones give equal plans.
type Config struct {
	// Case is the works on its first day. Later orders and stock are drawn like its own.
	Case *domain.Case
	Days int
	Seed uint64
	// Shifts is how often the clock moves in a day, from 1 to 6.
	Shifts int
	// Arrivals is the number of new orders in a day.
	Arrivals int
	// Happenings is the number of other things that happen in a shift.
	Happenings int
	// Hurried often writes without waiting for the plan, so that writes meet solves.
	Hurried bool

	// Service has an empty log. Its logger is replaced: an error logged is a fault.
	Service service.Config
	// Handler gives the routes of a service, which is opened anew at each restart.
	Handler func(*service.Service) http.Handler
	// Referee, if set, gives a second opinion on each day's last plan.
	Referee func(open *domain.Case, plan *domain.Plan) error
	// Progress, if set, hears of each day as it ends.
	Progress func(Day)
}

// daysOff is how long the service is down, once in a run.
const daysOff = 3

// works is a run under way. After its first fault every request does nothing, so the
// actors need not ask.
type works struct {
	Config
	*rand.Rand
	ctx     context.Context
	fault   error
	running *service.Service
	routes  http.Handler
	errors  errorLog

	audit audit
	// plan is the last one that was read, and behind tells that writes have followed it.
	plan   planAnswer
	behind bool
	office office
	deck   []happening

	now    time.Time
	meter  meter
	report Report
}

// Run simulates the days, and stops at the first fault. The report has the days before it.
func Run(ctx context.Context, cfg Config) (*Report, error) {
	w := &works{Config: cfg, Rand: rand.New(rand.NewPCG(cfg.Seed, 0x51a7)), ctx: ctx, audit: newAudit()}
	w.report = Report{Days: []Day{}, Done: map[string]int{}}
	w.Service.Logger = w.errors.logger()
	w.start()
	w.openBook()
	// A restart clears the heap, so all but the last come early.
	lastRestart := cfg.Days / 3
	for day := 0; day < cfg.Days && w.fault == nil; day++ {
		if day == lastRestart+1 && day+daysOff < cfg.Days {
			w.restart("days off")
			day += daysOff
		}
		w.workDay(day, day <= lastRestart)
	}
	w.restart("restart")
	if w.running != nil {
		w.fail(w.running.Close())
	}
	if w.fault != nil {
		return &w.report, fmt.Errorf("seed %d, %s: %w", cfg.Seed, w.now.Format("2006-01-02 15:04"), w.fault)
	}
	return &w.report, nil
}

func (w *works) workDay(day int, mayRestart bool) {
	date := w.Case.Policy.Date + domain.Date(day)
	for shift := range w.Shifts {
		minute := 0
		if shift > 0 {
			minute = shift*24*60/w.Shifts + w.IntN(60)
		}
		w.moveClock(date, minute)
		w.reportWork()
		w.takeOrders((shift+1)*w.Arrivals/w.Shifts - shift*w.Arrivals/w.Shifts)
		for range w.Happenings {
			w.happen()
		}
		w.releaseInTurn()
		if mayRestart && w.IntN(w.Shifts) == 0 {
			w.restart("restart")
		}
	}
	w.closeBooks()
	if w.Referee != nil && w.fault == nil {
		w.fail(w.Referee(w.audit.open, &w.plan.Plan))
	}
	w.closeDay(day, date)
}

func (w *works) moveClock(date domain.Date, minute int) {
	y, m, d := date.Start(time.UTC).Date()
	now := time.Date(y, m, d, minute/60, minute%60, 0, 0, w.Case.Policy.Zone())
	w.now = now
	w.write("clock moved", http.MethodPost, "/horizon", map[string]any{"date": date, "time": now.Format("15:04")},
		func(l *ledger, _ events.Payload) error { l.turnTo(now); return nil })
}

func (w *works) today() domain.Date { return domain.DateOf(w.now) }

func (w *works) start() {
	var err error
	if w.running, err = service.Open(w.ctx, w.Service); err == nil {
		w.routes = w.Handler(w.running)
	}
	w.fail(err)
}

// restart leaves a hurried works' last writes for the next service to plan.
func (w *works) restart(name string) {
	if w.fault != nil {
		return
	}
	before, settled := w.plan, !w.behind
	w.fail(w.running.Close())
	w.start()
	w.settle()
	if settled && (w.plan.PlanHash != before.PlanHash || w.plan.BasedOn != before.BasedOn) {
		w.fail(errors.New("a restart changed the plan"))
	}
	w.report.Done[name]++
}

func (w *works) fail(err error) {
	if w.fault == nil {
		w.fault = err
	}
}

func (w *works) chance(p float64) bool { return w.Float64() < p }

// pick gives one of the choices that pass a test, which may be nil.
func pick[T any](w *works, choices []T, test func(T) bool) (choice T, found bool) {
	if test != nil {
		choices = slices.DeleteFunc(slices.Clone(choices), func(c T) bool { return !test(c) })
	}
	if len(choices) == 0 {
		return choice, false
	}
	return choices[w.IntN(len(choices))], true
}

// happening does nothing when the works has nothing for it to happen to.
type happening func(*works)

// happen deals from a deck, so that even a short run meets everything.
func (w *works) happen() {
	if len(w.deck) == 0 {
		w.deck = []happening{
			(*works).amend, (*works).amend, (*works).resize, (*works).cancel, (*works).cancelReleased, (*works).shrinkReleased,
			(*works).receiveStock, (*works).loseStock, (*works).stopCaster, (*works).halveCapacity, (*works).restoreCapacity,
			(*works).changePolicy, (*works).changePlant, (*works).replan,
			(*works).pin, (*works).pin, (*works).unpin, (*works).spoilPin, (*works).releaseOutOfTurn, (*works).cancelThenRelease,
			(*works).scrap, (*works).scrap, (*works).abort, (*works).veto, (*works).veto, (*works).liftBan, (*works).blunder,
		}
		w.Shuffle(len(w.deck), func(i, j int) { w.deck[i], w.deck[j] = w.deck[j], w.deck[i] })
	}
	next := w.deck[0]
	w.deck = w.deck[1:]
	next(w)
}
