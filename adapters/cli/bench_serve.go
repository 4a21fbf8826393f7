package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"time"

	"github.com/castplan/castplan/internal/bench"
)

// serveProcess runs the serve command as a child, on a free port of loopback.
type serveProcess struct {
	program, db, solver string
	seed                uint64
	effort              int

	cmd    *exec.Cmd
	stderr bytes.Buffer
}

func (p *serveProcess) start(ctx context.Context) (url string, err error) {
	cmd := childCommand(ctx, p.program, runtime.GOMAXPROCS(0),
		"serve", "--json", "--listen", "127.0.0.1:0", "--db", p.db, "--idle-search", "0", "--log-level", "error",
		"--solver", p.solver, "--seed", strconv.FormatUint(p.seed, 10), "--effort", strconv.Itoa(p.effort))
	cmd.Stderr = &p.stderr
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return "", err
	}
	if err := cmd.Start(); err != nil {
		return "", err
	}
	p.cmd = cmd
	var at address
	if err := json.NewDecoder(stdout).Decode(&at); err != nil {
		return "", errors.Join(fmt.Errorf("reading what serve printed: %w", err), p.stop())
	}
	return at.URL, nil
}

// stop does nothing to a service that is not running.
func (p *serveProcess) stop() error {
	cmd := p.cmd
	if p.cmd = nil; cmd == nil {
		return nil
	}
	// Windows has no interrupt to send. Every write that was answered is on disk all the same.
	killed := cmd.Process.Signal(os.Interrupt) != nil && cmd.Process.Kill() == nil
	if err := cmd.Wait(); err != nil && !killed {
		return childFailure("serve", err, &p.stderr)
	}
	return nil
}

func (p *serveProcess) restart(ctx context.Context) (url string, err error) {
	if err := p.stop(); err != nil {
		return "", err
	}
	return p.start(ctx)
}

// replay audits the store on another number of cores than made it.
func (p *serveProcess) replay(ctx context.Context, c *bench.Case) (*bench.Replayed, error) {
	r := &bench.Replayed{Case: c, MadeOn: runtime.GOMAXPROCS(0), ReplayedOn: 1}
	if r.MadeOn == 1 {
		r.ReplayedOn = 2
	}
	var stdout, stderr bytes.Buffer
	cmd := childCommand(ctx, p.program, r.ReplayedOn, "replay", "--json", "--db", p.db, "--solver", p.solver)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	began := time.Now()
	err := cmd.Run()
	if r.Wall = bench.Duration(time.Since(began)); err != nil {
		return nil, childFailure("replay", err, &stderr)
	}
	if err := json.Unmarshal(stdout.Bytes(), r); err != nil {
		return nil, fmt.Errorf("reading what replay printed: %w", err)
	}
	if r.Rederived < r.Decisions {
		return r, fmt.Errorf("replay re-derived %d of %d decisions", r.Rederived, r.Decisions)
	}
	return r, nil
}
