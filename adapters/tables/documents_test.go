package tables

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
)

const smallPlant = `{
	"grades": ["A36"],
	"finishing": [{"id": "UT", "tonnes_per_day": 10}, {"id": "QT", "tonnes_per_day": 10}],
	"mills": [{"id": "PM1", "tonnes_per_day": {"min": 5, "max": 100},
		"slab_windows": [{"thickness_mm": {"min": 200, "max": 300}, "width_mm": {"min": 1000, "max": 2000}, "length_mm": {"min": 1, "max": 5000}}],
		"plate_windows": [{"thickness_mm": {"min": 8, "max": 50}, "width_mm": {"min": 900, "max": 4000}, "length_mm": {"min": 2, "max": 40000}}]}],
	"cutting": {"side_trim_mm": 0, "end_crop_mm": 0, "kerf_mm": 10, "max_plates": 4, "max_orders": 2, "max_width_spread_mm": 0, "max_abreast": 1}
}`

// A missing or mistyped field is named once by its path, never taken for 0.
func TestBadPlantFieldsAreNamedByPath(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{`"kerf_mm": 10, `, ``, "cutting.kerf_mm: is missing"},
		{`"kerf_mm": 10`, `"kerf_mm": null`, "cutting.kerf_mm: is missing"},
		{`"kerf_mm"`, `"kerf"`, `cutting.kerf_mm: is missing, and the unknown key "kerf"`},
		{`"max_plates": 4`, `"max_plates": "4"`, "cutting.max_plates: must be a number, not text"},
		{`"max_plates": 4`, `"max_plates": 4.5`, `cutting.max_plates: "4.5" is not a whole`},
		{`"max_plates": 4`, `"max_plates": 0`, "cutting.max_plates: must be from 1"},
		{`"max_plates": 4`, `"max_plates": 4, "max_plates": 5`, `is not valid JSON at line 7: the key "max_plates" is repeated`},
		{`"max_plates": 4`, `"max_plates": 4, "max_route": 1`, "cutting.max_routes: is missing, and"},
		{`"min": 5, "max": 100`, `"min": 5`, "mills[0].tonnes_per_day.max: is missing"},
		{`{"min": 5, "max": 100}`, `[5, 100]`, "mills[0].tonnes_per_day: must be an object, not a list"},
		{`"min": 8,`, `"min": 8.0001,`, "mills[0].plate_windows[0].thickness_mm.min: 8.0001 has more"},
		{`["A36"],`, `["A36"], "Sensitive Grades": ["A36"],`, "sensitive_grades: is missing, and"},
		{`["A36"],`, `["A36"], "density_t_per_m3": 0,`, "density_t_per_m3: must be above 0"},
		{`["A36"],`, `["A36"], "transitions": [["a", "b", "c"]],`, "transitions[0]: must have 2 entries"},
		{`["A36"],`, `["A36"], "sensitive_grades": ["a-36"],`, `sensitive_grades: "a-36" is not a grade of the plant; the nearest is "A36"`},
		{`["A36"]`, `[true]`, "grades[0]: must be text, not true"},
		{"\n}", "\n}}", "is not valid JSON at line 8: more follows"},
		{"\n}", "", "is not valid JSON at line 7: it ends too soon"},
		{smallPlant, "null", "must be an object, not null"},
		{smallPlant, strings.Repeat("[", 1e5), "is not valid JSON at line 1: it is nested"},
	} {
		_, err := parseFile(Options{}, domain.PlantFile, strings.Replace(smallPlant, c.old, c.new, 1))
		wantProblems(t, err, "plant.json: "+c.want)
	}
}

// Extra keys are welcome, but not one that would leave a default in force by a slip.
func TestPolicyKeys(t *testing.T) {
	got, err := parseFile(Options{}, domain.PolicyFile, `{"$schema": "x", "comment": 1, "lead_days": 2, "rush_days": 0, "days": 2.0, "preset": null, "weights": {"cast": 0}}`)
	if want := (&domain.Policy{Days: 2, RushDays: new(0), Weights: map[string]float64{"cast": 0}}); err != nil || !reflect.DeepEqual(got.Policy, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	_, err = parseFile(Options{}, domain.PolicyFile, `{"Date": "2027-01-04", "days": 0, "rushDays": 1, "max_surplus": 1, "weight": {},
		"targets": {"yield": {"at_least": 0.9}, "waste": {}}, "preset": "quick"}`)
	wantProblems(t, err, "policy.json: date: is missing, and", "policy.json: days: must be above 0", "policy.json: rush_days",
		"policy.json: max_surplus_ratio", "policy.json: weights", "policy.json: targets.yield.cost: is missing",
		`policy.json: targets: "waste" is not`, "policy.json: preset")
}

// An unknown weight or target suggests the nearest.
func TestUnknownKeysSuggest(t *testing.T) {
	_, err := parseFile(Options{}, domain.PolicyFile, `{"weights": {"waste_ton": 1}, "targets": {"yields": {}}, "preset": "leen"}`)
	for _, want := range []string{`the nearest is "waste_tonne"`, `"yields"`, `the nearest is "lean"`} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v does not say %s", err, want)
		}
	}
}

const yamlPlant = `%YAML 1.2
---
# The works, with comments.
grades: [A36]
finishing:
  - &line {id: UT, tonnes_per_day: 10}  # testing
  - <<: *line
    id: "QT"
mills:
  - id: PM1
    tonnes_per_day: {min: 5, max: 1e2}
    slab_windows:
      - {thickness_mm: {min: 200, max: 300}, width_mm: {min: 1000, max: 2000}, length_mm: {min: 1, max: 5000}}
    plate_windows:
      - {thickness_mm: {min: 8, max: 50}, width_mm: {min: 900, max: 4000}, length_mm: {min: 2, max: 40000}}
    min_reduction: ~
cutting: {side_trim_mm: 0, end_crop_mm: 0, kerf_mm: 010, max_plates: 4, max_orders: 2, max_width_spread_mm: 0, max_abreast: 1}
`

