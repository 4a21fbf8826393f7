package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/adapters/highs"
	"github.com/castplan/castplan/planner/lp"
)

// solverFlag is --solver.
type solverFlag struct{ *choice }

func addSolverFlag(cmd *cobra.Command) solverFlag {
	return solverFlag{addChoice(cmd, "solver", "auto", []string{"auto", "coin", "highs", "none"},
		"LP and MIP library; none plans by local search alone and gives no bound")}
}

// open gives the chosen solver, which is nil for none. Auto comes to that only
// when it finds neither library, and then warns.
func (f solverFlag) open(warnings io.Writer) (solver lp.Solver, err error) {
	switch f.value {
	case "coin":
		solver, err = coin.Open()
	case "highs":
		solver, err = highs.Open()
	case "auto":
		solver = anySolver(warnings)
	}
	return solver, err
}

func anySolver(warnings io.Writer) lp.Solver {
	solver, missing := coin.Open()
	if missing == nil {
		return solver
	}
	if solver, err := highs.Open(); err == nil {
		return solver
	}
	fmt.Fprintf(warnings, "castplan: warning: planning by local search alone, with no upper bound: %v\n", missing)
	return nil
}
