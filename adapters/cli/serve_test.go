package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
)

func execute(ctx context.Context, out io.Writer, args ...string) error {
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(out)
	root.SetErr(io.Discard)
	return root.ExecuteContext(ctx)
}

func succeed(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	if err := execute(t.Context(), &out, args...); err != nil {
		t.Fatalf("%v: %v", args, err)
	}
	return out.String()
}

// startServe runs serve on a free port until stop, or the end of the test.
func startServe(t *testing.T, db string, flags ...string) (url string, stop func()) {
	t.Helper()
	ctx, interrupt := context.WithCancel(context.Background())
	printed, out := io.Pipe()
	ended := make(chan error)
	go func() {
		err := execute(ctx, out, append([]string{"serve", "--json", "--listen", "127.0.0.1:0", "--db", db, "--effort", "10", "--idle-search", "0"}, flags...)...)
		out.CloseWithError(err)
		ended <- err
		close(ended)
	}()
	stop = func() {
		interrupt()
		if err := errors.Join(printed.Close(), <-ended); err != nil {
			t.Error(err)
		}
	}
	t.Cleanup(stop)
	var at address
	if err := json.NewDecoder(printed).Decode(&at); err != nil {
		t.Fatal(err)
	}
	return at.URL, stop
}

// replayChanges imports a case, sends each of its changes, and checks an export
// after each.
func replayChanges(t *testing.T, url, dir string, check func(exported string)) {
	t.Helper()
	changes, err := os.ReadFile(filepath.Join(dir, "changes.jsonl"))
	if err != nil || len(changes) == 0 {
		t.Fatalf("no changes: %v", err)
	}
	out := t.TempDir()
	succeed(t, "import", dir, "--server", url)
	succeed(t, "export", out, "--server", url)
	check(out)
	for line := range bytes.Lines(changes) {
		var (
			request struct {
				Method, Path string
				Body         json.RawMessage
			}
			written struct{ Position int64 }
		)
		if err := json.Unmarshal(line, &request); err != nil {
			t.Fatal(err)
		}
		if _, err := (&client{server: url, plant: "main"}).call(t.Context(), request.Method, request.Path, request.Body, &written); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		var got exported
		if err := json.Unmarshal([]byte(succeed(t, "export", out, "--server", url, "--json")), &got); err != nil {
			t.Fatal(err)
		}
		// A request that changes nothing answers with a position that may be a decision's.
		if got.BasedOn < written.Position-1 {
			t.Fatalf("the export is based on %d, before %d", got.BasedOn, written.Position)
		}
		check(out)
	}
	// A full solve stands in for a revision that fails, and would hide it here.
	log, err := (&client{server: url, plant: "main"}).call(t.Context(), "GET", "/events?limit=10000", nil, new(any))
	if n := bytes.Count(log, []byte(`"mode":"replan"`)); err != nil || n > 0 {
		t.Errorf("%d revisions failed and were solved afresh (%v)", n, err)
	}
}

// Every export is a legal plan beside its own case: after each change, after a
// restart, and for an earlier revision.
func TestExportsVerify(t *testing.T) {
	dir, out, db := t.TempDir(), t.TempDir(), filepath.Join(t.TempDir(), "log.db")
	succeed(t, "generate", dir, "--orders", "100", "--changes", "6")
	url, stop := startServe(t, db)
	verify := func(dir string) { succeed(t, "verify", dir, filepath.Join(dir, "plan.json")) }
	replayChanges(t, url, dir, verify)
	before := succeed(t, "export", out, "--server", url)
	stop()

	url, _ = startServe(t, db)
	if after := succeed(t, "export", out, "--server", url, "--wait", "0"); after != before {
		t.Errorf("before the restart: %safter it: %s", before, after)
	}
	succeed(t, "export", out, "--server", url, "--revision", "1")
	verify(out)
	if c, err := tables.ReadCase(out); err != nil || len(c.Orders) != 100 {
		t.Errorf("revision 1 does not come with the first book: %v", err)
	}
}

