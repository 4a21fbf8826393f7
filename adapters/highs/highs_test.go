package highs

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/castplan/castplan/internal/solvertest"
	"github.com/castplan/castplan/planner/lp"
)

func open(tb testing.TB) lp.Solver {
	tb.Helper()
	solver, err := Open()
	if err != nil && os.Getenv(libraryVariable) != "" {
		tb.Fatal(err)
	}
	if err != nil {
		tb.Skipf("skipped for want of HiGHS, which .ci/run installs for a step of its own: %v", err)
	}
	return solver
}

// TestContract holds HiGHS to what the planner needs of any solver.
func TestContract(t *testing.T) { solvertest.Run(t, open(t)) }

// TestMissingLibrary protects the user's choice: a wrong path is reported, and no other library stands in.
func TestMissingLibrary(t *testing.T) {
	path := filepath.Join(t.TempDir(), "libhighs.so")
	t.Setenv(libraryVariable, path)
	if _, err := Open(); err == nil || !strings.Contains(err.Error(), libraryVariable) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSolver(b *testing.B) { solvertest.Benchmark(b, open(b)) }
