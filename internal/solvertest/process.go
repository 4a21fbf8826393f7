package solvertest

import (
	"context"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/castplan/castplan/internal/dynlib"
	"github.com/castplan/castplan/planner/lp"
)

const childVariable = "CASTPLAN_SOLVERTEST_CHILD"

// inOwnProcess runs a test in a new process, and fails if that prints anything
// but the verdict: standard output may be carrying a plan.
func inOwnProcess(test func(*testing.T, lp.Solver)) func(*testing.T, lp.Solver) {
	return func(t *testing.T, solver lp.Solver) {
		if os.Getenv(childVariable) != "" {
			test(t, solver)
			flushC(t)
			return
		}
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+strings.ReplaceAll(t.Name(), "/", "$/^")+"$")
		child.Env = append(os.Environ(), childVariable+"=1", "GOCOVERDIR="+t.TempDir())
		output, err := child.CombinedOutput()
		for line := range strings.Lines(string(output)) {
			if err != nil || line != "PASS\n" && !strings.HasPrefix(line, "coverage:") {
				t.Fatalf("the process ended with %v and printed:\n%s", err, output)
			}
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

// flushC writes out what C has printed, which Go's exit would drop unseen.
func flushC(t *testing.T) {
	t.Helper()
	var flush func(stream uintptr) int32
	libc, err := dynlib.Open("libc.so.6", "/usr/lib/libSystem.B.dylib")
	if err == nil {
		err = libc.Bind(map[string]any{"fflush": &flush})
	}
	if err != nil {
		t.Fatal(err)
	}
	flush(0)
}

// interrupts protects Ctrl-C from a library's own handler: every SIGINT that the
// process sends itself during solves reaches Go.
func interrupts(t *testing.T, solver lp.Solver) {
	received := make(chan os.Signal, 1)
	signal.Notify(received, os.Interrupt)
	self, err := os.FindProcess(os.Getpid())
	if err != nil {
		t.Fatal(err)
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		for seed := range uint64(6) {
			history(context.Background(), solver, seed)
		}
	}()
	for solving := true; solving; {
		select {
		case <-done:
			solving = false
		default:
		}
		if err := self.Signal(os.Interrupt); err != nil {
			t.Fatal(err)
		}
		select {
		case <-received:
		case <-time.After(10 * time.Second):
			t.Fatal("a SIGINT was lost")
		}
	}
	degenerateModels(t, solver)
	mipAgainstEnumeration(t, solver)
}

// memory protects a long-running service: closed models give their memory back.
func memory(t *testing.T, solver lp.Solver) {
	// Leaking this model's bounds and costs alone would take 0.5 MB a round.
	const rounds, allowedMB = 25, 8
	p := problem{[]lp.Row{{Upper: 1}}, make([]lp.Column, 20_000)}
	p.columns[0] = lp.Column{Value: 1, Upper: 1, Integer: true, Entries: entries(1)}
	runtime.LockOSThread() // the C allocator keeps a pool for each thread
	defer runtime.UnlockOSThread()
	var before int
	for round := range rounds {
		m := p.model(solver)
		solve(t, m)
		solveMIP(t, m, lp.MIPLimits{})
		m.Close()
		runtime.GC()
		if round == 5 {
			before = residentMB(t)
		}
	}
	if after := residentMB(t); after > before+allowedMB {
		t.Errorf("memory grew from %d to %d MB", before, after)
	}
}

func residentMB(t *testing.T) int {
	t.Helper()
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		t.Skip("resident memory is read from Linux's /proc")
	}
	pages, err := strconv.Atoi(strings.Fields(string(statm))[1])
	if err != nil {
		t.Fatal(err)
	}
	return pages * os.Getpagesize() >> 20
}