// The independent checker accepts, with matching metrics, the export after each
// change of the reference case.
func TestTheIndependentCheckerAcceptsEveryExport(t *testing.T) {
	shared := os.Getenv("CASTPLAN_SHARED")
	if shared == "" {
		t.Skip("CASTPLAN_SHARED does not name the folder that holds bin/check-plan and cases/small")
	}
	url, _ := startServe(t, filepath.Join(t.TempDir(), "log.db"))
	replayChanges(t, url, filepath.Join(shared, "cases", "small"), func(dir string) {
		checker := exec.CommandContext(t.Context(), filepath.Join(shared, "bin", "check-plan"), dir, filepath.Join(dir, "plan.json"))
		if output, err := checker.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
	})
}

// A single file goes to its route, and its problems come back under its own name.
func TestImportOfFiles(t *testing.T) {
	dir := t.TempDir()
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 5, Seed: 1})
	monday := filepath.Join(dir, "monday.csv")
	rows := "id,grade,thickness_mm,width_mm,length_mm,min_plates,max_plates,due_date\nO1,tin,10,2000,8000,1,1,2027-01-04\n"
	if err := errors.Join(tables.WriteCase(dir, c), os.WriteFile(monday, []byte(rows), 0o600)); err != nil {
		t.Fatal(err)
	}
	url, _ := startServe(t, filepath.Join(t.TempDir(), "log.db"))
	for _, name := range caseFiles() {
		succeed(t, "import", filepath.Join(dir, name), "--server", url, "--plant", "a/b")
	}
	err := execute(t.Context(), io.Discard, "import", monday, "--server", url, "--plant", "a/b")
	if !errors.As(err, new(domain.Problems)) || !strings.HasPrefix(err.Error(), "monday.csv:2: grade:") {
		t.Errorf("got %v", err)
	}
	if err := execute(t.Context(), io.Discard, "export", t.TempDir(), "--server", url); !errors.As(err, new(inputError)) {
		t.Errorf("exporting a plant that is not set gives %v", err)
	}
}

// Bad flags are refused as bad input, before any store is made.
func TestServeRefusesBadFlags(t *testing.T) {
	db := filepath.Join(t.TempDir(), "log.db")
	ended, end := context.WithCancel(t.Context())
	end()
	for _, flags := range [][]string{{"--listen", "8080"}, {"--listen", ":0"}, {"--listen", "0.0.0.0:0"}, {"--db", "mysql://db"}, {"--effort", "-1"}} {
		err := execute(ended, io.Discard, append([]string{"serve", "--listen", "127.0.0.1:0", "--db", db}, flags...)...)
		if _, missing := os.Stat(db); !errors.As(err, new(inputError)) || missing == nil {
			t.Errorf("%v: got %v", flags, err)
		}
	}
}

// The demo runs to its end with a line for each decision, and leaves no files.
func TestDemo(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	out := succeed(t, "demo", "--listen", "127.0.0.1:0", "--orders", "100", "--changes", "4", "--interval", "10ms", "--effort", "10")
	if !regexp.MustCompile(`(?s)synthetic.*http://127\.0\.0\.1:\d+.*took .*\nrevision +1 .* s  first plan.*\n(revision|confirmed) +\d+ .* s  \d+ `).MatchString(out) {
		t.Errorf("the demo printed:\n%s", out)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("the demo left %v", left)
	}
}

// The demo moves off a default port that is taken, but not off one that was asked for.
func TestDemoFindsAFreePort(t *testing.T) {
	taken, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	if _, err := listenOrMove(t.Context(), taken.Addr().String(), true); err == nil {
		t.Error("it moved off the port that was asked for")
	}
	moved, err := listenOrMove(t.Context(), taken.Addr().String(), false)
	if err != nil {
		t.Fatal(err)
	}
	defer moved.Close()
}

// A second service on one store would answer from a stale book and drop writes.
// It is refused under any name for the file, until the first has stopped.
func TestOneServeToAStore(t *testing.T) {
	db, link := filepath.Join(t.TempDir(), "log.db"), filepath.Join(t.TempDir(), "link.db")
	_, stop := startServe(t, db)
	if err := os.Symlink(db, link); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if err := execute(ctx, io.Discard, "serve", "--listen", "127.0.0.1:0", "--db", link); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second serve gave %v", err)
	}
	stop()
	startServe(t, link)
}
