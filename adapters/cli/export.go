package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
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
made for, its report (plan-report.xlsx and CSV files), its sheets to print
(plan.html) and its B2MML schedule.xml. Files of the same names in DIR are replaced.

The case is net of all that is released, so import refuses it for this plant.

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
	ctx, result := cmd.Context(), exported{Dir: dir}
	route, err := e.planRoute(cmd)
	if err != nil {
		return err
	}
	plan, err := e.call(ctx, http.MethodGet, route, nil, &result)
	if err != nil {
		return err
	}
	var log struct{ Position int64 }
	if _, err := e.call(ctx, http.MethodGet, "/events?limit=1", nil, &log); err != nil {
		return err
	}
	// A decision may come at any time, and both forms must be of the same plan.
	if e.revision == 0 {
		route = fmt.Sprintf("/plan?at=%d", log.Position)
		if plan, err = e.call(ctx, http.MethodGet, route, nil, &result); err != nil {
			return err
		}
	}
	schedule, err := e.exchange(ctx, http.MethodGet, route, http.Header{"Accept": {"application/xml"}}, nil)
	if err != nil {
		return err
	}
	sheets, err := e.send(ctx, http.MethodGet, fmt.Sprintf("/report?plant=%s&revision=%d", url.QueryEscape(e.plant), result.Revision), nil, nil)
	if err != nil {
		return err
	}
	files, err := e.caseAndReport(ctx, plan, result.BasedOn)
	if err != nil {
		return err
	}
	files = append(files, tables.File{Name: "schedule.xml", Data: schedule}, tables.File{Name: "plan.html", Data: sheets}, tables.File{Name: "plan.json", Data: plan})
	if err := tables.WriteFiles(dir, files); err != nil {
		return err
	}
	return printResult(cmd, cmd.OutOrStdout(), result, func(w io.Writer) {
		fmt.Fprintf(w, "Wrote revision %d, of value %.1f, and its case as of position %d to %s.\n",
			result.Revision, result.Metrics.Value, result.BasedOn, dir)
	})
}

// caseAndReport gives the files that go with a plan, as of the position that it took in.
func (e *exportCommand) caseAndReport(ctx context.Context, plan []byte, at int64) ([]tables.File, error) {
	report := tables.Report{Case: new(domain.Case), Plan: new(domain.Plan)}
	var released struct{ Items []tables.Work }
	var marked struct {
		Policy struct {
			NetOf string `json:"net_of"`
		}
	}
	open, caseErr := e.call(ctx, http.MethodGet, fmt.Sprintf("/case?at=%d", at), nil, report.Case)
	_, releasedErr := e.call(ctx, http.MethodGet, fmt.Sprintf("/commitments?at=%d", at), nil, &released)
	if err := cmp.Or(caseErr, releasedErr, json.Unmarshal(plan, report.Plan), json.Unmarshal(open, &marked)); err != nil {
		return nil, err
	}
	files, err := tables.EncodeCase(report.Case, marked.Policy.NetOf)
	if err != nil {
		return nil, err
	}
	if report.Orders, err = planner.Explain(ctx, report.Case, report.Plan, planner.Options{}); err != nil {
		return nil, err
	}
	report.Released = released.Items
	sheets, err := report.Encode("plan")
	return append(files, sheets...), err
}
