package cli

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const (
	yardHeader = "id,grade,thickness_mm,width_mm,length_mm,min_plates,max_plates,due_date,customer\n"
	yardOrders = yardHeader + "=1+1,A,20,2000,8000,2,2,2027-01-04,=cmd\n007,A,10,1000,4000,1,1,2027-01-04,'+x\n"
)

// yardCase is a case whose plan cuts =1+1 from I1 and I2, and 007 from I3.
func yardCase(t *testing.T) string {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"plant.yaml":    "grades: [A]\ncutting: {side_trim_mm: 0, end_crop_mm: 0, kerf_mm: 0, max_plates: 1, max_orders: 1, max_width_spread_mm: 0, max_abreast: 1}",
		"policy.yaml":   "date: 2027-01-04",
		"orders.csv":    yardOrders,
		"inventory.csv": "id,kind,grade,thickness_mm,width_mm,length_mm\nI1,plate,A,20,2000,8000\nI2,plate,A,20,2000,8000\nI3,plate,A,10,1000,4000\n",
		"bans.json":     `[{"mill": "M", "grade": "A", "slab_thickness_mm": 250, "slab_width_mm": 1600, "thickness_mm": 20, "plates": [{"width_mm": 1, "length_mm": 1}]}]`,
	} {
		putText(t, dir, name, text)
	}
	return dir
}

