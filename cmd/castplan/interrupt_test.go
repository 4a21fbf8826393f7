//go:build unix

package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
)

// Ctrl-C ends an hour's solve with a legal plan on disk and exit code 0.
func TestInterruptWritesThePlan(t *testing.T) {
	dir := t.TempDir()
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 100, Seed: 1})
	// The last file that it reads is a pipe, which tells when the command is under way.
	gate, output := filepath.Join(dir, domain.CapacityFile), filepath.Join(dir, "plan.json")
	if err := errors.Join(tables.WriteCase(dir, c), os.Remove(gate), syscall.Mkfifo(gate, 0o600)); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "castplan", "plan", dir, "--time-limit", "1h", "-o", output)
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		if os.WriteFile(gate, nil, 0o600) == nil {
			time.Sleep(300 * time.Millisecond) // Any moment will do; this one falls in the search.
			_ = cmd.Process.Signal(os.Interrupt)
		}
	}()
	if err := cmd.Wait(); err != nil || !strings.Contains(stderr.String(), "interrupted") {
		t.Fatalf("%v: %s", err, &stderr)
	}
	plan, err := tables.ReadPlan(output)
	if err != nil {
		t.Fatal(err)
	}
	if faults := domain.Check(c, plan).Faults; len(faults) > 0 || plan.Metrics == nil {
		t.Errorf("faults %v, metrics %v", faults, plan.Metrics)
	}
}
