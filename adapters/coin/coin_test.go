package coin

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
	if err != nil && os.Getenv("CI") == "true" {
		tb.Fatal(err)
	}
	if err != nil {
		tb.Skip(err)
	}
	return solver
}

// TestContract holds Clp and Cbc to what the planner needs of any solver.
func TestContract(t *testing.T) { solvertest.Run(t, open(t)) }

// TestMissingLibrary protects the advice that a new user gets.
func TestMissingLibrary(t *testing.T) {
	missing := []string{filepath.Join(t.TempDir(), "libClp.so")}
	if _, err := load(missing, missing); err == nil || !strings.Contains(err.Error(), installCommand()) {
		t.Errorf("got %v", err)
	}
}

// TestWrongLibrary protects against a panic on a library that lacks a function.
func TestWrongLibrary(t *testing.T) {
	open(t)
	clp := libraryNames("Clp", "1")
	if _, err := load(clp, clp); err == nil || !strings.Contains(err.Error(), "no function Cbc_") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSolver(b *testing.B) { solvertest.Benchmark(b, open(b)) }
