// Package testpg runs a private PostgreSQL on loopback for tests.
package testpg

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

const startPatience = time.Minute

// Server is a PostgreSQL with a folder and a port of its own.
type Server struct {
	// Addr is its host and port, which stay the same over a restart.
	Addr string
	// Password is that of the user castplan.
	Password string

	tools     tools
	dir       string
	fsync     string
	databases atomic.Int64
	// process is nil while the server is stopped.
	process *os.Process
	exited  chan struct{}
}

// New starts a server that ends with the test, for tests that stop it or time it.
func New(t testing.TB) *Server {
	t.Helper()
	s, err := create(findTools(t), "on")
	must(t, err)
	t.Cleanup(s.remove)
	return s
}

var shared struct {
	sync.Mutex
	server *Server
}

// URL gives an empty database on a server that a package's tests share. The
// package's TestMain must run them through Main.
func URL(t testing.TB) string {
	t.Helper()
	return Shared(t).Database(t)
}

// Shared gives the server behind URL. No test may stop it, or time it: it does not sync.
func Shared(t testing.TB) *Server {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.server == nil {
		var err error
		shared.server, err = create(findTools(t), "off")
		must(t, err)
	}
	return shared.server
}

// Main runs a package's tests, and then removes the shared server:
//
//	os.Exit(testpg.Main{M: m}.Run())
//	goleak.VerifyTestMain(testpg.Main{M: m})
type Main struct{ M interface{ Run() int } }

// Run gives the exit code.
func (m Main) Run() int {
	code := m.M.Run()
	if shared.server != nil {
		shared.server.remove()
	}
	return code
}

func create(tools tools, fsync string) (_ *Server, err error) {
	s := &Server{tools: tools, fsync: fsync, Password: rand.Text()}
	if s.dir, err = os.MkdirTemp("", "castplan-pg-"); err != nil {
		return nil, err
	}
	if err = s.initialise(); err == nil {
		err = s.start()
	}
	if err != nil {
		s.remove()
		return nil, err
	}
	return s, nil
}

func (s *Server) initialise() error {
	password := filepath.Join(s.dir, "password")
	if err := errors.Join(os.WriteFile(password, []byte(s.Password), 0o600), s.tools.own(s.dir), s.tools.own(password)); err != nil {
		return err
	}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer l.Close()
	s.Addr = l.Addr().String()
	return run(s.command("initdb", "-D", "data", "-U", "castplan", "--pwfile", password, "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync"))
}

func (s *Server) command(tool string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.tools.dir, tool), args...)
	cmd.Dir, cmd.SysProcAttr = s.dir, s.tools.attributes()
	return cmd
}

func run(cmd *exec.Cmd) error {
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd.Path, err, out)
	}
	return nil
}

func (s *Server) start() error {
	logPath := filepath.Join(s.dir, "log")
	log, err := os.Create(logPath)
	if err != nil {
		return err
	}
	defer log.Close()
	host, port, _ := strings.Cut(s.Addr, ":")
	cmd := s.command("postgres", "-D", "data", "-h", host, "-p", port, "-k", "", "-c", "fsync="+s.fsync)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // its log says more than its exit code
		close(exited)
	}()
	for late := time.After(startPatience); s.exec(`SELECT 1`) != nil; {
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-exited:
		case <-late:
		}
		said, _ := os.ReadFile(logPath)
		return fmt.Errorf("PostgreSQL did not start:\n%s", said)
	}
	return nil
}

func (s *Server) exec(statement string) error {
	ctx, cancel := context.WithTimeout(context.Background(), startPatience)
	defer cancel()
	conn, err := pgx.Connect(ctx, s.url("postgres"))
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}

func (s *Server) url(database string) string {
	return fmt.Sprintf("postgres://castplan:%s@%s/%s?sslmode=disable", s.Password, s.Addr, database)
}

// Database makes an empty database, and gives its URL.
func (s *Server) Database(t testing.TB) string {
	t.Helper()
	name := "test" + strconv.FormatInt(s.databases.Add(1), 10)
	must(t, s.exec(`CREATE DATABASE `+name))
	return s.url(name)
}

// Stop shuts the server down cleanly, ending its sessions.
func (s *Server) Stop() { s.end(syscall.SIGINT) }

// Crash stops the server at once, so that it must recover when it starts.
func (s *Server) Crash() { s.end(syscall.SIGQUIT) }

func (s *Server) end(how os.Signal) {
	if s.process != nil {
		_ = s.process.Signal(how) // it fails only if the server has ended
		<-s.exited
		s.process = nil
	}
}

// Start starts a stopped server, and waits until it answers.
func (s *Server) Start(t testing.TB) {
	t.Helper()
	must(t, s.start())
}

// Dump runs pg_dump on a database, and gives the file.
func (s *Server) Dump(t testing.TB, url string) string {
	t.Helper()
	file := filepath.Join(s.dir, rand.Text()+".dump")
	must(t, run(s.command("pg_dump", "--format=custom", "--no-sync", "--file", file, "--dbname", url)))
	return file
}

// Restore runs pg_restore in one transaction, replacing what a database holds.
func (s *Server) Restore(t testing.TB, file, url string) {
	t.Helper()
	must(t, run(s.command("pg_restore", "--clean", "--if-exists", "--single-transaction", "--dbname", url, file)))
}

func (s *Server) remove() {
	s.Crash()
	_ = os.RemoveAll(s.dir) // it is in the temporary folder
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