// YAML gives what JSON does, and keeps as text what only looks like something else.
func TestYAML(t *testing.T) {
	want, _ := parseFile(Options{}, domain.PlantFile, smallPlant)
	if got, err := parseFile(Options{}, "works.yml", yamlPlant); err != nil || !reflect.DeepEqual(got.Plant, want.Plant) {
		t.Errorf("got %+v, %v", got.Plant, err)
	}
	got, err := parseFile(Options{}, "plant.yaml", strings.Replace(yamlPlant, "[A36]", "[304, 007, NO, true, 1.4301, 1.10]", 1))
	if err != nil || strings.Join(got.Plant.Grades, " ") != "304 007 NO true 1.4301 1.10" {
		t.Errorf("got %+v, %v", got.Plant, err)
	}
	if got, err = parseFile(Options{}, "policy.yaml", "date: 2027-01-04 # S\xf8ndag\npreset: Lean\n"); err != nil || got.Policy.Date != monday || got.Policy.Preset != "lean" {
		t.Errorf("got %+v, %v", got.Policy, err)
	}
	laughs := "a0: &a0 [x, x]\n"
	for i := range 40 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	for text, want := range map[string]string{
		"":                             "is not valid YAML at line 1: it is empty",
		"days: 1\ndays: 2":             "is not valid YAML at line 2",
		"days: 1\n---\ndays: 2":        "is not valid YAML at line 3: a second document",
		"days: *many":                  `is not valid YAML at line 1: no anchor above is named "many"`,
		"days: two":                    `days: "two" is not a number`,
		laughs:                         "is not valid YAML at line 18: its aliases expand to more than",
		strings.Repeat("[", 1e4):       "is not valid YAML at line 1: it is nested",
		strings.Repeat("- ", 1e4):      "is not valid YAML at line 1: it is nested",
		strings.Repeat("# x\n", 1<<19): "is larger than the limit of 1 MiB",
	} {
		_, err := parseFile(Options{}, "policy.yaml", text)
		wantProblems(t, err, "policy.yaml: "+want)
	}
}

// A ban needs no id or reason, and a bad one is named by its entry.
func TestBans(t *testing.T) {
	const ban = `[{"mill": "pm1", "grade": "A36", "slab_thickness_mm": 250, "slab_width_mm": 1600, "thickness_mm": 9.525, "plates": [{"width_mm": 2000, "length_mm": 8000}]}]`
	got, err := parseFile(Options{}, domain.BansFile, ban)
	if err != nil || len(got.Bans) != 1 || got.Bans[0].ID != got.Bans[0].Key() || got.Bans[0].Mill != "PM1" || got.Bans[0].Thickness != 9525 {
		t.Errorf("got %+v, %v", got.Bans, err)
	}
	_, err = parseFile(Options{}, "vetoes.json", strings.Replace(ban, "1600", "0", 1))
	wantProblems(t, err, "vetoes.json:1: slab_width_mm: must be from 1")
}

// A plan may carry any extra field; a missing position is not taken for 0, nor a
// missing metric.
func TestPlanShape(t *testing.T) {
	plan, problems := parsePlan("p", []byte(`{"format": 1, "cast": 1, "metrics": {"value": 3, "upper_bound": null}}`))
	if len(problems) > 0 || plan.Metrics.Value != 3 || !math.IsNaN(plan.Metrics.Yield) || plan.Metrics.UpperBound != nil {
		t.Errorf("got %+v, %v", plan.Metrics, problems)
	}
	_, problems = parsePlan("p", []byte(`{"format": 1, "allocations": [{"item": "I", "date": "", "mother_plate":
		{"thickness_mm": 1, "width_mm": 1.5, "length_mm": 1, "plates": [{"order": "O", "x_mm": 0}]}}]}`))
	wantProblems(t, problems, "p: allocations[0].date", "p: allocations[0].mother_plate.width_mm", "p: allocations[0].mother_plate.plates[0].y_mm: is missing")
	_, problems = parsePlan("p", []byte(smallPlant))
	wantProblems(t, problems, "p: format: must be 1")
}

// No document panics a reader; an accepted plant or policy is written back to
// an equal text, and an accepted plan can be checked.
func FuzzDocuments(f *testing.F) {
	c, plan := synthetic.OddWithPlan(1)
	for _, document := range []any{&c.Plant, &c.Policy, plan} {
		data, _ := encodeJSON(document)
		f.Add(data)
	}
	f.Add([]byte(yamlPlant))
	f.Add([]byte("date: 2027-01-04\nweights:\n  ? cast\n  : !!float 3\npreset: |-\n  lean\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		stable(t, "plant", data, func(p *Parts) any { return p.Plant })
		stable(t, "policy", data, func(p *Parts) any { return p.Policy })
		stable(t, "bans", data, func(p *Parts) any { return p.Bans })
		if plan, problems := parsePlan("p", data); len(problems) == 0 {
			domain.Check(c, &plan)
		}
	})
}

func stable(t *testing.T, name string, data []byte, part func(*Parts) any) {
	first, err := parseFile(Options{}, name, string(data))
	if err != nil {
		return
	}
	written, _ := encodeJSON(part(first))
	second, err := parseFile(Options{}, name, string(written))
	if again, _ := encodeJSON(part(second)); err != nil || string(again) != string(written) {
		t.Fatalf("%s came back as %s: %v", written, again, err)
	}
}
