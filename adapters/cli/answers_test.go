package cli

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/castplan/castplan/service"
)

func TestAnswersFromAService(t *testing.T) {
	dir := t.TempDir()
	url, _ := startServe(t, filepath.Join(dir, "log.db"))
	ask := func(want string, args ...string) string {
		t.Helper()
		out := succeed(t, append(args, "--server", url)...)
		if !strings.Contains(out, want) {
			t.Errorf("%v lacks %q:\n%s", args, want, out)
		}
		return out
	}
	works := filepath.Join(dir, "works")
	succeed(t, "generate", works, "--orders", "60", "--changes", "2")
	ask("", "import", works)

	var q service.Quote
	out := ask(`"ship_date"`, "quote", "--json", "--grade", "S235JR", "--thickness", "20", "--width", "9000", "--length", "8000", "--plates", "2")
	if err := json.Unmarshal([]byte(out), &q); err != nil || q.Date != nil || !strings.Contains(q.Reason, "No mill rolls") {
		t.Errorf("%s, %v", out, err)
	}
	ask("O000001 is ", "explain", "O000001", "--force")
	ask(`"based_on"`, "bottlenecks", "--json")
	ask("slabs moved", "scenario", filepath.Join(works, "changes.jsonl"), "--preset", "lean")
	ask("orders lost          0", "diff", "1", "1")
	ask("", "export", filepath.Join(dir, "first"))
	ask("slabs moved          0", "diff", "1", filepath.Join(dir, "first"))
}
