package tables

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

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
		if seed%2 == 0 {
			c.Bans = []domain.Ban{{ID: "B", Layout: domain.Layout{
				Mill: "gone", Grade: "gone", SlabThickness: 1, SlabWidth: 1, Thickness: 1, Plates: []domain.PlateSize{{Width: 1, Length: 1}},
			}}}
		}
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
		data, err := EncodePlan(plan, nil)
		if err = cmp.Or(err, os.WriteFile(path, data, 0o600)); err != nil {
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
	if c, err := parseFile(Options{}, domain.PolicyFile, `{"time_zone": "Pacific/Kiritimati"}`); err != nil || c.Policy.Date != 0 {
		t.Errorf("got %+v, %v; want no date", c, err)
	}
}

// One bad file hides no other, and a file under the wrong name is not passed over.
func TestAllFilesAreReportedTogether(t *testing.T) {
	badOrders := strings.Replace(cleanOrders, "O2,A36,20", "O2,Z,0", 1)
	_, err := ReadCase(folderOf(t, map[string]string{
		"plant.json": strings.Replace(smallPlant, `"kerf_mm": 10`, `"kerf_mm": -1`, 1), "policy.json": "{",
		"orders.csv": badOrders, "Inventroy.xls": "", "capacity.csv.bak": "",
	}))
	wantProblems(t, err, "plant.json: cutting.kerf_mm", "policy.json: is not valid JSON", "orders.csv:3: grade", "orders.csv:3: thickness_mm",
		`inventory.csv: is missing, and "Inventroy.xls"`)

	// Without the plant's names, no row is blamed for using them.
	_, err = ReadCase(folderOf(t, map[string]string{"plant.json": strings.Replace(smallPlant, `["A36"]`, `"A36"`, 1), "orders.csv": badOrders}))
	wantProblems(t, err, "plant.json: grades: must be a list", "orders.csv:3: thickness_mm")

	_, err = ReadCase(t.TempDir())
	wantProblems(t, err, "plant.json: is missing", "orders.csv: is missing")
}

