package cli

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/adapters/highs"
	"github.com/castplan/castplan/planner/lp"
	"github.com/castplan/castplan/service"
)

// replay is the replay command's flags.
type replay struct {
	db, policy string
	solver     solverFlag
	options    service.ReplayOptions
}

func newReplayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay",
		Short: "Audit a store, or ask what another policy would have given",
		Long: `Audit a store: check the hash chain from its first event, fold the events again,
solve each decision again, and check each step on the shop floor. The exit code
is 1 on any difference, and the first is named. A decision of another engine,
solver or architecture is checked against the rules and its stated figures, and
is reported as checked but not re-derived.

--from and --to count revisions, not positions in the log. They choose the
decisions to solve again; the whole chain is checked all the same.

With --policy, run the same history under that policy instead, and print it side
by side with what happened.

Replay writes nothing, and may run beside serve.`,
		Example: `  castplan replay --db castplan.db
  castplan replay --plant main --from 120 --to 130 --head "$(cat head.txt)"
  castplan replay --policy rush.json`,
		Args: takes(),
	}
	r, flags := &replay{}, cmd.Flags()
	addStoreFlag(flags, &r.db)
	flags.StringVar(&r.options.Plant, "plant", "", "`id` of the plant (default: every plant of the store)")
	flags.IntVar(&r.options.From, "from", 0, "number `N` of the first revision to solve again (default: the first)")
	flags.IntVar(&r.options.To, "to", 0, "number `N` of the last revision to solve again (default: the last)")
	flags.StringVar(&r.options.Head, "head", "", "`hash` of a head that was noted earlier, which the log must still hold")
	flags.StringVar(&r.policy, "policy", "", "policy.json `file` to run the history under")
	r.solver = addSolverFlag(cmd)
	flags.Lookup("solver").Usage = "LP and MIP library to solve with; auto gives each decision the one that made it"
	cmd.MarkFlagsMutuallyExclusive("policy", "from")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		err := r.run(cmd)
		if err != nil && cmd.Context().Err() != nil {
			return fmt.Errorf("the replay was interrupted: %w", cmd.Context().Err())
		}
		return redact(err)
	}
	return cmd
}

func (r *replay) validate() error {
	o := &r.options
	o.Head = strings.ToLower(strings.TrimSpace(o.Head))
	switch hash, err := hex.DecodeString(o.Head); {
	case o.Head != "" && (err != nil || len(hash) != 32):
		return badInputf("--head must be the 64 hexadecimal digits that replay printed")
	case min(o.From, o.To) < 0:
		return badInputf("--from and --to count revisions from 1")
	case o.To != 0 && o.To < o.From:
		return badInputf("--to %d comes before --from %d", o.To, o.From)
	}
	return nil
}

func (r *replay) run(cmd *cobra.Command) error {
	if err := r.validate(); err != nil {
		return err
	}
	s, err := openStore(cmd.Context(), r.db)
	if err != nil {
		return err
	}
	defer s.Close()
	plants, err := r.plants(cmd.Context(), s)
	if err != nil {
		return err
	}
	if r.options.Solvers, err = r.solvers(cmd.ErrOrStderr()); err != nil {
		return err
	}
	if r.policy != "" {
		return r.retell(cmd, s, plants[0])
	}
	return r.audit(cmd, s, plants)
}

// plants gives those to replay: just one for --policy and --head. A plant whose events
// are all gone is still audited if there is a head to hold against it.
func (r *replay) plants(ctx context.Context, s store) ([]string, error) {
	plants, err := s.Plants(ctx)
	switch o := r.options; {
	case err != nil:
		return nil, err
	case o.Plant != "" && o.Head == "" && !slices.Contains(plants, o.Plant):
		return nil, badInputf("the store has no plant %q, but %q", o.Plant, plants)
	case o.Plant != "":
		return []string{o.Plant}, nil
	case o.Head == "" && r.policy == "":
		return plants, nil
	case len(plants) > 1:
		return nil, badInputf("--head and --policy are for one plant: choose among %q with --plant", plants)
	}
	return append(plants, "main")[:1], nil
}

