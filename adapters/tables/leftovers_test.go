package tables

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/castplan/castplan/domain"
)

const oneOrder = "id,grade,thickness_mm,width_mm,length_mm,qty,due_date\nO,A36,20,1500,4000,2,2027-01-04\n"

func noting(notes *[]string) Options {
	return Options{PassedOver: func(note string) { *notes = append(*notes, note) }}
}

func withColumn(heading string) (csv, json string) {
	return strings.Replace(oneOrder, "due_date", "due_date,"+heading, 1),
		fmt.Sprintf(`[{"id": "O", "grade": "A36", "thickness_mm": 20, "width_mm": 1500, "length_mm": 4000, "qty": 2, "due_date": "2027-01-04", %q: 1}]`, heading)
}

// A column that may hold a constraint is refused. Any other is passed over, and named.
func TestOtherColumns(t *testing.T) {
	for heading, column := range map[string]string{
		"Finishing Ops": "finishing", "finishing_steps": "finishing", "Process route": "finishing", "Earliest Start Date": "earliest_date",
		"Not before date": "earliest_date", "Mills allowed": "mills", "Allowed mill": "mills", "rollingMill": "mills",
		"Priority level": "priority", "Order priority": "priority",
	} {
		csv, json := withColumn(heading)
		_, err := ordersIn(Options{}, csv)
		wantProblems(t, err, fmt.Sprintf(`orders.csv:1: %s: the column is missing, and the unknown heading %q looks like it: --map "%[2]s=%[1]s"`, column, heading))
		_, err = ordersIn(Options{}, json)
		wantProblems(t, err, fmt.Sprintf(`orders.csv:1: %s: is missing, and the unknown key %q`, column, heading))
		if _, err = ordersIn(Options{Map: []string{heading + "="}}, csv); err != nil {
			t.Error(err)
		}
	}
	for heading := range strings.SplitSeq("Notes,Sales rep,Order date,Created,Comment,Weight (t),Status,Price,Mill test certificate,Mill order no,"+
		"Customer PO,Delivery address,Delivery date,Ship to,Shipping route,Finishing cost,Priority reason,Millimetres,Unit price", ",") {
		var notes []string
		csv, json := withColumn(heading)
		for _, text := range []string{csv, json} {
			if got, err := ordersIn(noting(&notes), text); err != nil || got[0].MinPlates != 2 || got[0].MaxPlates != 2 {
				t.Errorf("%s: got %+v, %v", heading, got, err)
			}
			if _, err := (Options{}).ParseEnquiry(File{Data: []byte(text)}, testPlant, monday); err != nil {
				t.Errorf("%s in an enquiry: %v", heading, err)
			}
		}
		if want := []string{fmt.Sprintf("orders.csv: passed over the column %q", heading), fmt.Sprintf("orders.csv: passed over the key %q", heading)}; !slices.Equal(notes, want) {
			t.Errorf("got %q, want %q", notes, want)
		}
	}
}

// So it is with the keys of a plant and a policy.
func TestOtherKeys(t *testing.T) {
	for _, c := range []struct{ file, after, key, field string }{
		{"plant.json", `"id": "PM1",`, "min_reduction_ratio", "mills[0].min_reduction"},
		{"plant.json", `"id": "PM1",`, "broadside_max", "mills[0].max_broadside"},
		{"plant.json", "{", "lead_time_days", "lead_days"},
		{"plant.json", "{", "site_name", ""},
		{"plant.json", "{", "caster_notes", ""},
		{"policy.json", "{", "horizon_days", "days"},
		{"policy.json", "{", "horizon", "days"},
		{"policy.json", "{", "surplus_ratio", "max_surplus_ratio"},
		{"policy.json", "{", "start_date", "date"},
		{"policy.json", "{", "created_date", ""},
		{"policy.json", "{", "author", ""},
	} {
		text := map[string]string{"plant.json": smallPlant, "policy.json": `{"$schema": "x"}`}[c.file]
		var notes []string
		_, err := parseFile(noting(&notes), c.file, strings.Replace(text, c.after, fmt.Sprintf("%s %q: 1,", c.after, c.key), 1))
		if c.field != "" {
			wantProblems(t, err, fmt.Sprintf("%s: %s: is missing, and the unknown key %q", c.file, c.field, c.key))
		} else if want := fmt.Sprintf("%s: passed over the key %q", c.file, c.key); err != nil || !slices.Equal(notes, []string{want}) {
			t.Errorf("got %q, %v; want %s", notes, err, want)
		}
	}
}

