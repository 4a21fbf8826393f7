package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/internal/bench"
)

// measureAll makes the runs one after another. A run that fails does not stop the
// rest; one that is interrupted is left out, as its plan had less than its budget.
func measureAll(ctx context.Context, progress io.Writer, setup *bench.Setup) (done []bench.Measurement, err error) {
	runs := setup.Schedule()
	if len(runs) == 0 {
		return nil, nil
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "castplan-bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	child := planProcess{program: self, output: filepath.Join(scratch, "plan.json"), seed: setup.Seed}

	fmt.Fprintf(progress, "castplan: %s, expected to take about %v\n", counted(len(runs), "run"), expectedTime(runs))
	for i, run := range runs {
		fmt.Fprintf(progress, "[%d/%d, %v left] %s: ", i+1, len(runs), expectedTime(runs[i:]), printable(run.String()))
		figures, err := child.measure(ctx, run)
		switch {
		case ctx.Err() != nil:
			fmt.Fprintln(progress, "interrupted")
			return done, nil
		case err != nil:
			fmt.Fprintf(progress, "failed: %s\n", printable(err.Error()))
			done = append(done, bench.Measurement{Run: run, Error: err.Error()})
		default:
			fmt.Fprintf(progress, "value %.1f in %.1f s\n", figures.Metrics.Value, figures.Wall.Seconds())
			done = append(done, bench.Measurement{Run: run, Figures: figures})
		}
	}
	return done, nil
}

func expectedTime(runs []bench.Run) (sum time.Duration) {
	for _, run := range runs {
		sum += run.Expected()
	}
	return max(sum.Round(time.Second), time.Second)
}

// planProcess runs the plan command as a child, so that the system accounts for
// its time and for all its memory, of which Go sees only its own.
type planProcess struct {
	program, output string
	seed            uint64
}

func (p planProcess) measure(ctx context.Context, run bench.Run) (*bench.Figures, error) {
	var stdout, stderr bytes.Buffer
	cmd := p.command(ctx, run)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	usage, err := bench.Execute(cmd)
	if err != nil {
		return nil, childFailure("plan", err, &stderr)
	}
	var summary planSummary
	if err := json.Unmarshal(stdout.Bytes(), &summary); err != nil {
		return nil, fmt.Errorf("reading what plan printed: %w", err)
	}
	figures, err := p.verify(run)
	if err != nil {
		return nil, err
	}
	figures.Usage, figures.Effort, figures.BeforeFilling = usage, summary.Effort, summary.BeforeFilling
	return figures, nil
}

func (p planProcess) command(ctx context.Context, run bench.Run) *exec.Cmd {
	args := []string{
		"plan", "--json", "--output", p.output, "--seed", strconv.FormatUint(p.seed, 10),
		"--method", string(run.Method), "--solver", run.Solver, "--preset", run.Preset,
	}
	if run.Limit > 0 {
		args = append(args, "--time-limit", run.Limit.String())
	}
	return childCommand(ctx, p.program, run.Procs, append(args, "--", run.Case.Dir)...)
}

// childCommand runs castplan with procs as its GOMAXPROCS, unless that is zero.
func childCommand(ctx context.Context, program string, procs int, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	// A flag's variable, such as CASTPLAN_EFFORT, would change the run unseen.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return strings.HasPrefix(name, "CASTPLAN_") && !strings.HasSuffix(name, "_LIBRARY")
	})
	if procs > 0 {
		cmd.Env = append(cmd.Env, "GOMAXPROCS="+strconv.Itoa(procs))
	}
	return cmd
}

func childFailure(name string, err error, stderr *bytes.Buffer) error {
	reason, _, _ := strings.Cut(strings.TrimSpace(stderr.String()), "\n")
	return fmt.Errorf("%s ended with %w %q", name, err, reason)
}

// verify reads the case anew each time: held in memory, it would count towards
// the next child's peak.
func (p planProcess) verify(run bench.Run) (*bench.Figures, error) {
	c, err := new(fileFlags).readCase(run.Case.Dir, &choice{value: run.Preset})
	if err != nil {
		return nil, err
	}
	plan, err := tables.ReadPlan(p.output)
	if err != nil {
		return nil, err
	}
	file, err := os.ReadFile(p.output)
	if err != nil {
		return nil, err
	}
	return bench.Verify(c, plan, file)
}
