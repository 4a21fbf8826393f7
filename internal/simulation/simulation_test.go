package simulation

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/service"
)

func routes(s *service.Service) http.Handler { return httpapi.New(s, httpapi.Options{}) }

// onNewStore completes a config with an empty store and the real routes.
func onNewStore(t *testing.T, cfg Config) Config {
	t.Helper()
	store, err := sqlite.Open(t.Context(), filepath.Join(t.TempDir(), "works.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	cfg.Service, cfg.Handler = service.Config{Log: store, Seed: cfg.Seed, Effort: 2}, routes
	if solver, err := coin.Open(); err == nil {
		cfg.Service.Solver = solver
	}
	return cfg
}

// referee gives the reference checker, or nil where CASTPLAN_SHARED does not name its folder.
func referee(t *testing.T) func(*domain.Case, *domain.Plan) error {
	shared := os.Getenv("CASTPLAN_SHARED")
	if shared == "" {
		return nil
	}
	return func(open *domain.Case, plan *domain.Plan) error {
		dir := t.TempDir()
		file := filepath.Join(dir, "plan.json")
		data, err := json.Marshal(plan)
		if err := errors.Join(err, tables.WriteCase(dir, open), os.WriteFile(file, data, 0o600)); err != nil {
			return err
		}
		if out, err := exec.CommandContext(t.Context(), filepath.Join(shared, "bin", "check-plan"), dir, file).CombinedOutput(); err != nil {
			return fmt.Errorf("check-plan: %w: %s", err, out)
		}
		return nil
	}
}

// springWorks is a realistic works whose second day is the one that daylight saving shortens.
func springWorks(orders int, seed uint64) *domain.Case {
	date, _ := domain.ParseDate("2027-03-27")
	c, _ := synthetic.Generate(synthetic.Spec{Orders: orders, Days: 2, Seed: seed, Date: date})
	c.Policy.TimeZone = "Europe/Berlin"
	return c
}

// A week of a small works meets every kind of happening, and no decision has a fault.
func TestAWeek(t *testing.T) {
	report, err := Run(t.Context(), onNewStore(t, Config{
		Case: springWorks(100, 1), Days: 7, Seed: 1, Shifts: 2, Arrivals: 30, Happenings: 4, Referee: referee(t),
	}))
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"orders arrived", "amended", "cancelled", "pinned", "released", "scrapped", "vetoed", "caster outage", "days off"} {
		if report.Done[name] == 0 {
			t.Errorf("nothing was %q", name)
		}
	}
	if plates := slices.MaxFunc(report.Days, func(a, b Day) int { return a.Plates - b.Plates }).Plates; len(report.Days) != 4 || plates == 0 {
		t.Errorf("the days are %+v", report.Days)
	}
}

// CASTPLAN_SIMULATE=1-200 runs those seeds: mostly odd tiny works, half of them hurried.
func TestHunt(t *testing.T) {
	first, last, _ := strings.Cut(os.Getenv("CASTPLAN_SIMULATE"), "-")
	from, errFrom := strconv.ParseUint(first, 10, 64)
	to, errTo := strconv.ParseUint(last, 10, 64)
	if errFrom != nil || errTo != nil {
		t.Skip("CASTPLAN_SIMULATE does not name a range of seeds, such as 1-200")
	}
	for seed := from; seed <= to; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			cfg := Config{Case: synthetic.Odd(seed), Days: 9, Seed: seed, Shifts: 3, Happenings: 5, Hurried: seed%2 == 0, Referee: referee(t)}
			cfg.Arrivals = len(cfg.Case.Orders)
			if seed%25 < 2 {
				cfg.Case, cfg.Arrivals = springWorks(300, seed), 100
			}
			report, err := Run(t.Context(), onNewStore(t, cfg))
			if err != nil {
				t.Fatal(err)
			}
			t.Log(report.Done)
		})
	}
}
