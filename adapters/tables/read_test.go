package tables

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
)

func folderOf(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// Writing loses nothing, and leaves nothing of the case that was there before.
func TestCasesAndPlansComeBackAsWritten(t *testing.T) {
	dir := t.TempDir()
	for seed := range uint64(12) {
		c, plan := synthetic.OddWithPlan(seed)
		c.Orders[0].Customer = "=1+1, \"a\";\tb\nc"
		if err := WriteCase(dir, c); err != nil {
			t.Fatal(err)
		}
		got, err := ReadCase(dir)
		if err != nil {
			t.Fatal(err)
		}
		c.Inventory, c.Capacity = append([]domain.StockItem{}, c.Inventory...), append([]domain.Capacity{}, c.Capacity...)
		if a, b := asJSON(t, got), asJSON(t, c); a != b {
			t.Fatalf("seed %d: read\n%s\nwrote\n%s", seed, a, b)
		}
		plan.Metrics = new(domain.Check(c, plan).Metrics)
		path := filepath.Join(dir, "plan.json")
		if err := WritePlan(path, plan); err != nil {
			t.Fatal(err)
		}
		if again, err := ReadPlan(path); err != nil || !reflect.DeepEqual(again, plan) {
			t.Fatalf("seed %d: the plan came back as %+v, %v", seed, again, err)
		}
	}
}

func asJSON(t *testing.T, v any) string {
	data, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// A missing date is the plant's today for planning, and stays missing for import.
func TestMissingDate(t *testing.T) {
	zone, err := time.LoadLocation("Pacific/Kiritimati")
	if err != nil {
		t.Fatal(err)
	}
	dir := folderOf(t, map[string]string{"plant.json": smallPlant, "orders.csv": ordersHeader, "inventory.csv": "", "policy.json": `{"time_zone": "Pacific/Kiritimati"}`})
	before := domain.DateOf(time.Now().In(zone))
	if c, err := ReadCase(dir); err != nil || c.Policy.Date < before || c.Policy.Date > domain.DateOf(time.Now().In(zone)) {
		t.Errorf("got %+v, %v; want the date %s", c, err, before)
	}
	if c, err := ReadCaseAsWritten(dir); err != nil || c.Policy.Date != 0 {
		t.Errorf("got %+v, %v; want no date", c, err)
	}
}

// One bad file hides no other, and a file under the wrong name is not passed over.
func TestAllFilesAreReportedTogether(t *testing.T) {
	badOrders := strings.Replace(cleanOrders, "O2,A36,20", "O2,Z,0", 1)
	_, err := ReadCase(folderOf(t, map[string]string{
		"plant.json": strings.Replace(smallPlant, `"kerf_mm": 10`, `"kerf_mm": -1`, 1), "policy.json": "{",
		"orders.csv": badOrders, "Inventory.xlsx": "", "capacity.csv.bak": "",
	}))
	wantProblems(t, err, "plant.json: cutting.kerf_mm", "policy.json: is not valid JSON", "orders.csv:3: grade", "orders.csv:3: thickness_mm",
		`inventory.csv: is missing, and "Inventory.xlsx"`)

	// Without the plant's names, no row is blamed for using them.
	_, err = ReadCase(folderOf(t, map[string]string{"plant.json": strings.Replace(smallPlant, `["A36"]`, `"A36"`, 1), "orders.csv": badOrders}))
	wantProblems(t, err, "plant.json: grades: must be a list", "orders.csv:3: thickness_mm")

	_, err = ReadCase(t.TempDir())
	wantProblems(t, err, "plant.json: is missing", "orders.csv: is missing")
}

func BenchmarkReadCase(b *testing.B) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 50_000, Days: 7})
	dir := b.TempDir()
	if err := WriteCase(dir, c); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		if _, err := ReadCase(dir); err != nil {
			b.Fatal(err)
		}
	}
}
