package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/bench"
	"github.com/castplan/castplan/internal/synthetic"
)

// TestMain lets the test binary stand in for castplan when bench runs itself.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && slices.Contains([]string{"plan", "serve", "replay"}, os.Args[1]) {
		os.Exit(Main())
	}
	os.Exit(m.Run())
}

// tinyCase writes a case of a few orders, with a stock plate that fits the first.
func tinyCase(t *testing.T, name string, stockOnly bool) string {
	t.Helper()
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 8, Seed: 1})
	for i := range c.Orders {
		c.Orders[i].MinPlates, c.Orders[i].MaxPlates, c.Orders[i].EarliestDate = 1, 1, 0
	}
	o := c.Orders[0]
	c.Inventory = []domain.StockItem{{ID: "I1", Kind: domain.StockPlate, Grade: o.Grade, Thickness: o.Thickness, Width: o.Width, Length: o.Length}}
	if stockOnly {
		c.Plant.Casters, c.Plant.GradeSets, c.Plant.Transitions, c.Capacity = nil, nil, nil, nil
		for _, mill := range c.Plant.Mills {
			for i := range mill.PlateWindows {
				mill.PlateWindows[i].Casters = nil
			}
		}
	}
	dir := filepath.Join(t.TempDir(), name)
	if err := errors.Join(os.Mkdir(dir, 0o700), tables.WriteCase(dir, c)); err != nil {
		t.Fatal(err)
	}
	return dir
}

// Every table has its rows, and a run at the default effort is the plan that the
// plan command makes, whatever flags the environment holds.
func TestBenchMeasuresEveryTableOfPlans(t *testing.T) {
	works, yard, plot := tinyCase(t, "works", false), tinyCase(t, "yard", true), filepath.Join(t.TempDir(), "value.svg")
	var planned planSummary
	if err := json.Unmarshal([]byte(succeed(t, "plan", works, "--json", "--seed", "7", "-o", plot+".json")), &planned); err != nil {
		t.Fatal(err)
	}
	t.Setenv("CASTPLAN_EFFORT", "1")
	t.Setenv("GORACE", "atexit_sleep_ms=0") // Under -race each child would idle for a second.
	var got struct {
		Solver    string
		Installed []string `json:"installed_solvers"`
		Missing   []string `json:"missing_solvers"`
		SameBytes bool     `json:"same_bytes_on_one_and_two_cores"`
		Tables    map[string][]struct {
			Case      bench.Case
			Metrics   domain.Metrics
			Effort    int
			StockUsed int             `json:"stock_items_used"`
			Before    *domain.Metrics `json:"before_filling"`
			Method    string
		}
	}
	if err := json.Unmarshal([]byte(succeed(t, "bench", works, yard, "--json", "--seed", "7", "--time-limit", "4ms", "--plot", plot,
		"--tables", "methods,solvers,time,presets,size,cores")), &got); err != nil {
		t.Fatal(err)
	}
	methods := 2
	if got.Solver == bench.NoSolver {
		methods = 1
	}
	for table, rows := range map[string]int{"methods": 2 * methods, "solvers": len(got.Installed), "time": 3 * methods, "presets": 3, "size": 2, "cores": 2} {
		if len(got.Tables[table]) != rows {
			t.Fatalf("%s has %d rows, want %d", table, len(got.Tables[table]), rows)
		}
	}
	if all := slices.Sorted(slices.Values(append(got.Installed, got.Missing...))); !slices.Equal(all, []string{"coin", "highs", "none"}) {
		t.Errorf("installed %v, missing %v", got.Installed, got.Missing)
	}
	for _, row := range got.Tables["methods"] {
		if (row.Before != nil) != (row.Method == "paper") {
			t.Errorf("%s has %v before filling", row.Method, row.Before)
		}
	}
	for _, row := range append(got.Tables["cores"], got.Tables["size"][0]) {
		if row.Effort != planned.Effort || row.Metrics.Value != planned.Metrics.Value || !got.SameBytes {
			t.Errorf("%+v, same bytes %v; plan gives %v at effort %d", row, got.SameBytes, planned.Metrics.Value, planned.Effort)
		}
	}
	if row := got.Tables["size"][1]; !row.Case.StockOnly || row.StockUsed != 1 {
		t.Errorf("the stock-only case gives %+v", row)
	}
	if svg, err := os.ReadFile(plot); err != nil || strings.Count(string(svg), "<circle") != 3*methods {
		t.Errorf("%v: %s", err, svg)
	}
}

// cue calls act when progress holds the word.
type cue struct {
	word string
	act  func()
}

func (c cue) Write(p []byte) (int, error) {
	if strings.Contains(string(p), c.word) {
		c.act()
	}
	return len(p), nil
}

func benchWith(ctx context.Context, progress io.Writer, args ...string) (string, error) {
	var out strings.Builder
	root := newRoot()
	root.SetArgs(append([]string{"bench", "--solver", "none"}, args...))
	root.SetOut(&out)
	root.SetErr(progress)
	err := root.ExecuteContext(ctx)
	return out.String(), err
}

// An interrupt keeps the finished runs, drops the one under way, and leaves no file behind.
func TestBenchInterrupted(t *testing.T) {
	works, scratch := tinyCase(t, "works", false), t.TempDir()
	t.Setenv("TMPDIR", scratch)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	out, err := benchWith(ctx, cue{"[2/3", cancel}, works, "--tables", "presets", "--time-limit", "1ms")
	if err != nil || !strings.Contains(out, "**Interrupted** after 1 of 3 runs") || !strings.Contains(out, "| balanced ") || strings.Contains(out, "| rush  ") {
		t.Errorf("%v: %s", err, out)
	}
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

// A failed run shows as failed, never with the plan of the run before it, and the rest go on.
func TestBenchOutlivesAFailedRun(t *testing.T) {
	first, lost, last := tinyCase(t, "first", false), tinyCase(t, "lost", false), tinyCase(t, "last", false)
	lose := cue{"[2/3", func() { _ = os.RemoveAll(lost) }}
	out, err := benchWith(t.Context(), lose, first, lost, last, "--tables", "methods", "--time-limit", "1ms")
	if err == nil || !strings.Contains(out, "**Failed** (lost, ") || strings.Count(out, " of 8 |") != 2 {
		t.Errorf("%v: %s", err, out)
	}
}

// Bad input is refused before the first run, with the case that it is in.
func TestBenchRefusesBadInput(t *testing.T) {
	works, broken := tinyCase(t, "works", false), tinyCase(t, "broken", false)
	if err := os.WriteFile(filepath.Join(broken, domain.OrdersFile), []byte("id\nO1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, args := range map[string][]string{
		"needs CASE":                             {},
		"--tables must be some of":               {works, "--tables", "size,speed"},
		"--time-limit must be above":             {works, "--time-limit", "0s"},
		"--plot needs time":                      {works, "--tables", "size", "--plot", "value.svg"},
		"must end in .svg":                       {works, "--plot", filepath.Join(works, domain.OrdersFile)},
		filepath.Join("absent", "value.svg"):     {works, "--plot", filepath.Join(works, "absent", "value.svg")},
		filepath.Join(broken, domain.OrdersFile): {works, broken},
	} {
		started := cue{"[1/", func() { t.Fatalf("%v: a run started", args) }}
		if _, err := benchWith(t.Context(), started, args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", args, err, want)
		}
	}
}
