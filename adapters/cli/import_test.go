package cli

import (
	"os"
	"path/filepath"
	"testing"
)

// A lone file is known by any headings that the tables' reader takes, whatever its
// cells hold, and a table is never taken for the plant.
func TestImportKnowsALoneFile(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"plant2-orders.csv", "id,max_plates\n", "orders"},
		{"monday.csv", "\ufeffID;Max Plates\r\n", "orders"},
		{"yard.txt", "\xff\xfeK\x00i\x00n\x00d\x00\n\x00", "inventory"},
		{"repairs.csv", "\ndate,facility,max,note\n2027-01-04,CC1,0,\"cutting\"\n", "capacity"},
		{"works.json", "{\n\"cutting\": {\"max_plates\": 8}}", "plant"},
		{"rush.json", "[\n{\"max_plates\": 8}]", "orders"},
		{"Policy-lean.JSON", "{}", "policy"},
		{"notes.txt", "dear all\nkind regards\n", ""},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		if err := os.WriteFile(path, []byte(c.text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, _, err := readImportFile(path); got != c.want || (err != nil) != (c.want == "") {
			t.Errorf("%s is taken for %q (%v), want %q", c.name, got, err, c.want)
		}
	}
}
