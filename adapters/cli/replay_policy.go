package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/service"
)

// maxPolicyBytes is far more than any policy needs.
const maxPolicyBytes = 1 << 20

// retell is replay --policy.
func (r *replay) retell(cmd *cobra.Command, s store, plant string) error {
	policy, err := readPolicyFile(r.policy)
	if err != nil {
		return err
	}
	o, stop := r.optionsFor(plant)
	retold, err := service.ReplayUnder(cmd.Context(), s, *policy, o)
	switch stop(); {
	case err != nil:
		return err
	case retold.Difference != nil:
		return fmt.Errorf("plant %q: %w", plant, retold.Difference)
	case retold.Revision == 0:
		return badInputf("plant %q has no revision yet, so there is no history to run again", plant)
	}
	return printResult(cmd, cmd.OutOrStdout(), retold, func(w io.Writer) { printRetold(w, &retold) })
}

func readPolicyFile(path string) (*domain.Policy, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, inputError{err}
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxPolicyBytes+1))
	switch {
	case err != nil:
		return nil, inputError{err}
	case len(data) > maxPolicyBytes:
		return nil, badInputf("%s is over %d bytes, and so is no policy", path, maxPolicyBytes)
	}
	policy, err := tables.ParsePolicy(data)
	problems, _ := errors.AsType[domain.Problems](err)
	for i := range problems {
		problems[i].File = path
	}
	return policy, cmp.Or(problems.Err(), err)
}

func printRetold(w io.Writer, r *service.Retold) {
	printChain(w, &r.Chain)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	heading := func(text string) { fmt.Fprintf(table, "\t\t\t\t\n%-30s\thappened\twhat if\tchange\t\n", text) }
	row := func(name string, decimals int, unit string, a, b float64) {
		fmt.Fprintf(table, "  %-28s\t%.*f%s\t%.*f%s\t%+.*f\t\n", name, decimals, a, unit, decimals, b, unit, decimals, b-a)
	}
	figures := func(a, b service.Figures) {
		row("value by the actual policy", 1, "", a.Value, b.Value)
		row("value by its own policy", 1, "", a.OwnValue, b.OwnValue)
		row("rush completion", 1, "%", 100*a.RushCompletion, 100*b.RushCompletion)
		row("yield", 1, "%", 100*a.Yield, 100*b.Yield)
		row("surplus plates", 1, "%", 100*a.SurplusRatio, 100*b.SurplusRatio)
		row("surplus slabs", 1, "%", 100*a.SurplusSlabRatio, 100*b.SurplusSlabRatio)
		row("casts", 0, "", float64(a.Casts), float64(b.Casts))
		row("order plates", 1, " t", a.OrderTonnes, b.OrderTonnes)
	}
	a, b := &r.Happened, &r.WhatIf
	heading("Over the history, as released")
	figures(a.History, b.History)
	row("order plates produced", 1, " t", a.ProducedTonnes, b.ProducedTonnes)
	row("revisions", 0, "", float64(a.Revisions), float64(b.Revisions))
	row("slabs moved", 0, "", float64(a.SlabsMoved), float64(b.SlabsMoved))
	heading("At its end, over " + counted(r.CommonDays, "day"))
	figures(a.End, b.End)
	_ = table.Flush() // It fails only if w does, and callers write to memory.

	fmt.Fprintf(w, "\n%d of %s on the shop floor had no counterpart.\n", r.Unmatched, counted(r.Steps, "step"))
	for _, kind := range slices.Sorted(maps.Keys(r.UnmatchedByType)) {
		fmt.Fprintf(w, "  %d %s\n", r.UnmatchedByType[kind], kind)
	}
	if r.OtherMaker > 0 {
		fmt.Fprintf(w, "Another engine, solver or architecture made %s, so not all of the change is the policy's.\n", counted(r.OtherMaker, "decision"))
	}
}