// A sheet that holds something is read, refused or named.
func TestOtherSheets(t *testing.T) {
	const german, more = "Nr,Art,Dicke\nI1,plate,20\n", "P,A36,20,1500,4000,2,2027-01-04\n"
	for _, c := range []struct{ title, rows, problem string }{
		{"Inventory Jan", german, ": is titled like the inventory"},
		{"stock2027", german, ": is titled like the inventory"},
		{"Policy old", "days,2\n", ": is titled like the policy"},
		{"Sheet2", more, ":1: looks like a row of w.xlsx[Orders]"},
		{"Orders 2", "Page 2\n," + more, ":2: looks like a row of w.xlsx[Orders]"},
		{"Lager", german, ""},
		{"Stockholm", german, ""},
		{"Order notes", "O,rang,on,2027-01-04,about,2,plates\n", ""},
		{"Notes", "2027-01-04,Ann,3\n", ""},
	} {
		var notes []string
		book := workbookOf(t, false, testSheet{"Orders", rowsOf(oneOrder)}, testSheet{"Capacity", rowsOf("date,facility,max")}, testSheet{c.title, rowsOf(c.rows)}, testSheet{"Blank", nil})
		_, err := parseFile(noting(&notes), "w.xlsx", book)
		if name := "w.xlsx[" + c.title + "]"; c.problem != "" {
			wantProblems(t, err, name+c.problem)
		} else if err != nil || len(notes) != 1 || !strings.HasPrefix(notes[0], name+": passed over") {
			t.Errorf("%s: got %q, %v", c.title, notes, err)
		}
		if _, err = parseFile(Options{Sheets: []string{"Orders"}}, "w.xlsx", book); err != nil {
			t.Error(err)
		}
	}

	// An import that took this for orders alone would send it where only those are read.
	book := []byte(workbookOf(t, false, testSheet{"Orders", rowsOf(oneOrder)}, testSheet{"Inventory Jan", rowsOf(german)}, testSheet{"Stock", rowsOf(german)}))
	var notes []string
	if _, err := noting(&notes).Parse([]File{{"w.xlsx", book, Orders}}, testPlant, monday); err != nil || len(notes) != 2 {
		t.Errorf("got %q, %v", notes, err)
	}
	_, err := Options{}.PartsIn(File{Name: "w.xlsx", Data: []byte(workbookOf(t, false, testSheet{"Orders", rowsOf(oneOrder)}, testSheet{"Inventory Jan", rowsOf(german)}))})
	wantProblems(t, err, "w.xlsx[Inventory Jan]: is titled like")
}

// So is a file of a case folder that may hold a part.
func TestOtherFiles(t *testing.T) {
	files := map[string]string{
		"plant.json": smallPlant, "orders.csv": oneOrder, "orders (1).csv": oneOrder, "lager.csv": "Nr", "README.md": "x", "README.txt": "x",
		"changes.jsonl": "{}", "plan.json": "{}", "policy.schema.json": "{}", "stock-only.json": `{"format": 1, "casts": []}`,
	}
	for _, name := range slices.Concat(ReportNames("plan"), ReportNames("stock-only")) {
		files[name] = "x"
	}
	var notes []string
	if _, err := noting(&notes).ReadCase(folderOf(t, files)); err != nil || len(notes) != 2 || !strings.HasPrefix(notes[0], "lager.csv: ") || !strings.HasPrefix(notes[1], "orders (1).csv: ") {
		t.Errorf("got %q, %v", notes, err)
	}
	files["inventory_04.01.2027.csv"], files["capacity (1).csv"] = "x", "x"
	_, err := ReadCase(folderOf(t, files))
	wantProblems(t, err, `capacity.csv: is missing, and "capacity (1).csv"`, `inventory.csv: is missing, and "inventory_04.01.2027.csv"`)
}

// Every reader stops at the limit and says so, but not for the echoes of one doubt.
func TestProblemsAreBounded(t *testing.T) {
	const n = 2 * domain.MaxProblems
	head, _, _ := strings.Cut(oneOrder, "\n")
	for name, text := range map[string]string{
		"orders.json":  "[" + strings.Repeat("{},", n) + "{}]",
		"orders.csv":   head + strings.Repeat("\nO,A36,x,x,x,x,x", n),
		"repeated.csv": head + strings.Repeat("\nO,A36,20,1500,4000,2,2027-01-04", n),
		"orders.xlsx":  workbookOf(t, false, testSheet{"Orders", rowsOf(head + strings.Repeat("\nO,A36,x,x,x,x,x", n/8))}),
		"bans.json":    "[" + strings.Repeat("{},", n) + "{}]",
		"plant.json":   strings.Replace(smallPlant, "{", `{"transitions": [`+strings.Repeat(`["a", "b"],`, n)+`["a", "b"]],`, 1),
	} {
		_, err := Options{}.Parse([]File{{Name: name, Data: []byte(text)}}, testPlant, monday)
		if got, _ := errors.AsType[domain.Problems](err); len(got) != domain.MaxProblems+1 || !strings.HasPrefix(got[len(got)-1].Message, "there are more") {
			t.Errorf("%s has %d problems", name, len(got))
		}
	}
	var doubtful, keys strings.Builder
	for i := range n {
		fmt.Fprintf(&doubtful, "\n%d,A36,20,1500,4000,2,04/01/2027", i)
		fmt.Fprintf(&keys, `"k%d": 1, `, i)
	}
	_, err := ordersIn(Options{}, head+doubtful.String()+"\nO,A63,20,1500,4000,2,2027-01-04")
	wantProblems(t, err, "orders.csv:2: due_date", "orders.csv:20002: grade")
	_, err = ordersIn(Options{}, "[{"+keys.String()+`"id": "O"}]`)
	wantProblems(t, err, "orders.csv:1: has more than 10000 different keys")
	_, err = parseFile(Options{}, domain.PolicyFile, "{"+keys.String()+`"days": 1}`)
	wantProblems(t, err, "policy.json: has more than 10000 different keys")
}
