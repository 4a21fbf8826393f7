package testbroker

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

const terminate = syscall.SIGTERM

// child is a process that cannot outlive the test binary, even one that panics or is killed.
type child struct {
	cmd  *exec.Cmd
	log  string
	done chan struct{}
}

// tether kills the program if the pipe on descriptor 3 closes before a line comes through.
const tether = `(read _ <&3 || kill -9 $$) & exec "$0" 3<&-`

func startChild(dir string, env []string, program string) (*child, error) {
	c := &child{exec.Command("sh", "-c", tether, program), filepath.Join(dir, filepath.Base(program)+".log"), make(chan struct{})}
	log, err := os.Create(c.log)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	theirs, ours, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	c.cmd.Dir, c.cmd.Env, c.cmd.Stdout, c.cmd.Stderr, c.cmd.ExtraFiles = dir, env, log, log, []*os.File{theirs}
	if err := c.cmd.Start(); err != nil {
		_ = ours.Close()
		return nil, err
	}
	go func() {
		defer close(c.done)
		defer ours.Close()
		_ = c.cmd.Wait() // its log tells more
		_, _ = ours.WriteString("\n")
	}()
	return c, nil
}

// end sends a signal, waits for the process, and reports whether the signal was enough.
func (c *child) end(signal os.Signal) bool {
	if c == nil {
		return true
	}
	_ = c.cmd.Process.Signal(signal) // it may be gone
	select {
	case <-c.done:
		return true
	case <-time.After(patience):
		c.end(os.Kill)
		return false
	}
}