func putText(t *testing.T, dir, name, text string) string {
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func textOf(t *testing.T, dir, name string) string {
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// An export is net. Its own plant refuses it, whole or in part; any other takes it, and
// exports the same again.
func TestAnExportGoesToAnyPlantButItsOwn(t *testing.T) {
	home, _ := startServe(t, filepath.Join(t.TempDir(), "log.db"))
	away, _ := startServe(t, filepath.Join(t.TempDir(), "log.db"))
	first, second := t.TempDir(), t.TempDir()
	succeed(t, "import", yardCase(t), "--server", home)
	succeed(t, "export", first, "--server", home)
	if _, err := (&client{server: home, plant: "main"}).call(t.Context(), http.MethodPost, "/allocations/I1/release", nil, new(any)); err != nil {
		t.Fatal(err)
	}
	for _, flags := range [][]string{{"--revision", "1"}, nil} {
		succeed(t, append([]string{"export", first, "--server", home}, flags...)...)
		succeed(t, "verify", first, filepath.Join(first, "plan.json"))
		if shared := os.Getenv("CASTPLAN_SHARED"); shared != "" {
			if output, err := exec.CommandContext(t.Context(), filepath.Join(shared, "bin", "check-plan"), first, filepath.Join(first, "plan.json")).CombinedOutput(); err != nil {
				t.Errorf("%v: %s", err, output)
			}
		}
	}
	for name, want := range map[string]string{
		"orders.csv":            "\n007,A,10,1000,4000,1,1,2027-01-04,,,1,,''+x,\n=1+1,A,20,2000,8000,1,1,2027-01-04,,,1,,'=cmd,\n",
		"plan-cutting-list.csv": "\nI1,released,2027-01-04,stock plate,,A,20,2000,8000,1,order,'=1+1,'=cmd,0,0,2000,8000,",
		"bans.json":             `"slab_width_mm": 1600`,
		"schedule.xml":          "OperationsSchedule",
	} {
		if got := textOf(t, first, name); !strings.Contains(got, want) {
			t.Errorf("%s is\n%s\nwant in it %s", name, got, want)
		}
	}

	for _, name := range []string{"", "orders.csv", "inventory.csv", "capacity.csv", "policy.json"} {
		if err := execute(t.Context(), io.Discard, "import", filepath.Join(first, name), "--server", home); err == nil || !strings.Contains(err.Error(), cmp.Or(name, "orders.csv")+": was exported from this plant") {
			t.Errorf("importing %q into its own plant gives %v", name, err)
		}
	}
	succeed(t, "import", first, "--server", away)
	succeed(t, "import", first, "--server", away)
	succeed(t, "export", second, "--server", away)
	for _, name := range append(caseFiles(), "bans.json") {
		if a, b := textOf(t, first, name), textOf(t, second, name); a != b {
			t.Errorf("%s was\n%s\nand came back as\n%s", name, a, b)
		}
	}

	// Whatever is net of a plant's released work stays so, through a copy and under another policy.
	refused := func(dir, server string) {
		t.Helper()
		if err := execute(t.Context(), io.Discard, "import", dir, "--server", server); err == nil || !strings.Contains(err.Error(), "orders.csv: was exported from this plant") {
			t.Errorf("importing net files gives %v", err)
		}
	}
	refused(second, home)
	succeed(t, "import", putText(t, t.TempDir(), "policy.yaml", "date: 2027-01-04"), "--server", away)
	if _, err := (&client{server: away, plant: "main"}).call(t.Context(), http.MethodPost, "/allocations/I3/release", nil, new(any)); err != nil {
		t.Fatal(err)
	}
	succeed(t, "export", second, "--server", away)
	refused(second, home)
	refused(second, away)
	succeed(t, "import", second, "--server", away, "--plant", "third")
	third := t.TempDir()
	succeed(t, "export", third, "--server", away, "--plant", "third")
	if a, b := textOf(t, second, "orders.csv"), textOf(t, third, "orders.csv"); a != b {
		t.Errorf("under two marks, %s came back as %s", a, b)
	}
	if _, err := (&client{server: away, plant: "main"}).call(t.Context(), http.MethodPost, "/allocations/I3/produced", nil, new(any)); err != nil {
		t.Fatal(err)
	}

	// With nothing left to plan or ban, the files of the last export do not linger.
	empty := t.TempDir()
	putText(t, empty, "orders.csv", yardHeader)
	putText(t, empty, "bans.json", "[]")
	succeed(t, "import", empty, "--server", away, "--sync", "--yes")
	succeed(t, "export", second, "--server", away)
	for _, name := range []string{"schedule.xml", "bans.json"} {
		if _, err := os.Stat(filepath.Join(second, name)); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("%s lingers: %v", name, err)
		}
	}
}

// A release changes nothing of what is to be made, in exports as between revisions.
func TestADiffOfExportsCountsReleasedWork(t *testing.T) {
	url, _ := startServe(t, filepath.Join(t.TempDir(), "log.db"))
	before, after := t.TempDir(), t.TempDir()
	succeed(t, "import", yardCase(t), "--server", url)
	succeed(t, "export", before, "--server", url)
	shifts := func(a, b string) string {
		_, rest, _ := strings.Cut(succeed(t, "diff", a, b, "--server", url, "--json"), `"orders"`)
		return rest
	}
	want := shifts("1", "1")
	for _, item := range []string{"I1", "I3", "I2"} {
		if _, err := (&client{server: url, plant: "main"}).call(t.Context(), http.MethodPost, "/allocations/"+item+"/release", nil, new(any)); err != nil {
			t.Fatal(err)
		}
		succeed(t, "export", after, "--server", url)
		for _, pair := range [][2]string{{before, after}, {after, before}, {"1", after}, {filepath.Join(before, "plan.json"), filepath.Join(after, "plan.json")}} {
			if got := shifts(pair[0], pair[1]); got == "" || got != want {
				t.Errorf("after releasing %s, %v differ by %s", item, pair, got)
			}
		}
	}
}

// What is not read is named once, on standard error.
func TestCommandsNameWhatTheyPassOver(t *testing.T) {
	url, _ := startServe(t, filepath.Join(t.TempDir(), "log.db"))
	dir := yardCase(t)
	putText(t, dir, "capacity.csv", "date,facility,max,Notes\n")
	putText(t, dir, "lager.csv", "Nr,Art\n")
	for _, args := range [][]string{
		{"plan", dir, "-o", "-"}, {"import", dir, "--server", url, "--dry-run"}, {"import", dir, "--server", url}, {"import", dir, "--server", url, "--sync"},
	} {
		var told strings.Builder
		root := newRoot()
		root.SetArgs(args)
		root.SetOut(io.Discard)
		root.SetErr(&told)
		if err := root.ExecuteContext(t.Context()); err != nil || strings.Count(told.String(), "passed over") != 2 ||
			!strings.Contains(told.String(), "lager.csv: passed over") || !strings.Contains(told.String(), `capacity.csv: passed over the column "Notes"`) {
			t.Errorf("%v gives %v, and tells %s", args, err, &told)
		}
	}
}

// A dry run and a sync that nobody confirms change nothing.
func TestImportAsksBeforeItCancelsMuch(t *testing.T) {
	url, _ := startServe(t, filepath.Join(t.TempDir(), "log.db"))
	succeed(t, "import", yardCase(t), "--server", url)
	nightly := putText(t, t.TempDir(), "nightly.csv", yardHeader+"007,A,10,1000,4000,2,2,2027-01-04,\nN,A,10,1000,4000,1,1,2027-01-04,\n")
	const want = "orders:    1 added, 1 amended, 0 left alone, 1 of 2 cancelled\n  added      N\n  amended    007\n  cancelled  =1+1\n"
	if err := execute(t.Context(), io.Discard, "import", nightly, "--server", url, "--sync"); !errors.As(err, new(inputError)) || !strings.Contains(err.Error(), "--yes") {
		t.Errorf("with no terminal, the sync gives %v", err)
	}
	for _, flag := range []string{"--dry-run", "--yes"} {
		if got := succeed(t, "import", nightly, "--server", url, "--sync", flag); !strings.HasPrefix(got, want) {
			t.Errorf("%s printed\n%s", flag, got)
		}
	}
	if got := succeed(t, "import", nightly, "--server", url, "--sync"); !strings.Contains(got, "2 left alone, 0 of 2 cancelled") {
		t.Errorf("the same file again gives\n%s", got)
	}
	for answer, want := range map[string]bool{"y\n": true, "Yes\r\n": true, "\n": false, "": false, "no\ny\n": false} {
		if agrees(t.Context(), strings.NewReader(answer)) != want {
			t.Errorf("%q is taken for %v", answer, !want)
		}
	}
}
