package tables

import (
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
		{`["A36"]`, `[true]`, "grades[0]: must be text, not true"},
		{"\n}", "\n}}", "is not valid JSON at line 8: more follows"},
		{"\n}", "", "is not valid JSON at line 7: it ends too soon"},
		{smallPlant, "null", "must be an object, not null"},
		{smallPlant, strings.Repeat("[", 1e5), "is not valid JSON at line 1: it is nested"},
	} {
		_, err := ParsePlant([]byte(strings.Replace(smallPlant, c.old, c.new, 1)))
		wantProblems(t, err, "plant.json: "+c.want)
	}
}

// Extra keys are welcome, but not one that would leave a default in force by a slip.
func TestPolicyKeys(t *testing.T) {
	got, err := ParsePolicy([]byte(`{"$schema": "x", "comment": 1, "lead_days": 2, "rush_days": 0, "days": 2.0, "preset": null, "weights": {"cast": 0}}`))
	if want := (&domain.Policy{Days: 2, RushDays: new(0), Weights: map[string]float64{"cast": 0}}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	_, err = ParsePolicy([]byte(`{"Date": "2027-01-04", "days": 0, "rushDays": 1, "max_surplus": 1, "weight": {},
		"targets": {"yield": {"at_least": 0.9}, "waste": {}}, "preset": "quick"}`))
	wantProblems(t, err, "policy.json: date: is missing, and", "policy.json: days: must be above 0", "policy.json: rush_days",
		"policy.json: max_surplus_ratio", "policy.json: weights", "policy.json: targets.yield.cost: is missing",
		`policy.json: targets: "waste" is not`, "policy.json: preset")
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
	f.Fuzz(func(t *testing.T, data []byte) {
		stable(t, ParsePlant, data)
		stable(t, ParsePolicy, data)
		if plan, problems := parsePlan("p", data); len(problems) == 0 {
			domain.Check(c, &plan)
		}
	})
}

func stable[T any](t *testing.T, parse func([]byte) (*T, error), data []byte) {
	first, err := parse(data)
	if err != nil {
		return
	}
	written, _ := encodeJSON(first)
	second, err := parse(written)
	if again, _ := encodeJSON(second); err != nil || string(again) != string(written) {
		t.Fatalf("%s came back as %s: %v", written, again, err)
	}
}
