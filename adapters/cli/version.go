package cli

import (
	"fmt"
	"io"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/adapters/highs"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
)

// build is all that a plan depends on besides its case and flags.
type build struct {
	Version  string `json:"version"`
	Planner  string `json:"planner"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	// Coin and HiGHS are nil where the library is not installed.
	Coin  *string `json:"coin"`
	HiGHS *string `json:"highs"`
}

func thisBuild() build {
	b := build{Version: "(devel)", Planner: planner.Version, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		b.Version = info.Main.Version
	}
	return b
}

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the versions of castplan and of the solver libraries that it finds",
		Example: "  castplan version --json",
		Args:    takes(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			b := thisBuild()
			b.Coin, b.HiGHS = versionOf(coin.Open()), versionOf(highs.Open())
			return printResult(cmd, cmd.OutOrStdout(), b, b.print)
		},
	}
}

func versionOf(solver lp.Solver, err error) *string {
	if err != nil {
		return nil
	}
	return new(solver.Version())
}

func (b build) print(w io.Writer) {
	found := func(version *string) string {
		if version == nil {
			return "not found"
		}
		return *version
	}
	fmt.Fprintf(w, "castplan %s (planner %s, %s, %s)\ncoin: %s\nhighs: %s\n", b.Version, b.Planner, b.Go, b.Platform, found(b.Coin), found(b.HiGHS))
}
