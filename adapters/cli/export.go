package cli

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/atomicfile"
)

const longestWait = 5 * time.Minute

type exportCommand struct {
	client
	revision int
	wait     time.Duration
}

func newExportCommand() *cobra.Command {
	var e exportCommand
	cmd := &cobra.Command{
		Use:   "export DIR",
		Short: "Write a running service's plan, and the case that it was made for",
		Long: `Write a plan of a running service as DIR/plan.json, beside the case that it was
made for. Files of the same names in DIR are replaced.

Without --revision, it first waits for the plan to take in the whole log.`,
		Example: "  castplan export today && castplan verify today today/plan.json\n  castplan export first --revision 1",
		Args:    takes("DIR"),
		RunE:    func(cmd *cobra.Command, args []string) error { return e.run(cmd, args[0]) },
	}
	e.addFlags(cmd)
	cmd.Flags().IntVar(&e.revision, "revision", 0, "revision to write, as it was first made (default the plan that stands)")
	cmd.Flags().DurationVar(&e.wait, "wait", longestWait, "how long to wait for the plan to catch up; 0 takes it as it stands")
	return cmd
}

// exported is what export prints.
type exported struct {
	Dir      string         `json:"dir"`
	Revision int            `json:"revision"`
	BasedOn  int64          `json:"based_on"`
	Metrics  domain.Metrics `json:"metrics"`
}

func (e *exportCommand) planRoute(cmd *cobra.Command) (string, error) {
	switch {
	case e.wait < 0 || e.wait > longestWait:
		return "", badInputf("--wait must be from 0 to %v, not %v", longestWait, e.wait)
	case cmd.Flags().Changed("revision"):
		return fmt.Sprintf("/plan?revision=%d", e.revision), inRange("revision", e.revision, 1, math.MaxInt32)
	case e.wait == 0:
		return "/plan", nil
	}
	return "/plan?wait=" + url.QueryEscape(e.wait.String()), nil
}

func (e *exportCommand) run(cmd *cobra.Command, dir string) error {
	route, err := e.planRoute(cmd)
	if err != nil {
		return err
	}
	result := exported{Dir: dir}
	plan, err := e.call(cmd.Context(), http.MethodGet, route, nil, &result)
	if err != nil {
		return err
	}
	var c domain.Case
	if _, err := e.call(cmd.Context(), http.MethodGet, fmt.Sprintf("/case?at=%d", result.BasedOn), nil, &c); err != nil {
		return err
	}
	if err := tables.WriteCase(dir, &c); err != nil {
		return err
	}
	if err := atomicfile.Write(filepath.Join(dir, "plan.json"), plan); err != nil {
		return err
	}
	return printResult(cmd, cmd.OutOrStdout(), result, func(w io.Writer) {
		fmt.Fprintf(w, "Wrote revision %d, of value %.1f, and its case as of position %d to %s.\n",
			result.Revision, result.Metrics.Value, result.BasedOn, dir)
	})
}