// solvers gives under auto every library that is installed.
func (r *replay) solvers(warnings io.Writer) (solvers []lp.Solver, err error) {
	if r.solver.value != "auto" {
		solver, err := r.solver.open(warnings)
		if solver == nil || err != nil {
			return nil, err
		}
		return []lp.Solver{solver}, nil
	}
	if solver, err := coin.Open(); err == nil {
		solvers = append(solvers, solver)
	}
	if solver, err := highs.Open(); err == nil {
		solvers = append(solvers, solver)
	}
	return solvers, nil
}

// audited is what replay prints.
type audited struct {
	OK          bool               `json:"ok"`
	Decisions   int                `json:"decisions"`
	Rederived   int                `json:"rederived"`
	CheckedOnly int                `json:"checked_only"`
	Plants      []service.Replayed `json:"plants"`
}

func (r *replay) audit(cmd *cobra.Command, s store, plants []string) error {
	var (
		all    = audited{Plants: []service.Replayed{}}
		first  error
		latest int
	)
	for _, plant := range plants {
		o, stop := r.optionsFor(plant)
		one, err := service.Replay(cmd.Context(), s, o)
		if stop(); err != nil {
			return fmt.Errorf("replay plant %q: %w", plant, err)
		}
		if one.Difference != nil && first == nil {
			first = fmt.Errorf("plant %q: %w", plant, one.Difference)
		}
		all.Plants, latest = append(all.Plants, one), max(latest, one.Revision)
		all.Decisions += one.Decisions
		all.Rederived += one.Rederived
		all.CheckedOnly += one.CheckedOnly
	}
	if all.OK = first == nil; all.OK && r.options.From > latest {
		return badInputf("--from %d is beyond the last revision, %d", r.options.From, latest)
	}
	if err := printResult(cmd, cmd.OutOrStdout(), all, all.print); err != nil {
		return err
	}
	return first
}

func (a audited) print(w io.Writer) {
	if len(a.Plants) == 0 {
		fmt.Fprintln(w, "The store has no plant.")
	}
	for i := range a.Plants {
		p := &a.Plants[i]
		if i > 0 {
			fmt.Fprintln(w)
		}
		printChain(w, &p.Chain)
		fmt.Fprintf(w, "%s: %d re-derived, %d checked but not re-derived\n", counted(p.Decisions, "decision"), p.Rederived, p.CheckedOnly)
		for _, maker := range slices.Sorted(maps.Keys(p.Makers)) {
			fmt.Fprintf(w, "  %d made by %s\n", p.Makers[maker], maker)
		}
		fmt.Fprintf(w, "%s on the shop floor checked\n", counted(p.Steps, "step"))
		if p.Difference == nil {
			fmt.Fprintln(w, "No difference.")
		} else {
			fmt.Fprintf(w, "First difference: %s\n", p.Difference.Message)
		}
	}
}

func printChain(w io.Writer, c *service.Chain) {
	fmt.Fprintf(w, "Plant %q: the hash chain holds for %s and %s\n", c.Plant, counted(int(c.Position), "event"), counted(c.Revision, "revision"))
	if c.Difference == nil && c.Head != "" {
		fmt.Fprintf(w, "head %s\n", c.Head)
	}
}

// optionsFor gives a plant's options. They draw a progress bar until stop is called, if
// standard error is a terminal that can redraw a line.
func (r *replay) optionsFor(plant string) (o service.ReplayOptions, stop func()) {
	o, stop = r.options, func() {}
	if o.Plant = plant; term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb" {
		o.Progress, stop = decisionsBar(os.Stderr, plant)
	}
	return o, stop
}

func decisionsBar(w io.Writer, plant string) (report func(done, total int), stop func()) {
	display := mpb.New(mpb.WithOutput(w), mpb.WithWidth(28), mpb.WithAutoRefresh())
	// A bar that starts with no total never counts as complete, and so can be taken away.
	bar := display.AddBar(0,
		mpb.PrependDecorators(decor.Name(printable(fmt.Sprintf("replaying %.20s ", plant)))),
		mpb.AppendDecorators(decor.CountersNoUnit("%d of %d decisions  "), decor.Elapsed(decor.ET_STYLE_GO)))
	report = func(done, total int) {
		bar.SetTotal(int64(total), false)
		bar.SetCurrent(int64(done))
	}
	return report, func() {
		bar.Abort(true)
		display.Wait()
	}
}
