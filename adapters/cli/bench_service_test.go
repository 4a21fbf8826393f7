package cli

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/castplan/castplan/internal/bench"
)

func caseWithChanges(t *testing.T, changes string) string {
	t.Helper()
	dir := tinyCase(t, "works", true)
	if err := os.WriteFile(filepath.Join(dir, bench.ChangesFile), []byte(changes), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir
}

// A case's own changes are sent if it has any, and the last value is that of the last state.
func TestBenchMeasuresTheService(t *testing.T) {
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	own := caseWithChanges(t, `{"method":"POST","path":"/replan"}`+"\n\n"+`{"method":"DELETE","path":"/inventory/I1"}`+"\n")
	var got struct {
		Solver  string
		Service struct {
			Warm      struct{ Changes int }
			Revisions []struct {
				Changes, Revisions int
				Median             float64 `json:"median_s"`
				Value              float64
				Fresh              float64 `json:"fresh_value"`
			}
			Replay     struct{ Decisions, Rederived int }
			Quotes     struct{ Quotes int }
			Simulation struct{ Days []struct{ Decisions int } }
		}
	}
	out := succeed(t, "bench", own, tinyCase(t, "drawn", true), "--json", "--quick", "--time-limit", "10ms", "--tables", "revisions,warm,replay,quotes,simulation")
	if err := json.Unmarshal([]byte(out), &got); err != nil || len(got.Service.Revisions) != 2 || len(got.Service.Simulation.Days) != 1 {
		t.Fatalf("%v: %s", err, out)
	}
	s := got.Service
	if r := s.Revisions[0]; r.Changes != 2 || r.Revisions != 1 || r.Median <= 0 || r.Value != r.Fresh || s.Revisions[1].Changes != 4 {
		t.Errorf("revisions: %+v", s.Revisions)
	}
	if got.Solver != bench.NoSolver && s.Warm.Changes != 1 {
		t.Errorf("warm starts were timed on %d changes", s.Warm.Changes)
	}
	if s.Replay.Decisions != 3 || s.Replay.Rederived != 3 || s.Quotes.Quotes != 2 || s.Simulation.Days[0].Decisions == 0 {
		t.Errorf("%+v", s)
	}
}

// A bad line is refused before anything runs; a change that the service refuses fails its table.
func TestBenchNamesABadChange(t *testing.T) {
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	var progress strings.Builder
	_, err := benchWith(t.Context(), &progress, caseWithChanges(t, "\n{}\n"), "--tables", "revisions")
	if err == nil || !strings.Contains(err.Error(), bench.ChangesFile) || progress.Len() > 0 {
		t.Errorf("%v after %q", err, progress.String())
	}
	out, err := benchWith(t.Context(), &progress, caseWithChanges(t, `{"method":"DELETE","path":"/orders/none"}`), "--quick", "--tables", "replay")
	if err == nil || !strings.Contains(out, "**Failed**: works: change 1: DELETE /orders/none answered 404") {
		t.Errorf("%v: %s", err, out)
	}
}

// An interrupt keeps the finished tables, and leaves no store behind.
func TestBenchOfTheServiceInterrupted(t *testing.T) {
	works, scratch := tinyCase(t, "works", true), t.TempDir()
	t.Setenv("TMPDIR", scratch)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	out, err := benchWith(ctx, cue{"change 1 of", cancel}, works, "--quick", "--tables", "quotes,revisions")
	if err != nil || !strings.Contains(out, "**Interrupted**") || !strings.Contains(out, "## Quotes") || strings.Contains(out, "## From write") {
		t.Errorf("%v: %s", err, out)
	}
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}
