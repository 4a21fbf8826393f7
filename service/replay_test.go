package service

import (
	"bytes"
	"context"
	"errors"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
	"github.com/castplan/castplan/projections"
)

func replayed(t *testing.T, store events.Store, o ReplayOptions) Replayed {
	t.Helper()
	o.Plant = "main"
	r, err := Replay(t.Context(), store, o)
	must(t, err)
	return r
}

func expectDifference(t *testing.T, r Replayed, kind string, at events.Position, words string) {
	t.Helper()
	if d := r.Difference; d == nil || d.Kind != kind || d.Position != at || !regexp.MustCompile(words).MatchString(d.Message) {
		t.Errorf("got %#v, want %s at %d: %s", d, kind, at, words)
	}
}

// One history with the real planner serves every test that needs one.
func TestReplay(t *testing.T) {
	if testing.Short() {
		t.Skip("its many solves take minutes under the race detector")
	}
	solver := installedSolver(t)
	c := newChronicle(t, solver, synthetic.Spec{Orders: 200, Days: 2, Changes: 2, Seed: 1})
	t.Run("re-derives every decision on another number of cores", func(t *testing.T) { c.testRederived(t, solver) })
	t.Run("checks what it cannot re-derive", c.testCheckedOnly)
	t.Run("tells the breaks of a chain apart", c.testBreaks)
	t.Run("finds forgeries with sound hashes", c.testForgeries)
	t.Run("holds a snapshot against the log", c.testSnapshots)
	t.Run("the same policy gives the same history", func(t *testing.T) { c.testSamePolicy(t, solver) })
}

// CASTPLAN_REPLAYS=20 hunts through more and larger histories.
func TestReplayOfManyHistories(t *testing.T) {
	n, _ := strconv.Atoi(os.Getenv("CASTPLAN_REPLAYS"))
	if n == 0 {
		t.Skip("it is long: set CASTPLAN_REPLAYS to a number of histories")
	}
	for seed := range uint64(n) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			solver := installedSolver(t)
			c := newChronicle(t, solver, synthetic.Spec{Orders: 500, Days: 3, Changes: 15, Seed: seed})
			c.testRederived(t, solver)
			c.testSamePolicy(t, solver)
		})
	}
}

func (c *chronicle) decisions() (all []*events.Decision) {
	for _, e := range c.events() {
		if d := events.DecisionOf(e.Payload); d != nil {
			all = append(all, d)
		}
	}
	return all
}