// A case reads the same from files of other kinds, and from one workbook.
func TestFormsOfACase(t *testing.T) {
	const stock = "id,kind,grade,thickness_mm,width_mm,length_mm\nI1,plate,A36,20,2000,8000\n"
	const policy = `{"date": "2027-01-04", "weights": {"cast": 5}}`
	want, err := ReadCase(folderOf(t, map[string]string{"plant.json": smallPlant, "policy.json": policy, "orders.csv": cleanOrders, "inventory.csv": stock}))
	if err != nil {
		t.Fatal(err)
	}
	var plantLines, plantKeys [][]any
	for line := range strings.Lines(yamlPlant) {
		plantLines = append(plantLines, []any{strings.TrimSuffix(line, "\n")})
	}
	flatten("", new(reading).source("").jsonTree(smallPlant), &plantKeys)
	policyKeys := [][]any{{"Policy for week 1"}, {"Date", day(monday)}, {"weights.cast", 5}}
	book := []testSheet{{"Read me", rowsOf("notes")}, {"Order book", rowsOf(cleanOrders)}, {"Stock", rowsOf(stock)}, {"Capacity", nil}}
	for name, c := range map[string]struct {
		path  string
		files map[string]string
	}{
		"a file for each": {"", map[string]string{
			"plant.yaml": yamlPlant, "Policy.JSON": policy, "orders.xlsx": workbookOf(t, false, testSheet{"Tabelle1", rowsOf(cleanOrders)}),
			"inventory.tsv": strings.ReplaceAll(stock, ",", "\t"), "~$orders.xlsx": "lock", "prices.xlsx": workbookOf(t, false, testSheet{"Prices", rowsOf(stock)}),
		}},
		"a workbook in the folder": {"", map[string]string{"plant.json": smallPlant, "policy.yml": policy, "week 1.xlsx": workbookOf(t, false, book...)}},
		"sheets known by headings": {"", map[string]string{
			"plant.json": smallPlant, "policy.json": policy, "w.xlsx": workbookOf(t, false, testSheet{"A", rowsOf(stock)}, testSheet{"B", rowsOf(cleanOrders)}),
		}},
		"a workbook by its plant": {"w.xlsx", map[string]string{"plant.json": smallPlant, "policy.json": policy, "orders.csv": "", "w.xlsx": workbookOf(t, false, book...)}},
		"a workbook with YAML":    {"w.xlsx", map[string]string{"w.xlsx": workbookOf(t, false, append(book, testSheet{"plant", plantLines}, testSheet{"policy", policyKeys})...)}},
		"a workbook with keys":    {"w.xlsx", map[string]string{"w.xlsx": workbookOf(t, true, append(book, testSheet{"plant", plantKeys}, testSheet{"policy", policyKeys})...)}},
	} {
		if got, err := ReadCase(filepath.Join(folderOf(t, c.files), c.path)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}

	_, err = ReadCase(folderOf(t, map[string]string{
		"plant.json": smallPlant, "plant.yaml": yamlPlant, "orders.csv": cleanOrders, "w.xlsx": workbookOf(t, false, book...),
	}))
	wantProblems(t, err, "plant.yaml: holds the plant, and so does plant.json", "w.xlsx[Order book]: holds the orders, and so does orders.csv")
	if err := WriteCase(folderOf(t, map[string]string{"orders.xlsx": ""}), want); err == nil || !strings.Contains(err.Error(), "second file") {
		t.Errorf("writing orders.csv beside orders.xlsx gives %v", err)
	}
}

func flatten(path string, tree any, rows *[][]any) {
	switch tree := tree.(type) {
	case object:
		for _, key := range sortedKeys(tree) {
			flatten(child(path, key), tree[key], rows)
		}
	case []any:
		for i, entry := range tree {
			flatten(fmt.Sprintf("%s[%d]", path, i), entry, rows)
		}
	default:
		*rows = append(*rows, []any{path, fmt.Sprint(tree)})
	}
}

// A lone file is known by any headings that the reader takes, whatever its cells
// hold, and a table is never taken for the plant.
func TestALoneFileIsKnown(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"plant2-orders.csv", cleanOrders, "[orders]"},
		{"capacity of orders.csv", cleanOrders, "[orders]"},
		{"orders-monday.csv", "Nr;Güte\n", "[orders]"},
		{"monday.csv", "\ufeffOrder No;Grade;Thk;Width;Length;Qty\r\n", "[orders]"},
		{"yard.txt", utf16("Item\tType\tGrade\tThk\tWidth\tLength", unicode.LittleEndian, unicode.UseBOM), "[inventory]"},
		{"repairs.csv", "\ndate,facility,max,note\n2027-01-04,CC1,0,\"cutting\"\n", "[capacity]"},
		{"works.json", "{\n\"cutting\": {\"max_plates\": 8}}", "[plant]"},
		{"rush.json", "[\n{\"max_plates\": 8}]", "[orders]"},
		{"Policy-lean.JSON", "{}", "[policy]"},
		{"lean.yaml", "preset: lean", "[policy]"},
		{"notes.txt", "dear all\nkind regards\n", "[]"},
		{"changes.jsonl", "{}", "[]"},
	} {
		if got, err := (Options{}).PartsIn(File{Name: c.name, Data: []byte(c.text)}); fmt.Sprint(got) != c.want || (err != nil) != (c.want == "[]") {
			t.Errorf("%s is taken for %q (%v), want %s", c.name, got, err, c.want)
		}
	}
}

// BenchmarkRead reads 50,000 orders as the program writes them, as a German
// spreadsheet saves them, and from a workbook.
func BenchmarkRead(b *testing.B) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 50_000, Days: 7})
	clean, err := orders.encode(c.Orders, "")
	if err != nil {
		b.Fatal(err)
	}
	german := strings.NewReplacer(",K", ";Müller ", ",", ";", ".", ",", "\n", "\r\n").Replace(string(clean))
	german = regexp.MustCompile(`(\d{4})-(\d\d)-(\d\d)`).ReplaceAllString(german, "$3.$2.$1")
	for _, file := range []File{
		{Name: "clean.csv", Data: clean}, {Name: "german.csv", Data: []byte(german)},
		{Name: "book.xlsx", Data: []byte(workbookOf(b, false, testSheet{"Orders", rowsOf(string(clean))}))},
	} {
		b.Run(file.Name, func(b *testing.B) {
			for b.Loop() {
				if p, err := (Options{}).Parse([]File{file}, &c.Plant, 0); err != nil || len(p.Orders) != len(c.Orders) {
					b.Fatal(err)
				}
			}
		})
	}
}
