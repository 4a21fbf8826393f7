//go:build linux

package failure

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/castplan/castplan/internal/testbroker"
	"github.com/castplan/castplan/internal/testpg"
)

const (
	repository = "../.."
	firstCase  = repository + "/examples/small"
	// patience bounds what must happen sooner or later, on a busy machine too.
	patience = 90 * time.Second
)

// bin is the folder of the programs. Those that it lacks are built.
var bin = os.Getenv("CASTPLAN_FAILURES_BIN")

func TestMain(m *testing.M) {
	var err error
	if bin != "" {
		os.Exit(testbroker.Main(testpg.Main{M: m}))
	}
	if bin, err = os.MkdirTemp("", "castplan-bin-"); err != nil {
		panic(err)
	}
	code := testbroker.Main(testpg.Main{M: m})
	os.RemoveAll(bin)
	os.Exit(code)
}

// sized skips a test unless failures are asked for, and gives its size.
func sized(t *testing.T, short, full int) int {
	t.Helper()
	switch size := os.Getenv("CASTPLAN_FAILURES"); size {
	case "short":
		return short
	case "full":
		return full
	case "":
		t.Skip("it takes long: set CASTPLAN_FAILURES to short or full")
	default:
		t.Fatalf("CASTPLAN_FAILURES must be short or full, not %q", size)
	}
	return 0
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually gives the time that it took.
func eventually(t testing.TB, what string, holds func() bool) time.Duration {
	t.Helper()
	began := time.Now()
	for !holds() {
		if time.Since(began) > patience {
			t.Fatalf("waited in vain for %s", what)
		}
		time.Sleep(10 * time.Millisecond)
	}
	return time.Since(began).Round(time.Millisecond)
}

func builder(folder string) func() (string, error) {
	return sync.OnceValues(func() (string, error) {
		program := filepath.Join(bin, filepath.Base(folder))
		if _, err := os.Stat(program); err == nil {
			return program, nil
		}
		build := exec.Command("go", "build", "-o", bin, filepath.Join(repository, folder))
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		if out, err := build.CombinedOutput(); err != nil {
			return "", fmt.Errorf("%w: %s", err, out)
		}
		return program, nil
	})
}

var programs = map[string]func() (string, error){"castplan": builder("cmd/castplan"), "mes": builder("examples/mes")}

// command takes none of the developer's own settings, which could aim it at a real server.
func command(t testing.TB, env []string, program string, args ...string) *exec.Cmd {
	t.Helper()
	if build, ours := programs[program]; ours {
		var err error
		program, err = build()
		must(t, err)
	}
	cmd := exec.Command(program, args...)
	cmd.Env = append([]string{"PATH=" + bin + ":" + os.Getenv("PATH")}, env...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

// castplan runs a command to its end, and gives its standard output.
func castplan(t testing.TB, args ...string) string {
	t.Helper()
	var complaints strings.Builder
	cmd := command(t, nil, "castplan", args...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("castplan %s: %v: %s%s", args[0], err, out, &complaints)
	}
	return strings.TrimSpace(string(out))
}

// process is a program that runs until it is stopped, or the test ends.
type process struct {
	cmd    *exec.Cmd
	exited chan struct{}

	mu   sync.Mutex
	said bytes.Buffer
}

func start(t testing.TB, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = p, p
	must(t, cmd.Start())
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // its state is kept
	}()
	t.Cleanup(func() {
		select {
		case <-p.exited:
			if cmd.ProcessState.ExitCode() <= 0 {
				return
			}
			t.Errorf("%s ended with %v", cmd.Path, cmd.ProcessState)
		default:
			p.end(syscall.SIGKILL)
		}
		if t.Failed() {
			lines := slices.DeleteFunc(strings.Split(p.output(), "\n"), func(l string) bool { return strings.Contains(l, "msg=request") })
			t.Logf("%s said:\n%s", cmd.Path, strings.Join(lines[max(0, len(lines)-25):], "\n"))
		}
	})
	return p
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.said.Write(b)
}

func (p *process) output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.said.String()
}

func (p *process) signal(s os.Signal) { _ = p.cmd.Process.Signal(s) } // it fails only once the process has ended

func (p *process) end(s os.Signal) (exitCode int) {
	p.signal(s)
	<-p.exited
	return p.cmd.ProcessState.ExitCode()
}

// freeAddress gives a port below those that the kernel hands out, so that no
// connection takes it during a restart.
func freeAddress(t testing.TB) string {
	t.Helper()
	for try := 0; ; try++ {
		l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", 10000+rand.IntN(20000)))
		if err == nil {
			must(t, l.Close())
			return l.Addr().String()
		}
		if try == 100 {
			t.Fatal(err)
		}
	}
}