func (c *chronicle) testRederived(t *testing.T, solver lp.Solver) {
	all := c.decisions()
	if !slices.ContainsFunc(all, func(d *events.Decision) bool { return len(d.Overtaken.Orders) > 0 }) {
		t.Error("no decision was overtaken")
	}
	cores := 1
	if runtime.GOMAXPROCS(0) == 1 {
		cores = 2
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	var done, total int
	r := replayed(t, c.store, ReplayOptions{Solvers: []lp.Solver{solver}, Progress: func(d, t int) { done, total = d, t }})
	head, err := c.store.Head(t.Context(), "main")
	must(t, err)
	if n := len(all); r.Difference != nil || r.Decisions != n || r.Rederived != n || done != n || total != n || r.Steps != 10 || r.Head != head.Hash {
		t.Errorf("of %d decisions, with progress %d of %d: %+v: %v", n, done, total, r, r.Difference)
	}
}

func (c *chronicle) testCheckedOnly(t *testing.T) {
	all := c.decisions()
	last := all[len(all)-1].Revision
	within := slices.DeleteFunc(slices.Clone(all), func(d *events.Decision) bool { return d.Revision < 2 || d.Revision > last-1 })
	plain := slices.DeleteFunc(slices.Clone(within), func(d *events.Decision) bool { return d.Solve.Solver != "none" })
	r := replayed(t, c.store, ReplayOptions{From: 2, To: last - 1})
	if r.Difference != nil || r.Decisions != len(within) || r.Rederived != len(plain) || r.CheckedOnly != len(within)-len(plain) || r.Rederived*r.CheckedOnly == 0 {
		t.Errorf("with no solver, of %d decisions and %d made with none: %+v: %v", len(within), len(plain), r, r.Difference)
	}
	for _, other := range []func(*events.Solve){func(s *events.Solve) { s.Engine = "0" }, func(s *events.Solve) { s.Architecture = "vax" }} {
		store, _ := forged(t, c.store, func(p events.Payload, _ bool) bool {
			if d := events.DecisionOf(p); d != nil {
				other(&d.Solve)
			}
			return true
		})
		if r := replayed(t, store, ReplayOptions{}); r.Difference != nil || r.CheckedOnly != len(all) || r.Rederived != 0 {
			t.Errorf("got %+v: %v", r, r.Difference)
		}
	}
}

func (c *chronicle) testBreaks(t *testing.T) {
	type log = []events.Record
	sound := recordsOf(t, c.store)
	last := len(sound)
	annexed := slices.IndexFunc(sound, func(r events.Record) bool { return len(r.Annex) > 0 })
	edit := func(r *events.Record) { r.Bytes = bytes.Replace(r.Bytes, []byte(`"test"`), []byte(`"nobody"`), 1) }
	renumber := func(l log) log {
		for i := range l {
			l[i].Position = events.Position(i + 1)
		}
		return l
	}
	for name, tc := range map[string]struct {
		doctor func(log) log
		kind   string
		at     int
		words  string
	}{
		"edited":         {func(l log) log { edit(&l[8]); return l }, "edited", 9, `event 9 \(OrderPlaced\) was edited`},
		"edited to junk": {func(l log) log { l[8].Bytes = []byte("{"); return l }, "edited", 9, "was edited"},
		"hashed anew":    {func(l log) log { edit(&l[8]); l[8].Hash = digest(l[8].Bytes); return l }, "edited", 9, "event 10 does not follow"},
		"retyped":        {func(l log) log { l[8].Type = events.TypeBanLifted; return l }, "edited", 9, "was edited"},
		"dropped":        {func(l log) log { return slices.Delete(l, 8, 9) }, "dropped", 9, "event 9 was dropped"},
		"first dropped":  {func(l log) log { return l[1:] }, "dropped", 1, "event 1 was dropped"},
		"gap closed":     {func(l log) log { return renumber(slices.Delete(l, 8, 11)) }, "dropped", 9, "events 9 to 11 were dropped"},
		"swapped":        {func(l log) log { l[8], l[20] = l[20], l[8]; return renumber(l) }, "reordered", 9, "stands at position 21"},
		"bytes swapped":  {func(l log) log { l[8].Bytes, l[9].Bytes = l[9].Bytes, l[8].Bytes; return l }, "reordered", 9, "stands at position 10"},
		"annex edited":   {func(l log) log { l[annexed].Annex = []byte("x"); return l }, "annex", annexed + 1, "annex"},
		"annex removed":  {func(l log) log { l[annexed].Annex = nil; return l }, "annex", annexed + 1, "annex"},
		"cut off":        {func(l log) log { return l[:last-2] }, "cut_off", last - 1, "the log was cut off"},
	} {
		t.Run(name, func(t *testing.T) {
			r := replayed(t, doctored{c.store, tc.doctor(slices.Clone(sound))}, ReplayOptions{From: 1000, Head: sound[last-1].Hash})
			expectDifference(t, r, tc.kind, events.Position(tc.at), tc.words)
		})
	}
	if r := replayed(t, c.store, ReplayOptions{From: 1000, Head: sound[5].Hash}); r.Difference != nil {
		t.Errorf("a log that has grown since its head was noted: %v", r.Difference)
	}
	rewritten, _ := forged(t, c.store, once(func(p *events.OrderPlaced) { p.Customer = "another" }))
	expectDifference(t, replayed(t, rewritten, ReplayOptions{From: 1000, Head: sound[5].Hash}), "head", events.Position(last+1), "written anew")
	path := copyOfFixture(t)
	emptied := sqliteAt(t, path)
	must(t, advance(t.Context(), emptied, 4))
	tamper(t, path, `DELETE FROM events; DELETE FROM receipts`)
	r, err := Replay(t.Context(), emptied, ReplayOptions{Plant: "main"})
	must(t, err)
	expectDifference(t, r, "cut_off", 1, `checkpoint of "mes" is at position 4`)
}

func (c *chronicle) testForgeries(t *testing.T) {
	ofAnotherEngine := func(edit func(*events.PlanRevised)) func(events.Payload, bool) bool {
		return once(func(p *events.PlanRevised) { p.Solve.Engine = "0"; edit(p) })
	}
	// rehash mends the hash of a first revision.
	rehash := func(p *events.PlanRevised) {
		var parts events.Parts
		parts.Apply(&p.Delta)
		p.PlanHash, _ = events.PlanHash(parts.Plan())
	}
	for name, tc := range map[string]struct {
		edit        func(events.Payload, bool) bool
		kind, words string
	}{
		"value":    {ofAnotherEngine(func(p *events.PlanRevised) { p.Metrics.Value += 0.01 }), "decision", `^revision 1, event \d+ \(PlanRevised\): metrics, value: the log has`},
		"horizon":  {ofAnotherEngine(func(p *events.PlanRevised) { p.Horizon.Yield = 1 }), "decision", "horizon_metrics, yield: the log has 1,"},
		"illegal":  {ofAnotherEngine(func(p *events.PlanRevised) { p.Delta.Casts.Put[0].Thickness++; rehash(p) }), "decision", "faults, first C1"},
		"delta":    {once(func(p *events.PlanRevised) { p.Delta.Slabs.Put[0].Length++ }), "decision", "do not add up"},
		"stats":    {once(func(p *events.PlanRevised) { p.Stats.Rounds = 99 }), "decision", "stats, rounds: the log has 99, but solving it again gives"},
		"moves":    {once(func(p *events.PlanRevised) { p.Moves.Orders = p.Moves.Orders[1:] }), "decision", "moves, order 1"},
		"flags":    {once(func(p *events.PlanRevised) { p.Flags.DroppedRush = []string{"O1"} }), "decision", `flags, dropped rush order 1: the log has "O1"`},
		"pool":     {once(func(p *events.PlanRevised) { p.Pool.Added = append(p.Pool.Added, "~") }), "decision", "pattern pool"},
		"based on": {once(func(p *events.PlanRevised) { p.BasedOn = 0 }), "decision", "does not fit"},
		"another legal plan": {once(func(p *events.PlanRevised) {
			slab, cut := &p.Delta.Slabs.Put[0], p.Delta.CastSlabs.Put
			for i := range cut {
				if at := slices.Index(cut[i].Slabs, slab.ID); at >= 0 {
					cut[i].Slabs[at] += "x"
				}
			}
			slab.ID += "x"
			rehash(p)
		}), "decision", `cast "\w+", charge "\w+", strand \d, cast slab "\w+", slab \d: the log has "\w+x", but solving it again gives`},
		"release": {once(func(p *events.CastReleased) { p.Cast.Charges[0].Strands[0].CastSlabs[0].Slabs[0].Length = 7 }),
			"step", `slab "\w+", length_mm: the log has 7, but the plan has`},
		"allocation": {once(func(p *events.AllocationReleased) { p.Allocation.Date += 9 }), "step", "date: the log has"},
		"produced":   {once(func(p *events.CastProduced) { p.Plates[0].Plates = 99 }), "step", "plates: the log has 99, but the command gives"},
		"aborted":    {once(func(p *events.CastAborted) { p.ChargesPoured = 0 }), "step", "but the command gives none"},
		"pin":        {once(func(p *events.CastPinned) { p.ID = "nowhere" }), "step", "would have been refused"},
	} {
		t.Run(name, func(t *testing.T) {
			store, at := forged(t, c.store, tc.edit)
			o := ReplayOptions{To: 1}
			if tc.kind == "step" {
				o = ReplayOptions{From: 1000}
			}
			expectDifference(t, replayed(t, store, o), tc.kind, at, tc.words)
		})
	}
	t.Run("an input", func(t *testing.T) {
		store, _ := forged(t, c.store, once(func(p *events.PolicySet) { p.Policy.Preset = "lean" }))
		r := replayed(t, store, ReplayOptions{})
		if expectDifference(t, r, "decision", c.decisions()[0].BasedOn+1, "solving it again gives"); r.Decisions != 0 {
			t.Errorf("%d decisions count as sound", r.Decisions)
		}
	})
}

func (c *chronicle) testSnapshots(t *testing.T) {
	st := c.stream("main")
	save := func(s *projections.State) {
		data, err := s.Snapshot(st.head)
		must(t, errors.Join(err, c.store.SaveSnapshot(t.Context(), "main", s.Position, data)))
	}
	state := st.view()
	save(state)
	if r := replayed(t, c.store, ReplayOptions{From: 1000}); r.Difference != nil {
		t.Error(r.Difference)
	}
	order := state.Book.Orders.Rows()[3]
	order.MaxPlates = 777
	state.Book.Apply(&events.OrderAmended{Order: order})
	save(state)
	expectDifference(t, replayed(t, c.store, ReplayOptions{From: 1000}), "snapshot", state.Position, order.ID+`", max_plates: the snapshot has 777`)
	must(t, c.store.DropSnapshot(t.Context(), "main", state.Position))
}

// retired is a solver that is no longer installed.
type retired struct{ lp.Solver }

func (retired) Version() string { return "retired" }

// The idle search is sure to gain on a first plan that leaves the yard unused.
func TestReplaysTheIdleSearch(t *testing.T) {
	c := &chronicle{store: emptySQLite(t)}
	c.rig = newRig(t, Config{Log: c.store, Solver: retired{},
		solve: func(context.Context, events.Mode, *domain.Case, planner.Previous, planner.Options) (*planner.Result, error) {
			return &planner.Result{Plan: &domain.Plan{Format: domain.PlanFormat}}, nil
		}})
	c.await(c.put(yard("a", "b")))
	c.reopen(nil)
	must(t, c.improve(t.Context(), c.stream("main"), 1))
	if r := replayed(t, c.store, ReplayOptions{}); r.Difference != nil || r.Rederived != 1 || r.CheckedOnly != 1 {
		t.Errorf("got %+v: %v", r, r.Difference)
	}
	if r := retold(t, c.store, domain.Policy{}); r.OtherMaker != 1 || r.WhatIf.End != r.Happened.End {
		t.Errorf("got %+v", r)
	}
}

// An interrupt is no evidence against a log.
func TestAnInterruptedReplayFindsNoDifference(t *testing.T) {
	store := emptySQLite(t)
	r := newRig(t, Config{Log: store, Effort: 1})
	r.await(r.put(yard("a")))
	for _, id := range []string{"b", "c", "d", "e", "f", "g"} {
		r.await(r.put(pairs(id)))
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	got, err := Replay(ctx, store, ReplayOptions{Plant: "main", Progress: func(int, int) { interrupt() }})
	if !errors.Is(err, context.Canceled) || got.Difference != nil {
		t.Errorf("got %v, with %v", err, got.Difference)
	}
}

// A write that turns the wall clock's day is made on the day before.
func TestReplaysAStepThatTurnsTheDay(t *testing.T) {
	store, parts := emptySQLite(t), yard("a")
	clock := wallAt(day.Start(parts.Policy.Zone()))
	parts.Policy.Date = 0
	quick := defaultPace
	quick.tick = forever
	s := shop{newRig(t, Config{Log: store, Effort: 1, now: clock.now, pace: quick})}
	s.await(s.put(parts))
	item := events.Work{Kind: events.KindAllocation, ID: "a"}
	s.did(s.Do(t.Context(), anyone, Release(item, 0)))
	s.did(s.Do(t.Context(), anyone, Produce(item, nil)))
	clock.Store(new(clock.now().AddDate(0, 0, 30)))
	s.did(s.Do(t.Context(), anyone, Scrap("a", "")))
	if r := replayed(t, store, ReplayOptions{}); r.Difference != nil || r.Steps != 3 {
		t.Errorf("got %+v: %v", r, r.Difference)
	}
	if r := retold(t, store, domain.Policy{}); r.Happened != r.WhatIf {
		t.Errorf("got %+v", r)
	}
}
