package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/service"
)

const (
	demoPlant = "main"
	// demoPatience bounds a wait for a plan, should every solve fail.
	demoPatience = 30 * time.Minute
)

type demoCommand struct {
	serviceFlags
	spec     synthetic.Spec
	interval time.Duration
}

func newDemoCommand() *cobra.Command {
	var d demoCommand
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Plan a synthetic works, then revise the plan as orders arrive",
		Long: `Serve a synthetic plate works from a temporary store, plan it, and print a line
for each revision as orders arrive. It ends after the last change, or on Ctrl-C.`,
		Example: "  castplan demo\n  castplan demo --orders 300 --changes 10 --interval 200ms",
		Args:    takes(),
		RunE:    func(cmd *cobra.Command, _ []string) error { return d.run(cmd) },
	}
	d.add(cmd, "warn")
	cmd.Flags().Lookup("listen").Usage = "loopback `address` to serve on; port 0 takes a free one"
	cmd.Flags().Lookup("seed").Usage = "seed of the works and of the search"
	cmd.Flags().IntVar(&d.spec.Orders, "orders", 3800, "orders in the book at the start")
	cmd.Flags().IntVar(&d.spec.Changes, "changes", 120, "changes that arrive afterwards")
	cmd.Flags().DurationVar(&d.interval, "interval", time.Second, "time between changes")
	return cmd
}

func (d *demoCommand) run(cmd *cobra.Command) error {
	if d.interval < 0 {
		return badInputf("--interval must not be below 0")
	}
	if err := errors.Join(inRange("orders", d.spec.Orders, 1, 100_000), inRange("changes", d.spec.Changes, 0, 100_000)); err != nil {
		return err
	}
	cfg, err := d.config(cmd)
	if err != nil {
		return err
	}
	// A closed terminal or pipe must not leave the store behind.
	ctx, release := signal.NotifyContext(cmd.Context(), syscall.SIGHUP, syscall.SIGPIPE)
	defer release()
	dir, err := os.MkdirTemp("", "castplan-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	store, err := openOrMakeStore(ctx, filepath.Join(dir, "demo.db"))
	if err != nil {
		return err
	}
	defer store.Close()
	listener, err := listenOrMove(ctx, d.listen, cmd.Flags().Changed("listen"))
	if err != nil {
		return err
	}
	progress := &firstSolve{}
	cfg.Progress = progress.hear
	in := instance{config: cfg, store: store, listener: listener}
	return in.run(ctx, func(ctx context.Context, s *service.Service) error {
		return d.play(ctx, &narrator{cmd: cmd, service: s}, progress, in.url())
	})
}

// listenOrMove takes a free port in place of a default that is taken.
func listenOrMove(ctx context.Context, address string, chosen bool) (net.Listener, error) {
	l, err := listen(ctx, address, nil)
	if err != nil && !chosen {
		return listen(ctx, "127.0.0.1:0", nil)
	}
	return l, err
}

func (d *demoCommand) play(ctx context.Context, n *narrator, progress *firstSolve, url string) error {
	d.spec.Seed = d.seed
	c, changes := synthetic.Generate(d.spec)
	n.introduce(c, url)
	stop := progress.show(n.cmd.ErrOrStderr())
	at, err := n.service.Do(ctx, demoRequest(), service.Import(service.Parts{
		Plant: &c.Plant, Policy: &c.Policy, Orders: c.Orders, Inventory: c.Inventory, Capacity: c.Capacity,
	}))
	if err == nil {
		_, err = n.service.AwaitPlan(ctx, demoPlant, at, demoPatience)
	}
	stop()
	if err != nil {
		return err
	}
	for _, change := range changes {
		if err := d.arrive(ctx, n, change); err != nil {
			return err
		}
	}
	if _, err := n.service.AwaitPlan(ctx, demoPlant, service.Latest, demoPatience); err != nil {
		return err
	}
	return n.catchUp(ctx)
}

// arrive sends one change, and tells of the decisions made in the interval after it.
func (d *demoCommand) arrive(ctx context.Context, n *narrator, change synthetic.Change) error {
	next := time.After(d.interval)
	if err := n.catchUp(ctx); err != nil {
		return err
	}
	at, err := send(ctx, n.service, change)
	if errors.Is(err, service.ErrNotFound) {
		return nil // whoever is watching got there first
	}
	if err != nil {
		return err
	}
	if _, err := n.service.AwaitPlan(ctx, demoPlant, at, d.interval); err != nil && !errors.Is(err, service.ErrNotYet) {
		return err
	}
	if err := n.catchUp(ctx); err != nil {
		return err
	}
	select {
	case <-next:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func demoRequest() service.Request {
	return service.Request{Plant: demoPlant, Actor: "demo", Cause: "synthetic works"}
}

func send(ctx context.Context, s *service.Service, change synthetic.Change) (events.Position, error) {
	switch {
	case change.CancelOrder != "":
		return s.Do(ctx, demoRequest(), service.CancelOrder(change.CancelOrder))
	case change.RemoveItem != "":
		return s.Do(ctx, demoRequest(), service.RemoveStock(change.RemoveItem))
	}
	return s.Do(ctx, demoRequest(), service.Import(service.Parts{Orders: change.Orders, Inventory: change.Inventory, Capacity: change.Capacity}))
}

// firstSolve passes the planner's progress on while it is being shown.
type firstSolve struct {
	mu     sync.Mutex
	report func(planner.Progress)
}

func (f *firstSolve) hear(_ string, p planner.Progress) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.report != nil {
		f.report(p)
	}
}

func (f *firstSolve) reportTo(report func(planner.Progress)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.report = report
}

// show draws a bar on a terminal, and elsewhere prints a line for each fifth of
// the work.
func (f *firstSolve) show(w io.Writer) (stop func()) {
	due := 0.0
	options := planner.Options{Report: func(p planner.Progress) {
		if p.Done >= due {
			due = p.Done + 0.2
			fmt.Fprintf(w, "planning: %3.0f%%  %s, best %.1f\n", 100*p.Done, p.Step, p.Value)
		}
	}}
	stopBar := showProgress(&options)
	f.reportTo(options.Report)
	return func() {
		f.reportTo(nil)
		stopBar()
	}
}
