package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A file is replaced through its link, keeps its permissions, and is never
// rewritten in place: a reader that has it open still sees the old content.
func TestWriteReplacesWhole(t *testing.T) {
	dir := t.TempDir()
	path, link, old := filepath.Join(dir, "plan.json"), filepath.Join(dir, "latest"), filepath.Join(dir, "old")
	if err := errors.Join(os.WriteFile(path, []byte("old"), 0o600), os.Symlink(path, link), os.Link(path, old), Probe(link), Write(link, []byte("new"))); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{path: "new", old: "old"} {
		if got, err := os.ReadFile(name); err != nil || string(got) != want {
			t.Errorf("%s holds %q, %v; want %q", name, got, err, want)
		}
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file is now %v, %v", info, err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 3 {
		t.Errorf("a draft is left among %v", entries)
	}
}

// Probe foresees what Write refuses, and both name the caller's path.
func TestUnwritablePaths(t *testing.T) {
	dir := t.TempDir()
	readOnly := filepath.Join(dir, "locked")
	if err := os.WriteFile(readOnly, nil, 0o400); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{"", dir, readOnly, filepath.Join(dir, "no", "plan.json"), filepath.Join(readOnly, "plan.json")} {
		for _, err := range []error{Probe(path), Write(path, nil)} {
			if err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+": ") || strings.Contains(err.Error(), ".tmp") {
				t.Errorf("%q: %v", path, err)
			}
		}
	}
}
