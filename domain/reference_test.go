package domain_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
)

// driver runs the reference checker on each line of its input, in one process.
const driver = `
import json, pathlib, runpy, sys
Check = runpy.run_path(sys.argv[1])["Check"]
for line in sys.stdin:
    trial = json.loads(line)
    check = Check(pathlib.Path(trial["dir"]))
    try:
        figures = check.run(trial["plan"])
        del figures["feasible"], figures["faults"]
        print(json.dumps({"figures": figures, "rules": sorted({f.split()[0] for f in check.faults})}))
    except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError):
        print(json.dumps({"unusable": True}))
`

// referee collects plans, and then compares our reports with the reference's.
type referee struct {
	*testing.T
	script, root string
	cases        int
	trials       bytes.Buffer
	reports      []domain.Report
}

func newReferee(t *testing.T) *referee {
	shared := os.Getenv("CASTPLAN_SHARED")
	if shared == "" {
		t.Skip("CASTPLAN_SHARED does not name the folder that holds bin/check-plan")
	}
	return &referee{T: t, script: filepath.Join(shared, "bin", "check-plan"), root: t.TempDir()}
}

func (r *referee) write(c *domain.Case) (dir string) {
	r.cases++
	dir = filepath.Join(r.root, strconv.Itoa(r.cases))
	if err := tables.WriteCase(dir, c); err != nil {
		r.Fatal(err)
	}
	return dir
}

func (r *referee) add(dir string, c *domain.Case, plan *domain.Plan) {
	if err := json.NewEncoder(&r.trials).Encode(map[string]any{"dir": dir, "plan": plan}); err != nil {
		r.Fatal(err)
	}
	r.reports = append(r.reports, domain.Check(c, plan))
}

// compare counts the trials under each rule that they break, or "legal".
func (r *referee) compare() map[string]int {
	trials := bytes.Split(r.trials.Bytes(), []byte("\n"))
	cmd := exec.CommandContext(r.Context(), "python3", "-c", driver, r.script)
	cmd.Stdin, cmd.Stderr = &r.trials, os.Stderr
	out, err := cmd.Output()
	if err != nil {
		r.Fatal(err)
	}
	seen, answers := map[string]int{}, json.NewDecoder(bytes.NewReader(out))
	for i, ours := range r.reports {
		var theirs answer
		if err := answers.Decode(&theirs); err != nil {
			r.Fatal(err)
		}
		if difference := theirs.differs(ours); difference != "" {
			r.Fatalf("%s\nours: %v\ntheirs: %v\n%s", difference, ours.Faults, theirs, trials[i])
		}
		for _, rule := range theirs.Rules {
			seen[rule]++
		}
		if len(ours.Faults) == 0 {
			seen["legal"]++
		}
	}
	r.Logf("%d plans: %v", len(r.reports), seen)
	return seen
}

type answer struct {
	Unusable bool
	Rules    []string
	Figures  map[string]float64
}

func (a answer) differs(ours domain.Report) string {
	if (len(ours.Faults) == 0) != (!a.Unusable && len(a.Rules) == 0) {
		return "the verdicts differ"
	}
	if a.Unusable {
		return ""
	}
	rules := map[string]bool{}
	for _, f := range ours.Faults {
		rules[f.Rule] = true
	}
	// A day outside the horizon has no minutes for us to hold a cast to.
	if rules["O3"] && slices.Contains(a.Rules, "F4") {
		rules["F4"] = true
	}
	if !slices.Equal(slices.Sorted(maps.Keys(rules)), a.Rules) {
		return "the broken rules differ"
	}
	figures := map[string]any{}
	for _, part := range []any{ours.Metrics, ours.Totals} {
		if data, err := json.Marshal(part); err != nil || json.Unmarshal(data, &figures) != nil {
			return "our figures are not finite"
		}
	}
	for key, figure := range figures {
		if x, ok := figure.(float64); ok && math.Abs(x-a.Figures[key]) > 1e-6+1e-9*math.Abs(x) {
			return key + " differs"
		}
	}
	return ""
}

// On plans and cases a small change away from legal, Check and the independent
// reference break the same rules and give the same figures.
func TestAgreesWithReferenceOnMutations(t *testing.T) {
	ref := newReferee(t)
	nudges := []int64{-1, -1, 1, 1, -3, 3, -10, 10, -50, 50, 700}
	for seed := range uint64(150) {
		r := rand.New(rand.NewPCG(seed, 2))
		dir := ref.write(synthetic.Odd(seed))
		for trial := range 20 {
			c, plan := synthetic.OddWithPlan(seed)
			if trial%4 == 0 {
				plan.Metrics = new(domain.Check(c, plan).Metrics)
			}
			for range min(trial, 1+trial%2) {
				mutate(r, plan, nudges)
			}
			ref.add(dir, c, plan)
		}
		c, plan := synthetic.OddWithPlan(seed)
		for range 12 {
			if mutate(r, c, nudges); c.Validate() != nil {
				c = synthetic.Odd(seed)
			}
		}
		ref.add(ref.write(c), c, plan)
	}
	for _, b := range breaches {
		w := newWorks()
		if b.change(w); b.rule != "metrics" && b.says != "trimmed area" {
			ref.add(ref.write(w.Case), w.Case, w.plan)
		}
	}
	if seen := ref.compare(); len(seen) != 29 || seen["legal"] < 500 {
		t.Errorf("the trials miss some of the 26 rules, id, metrics and legal: %v", seen)
	}
}

// Plates thrown on a coarse grid make every kind of layout, cuttable or not.
func TestAgreesWithReferenceOnLayouts(t *testing.T) {
	ref, r := newReferee(t), rand.New(rand.NewPCG(3, 3))
	for range 36 {
		c := &domain.Case{Plant: domain.Plant{Grades: []string{"A"}}, Policy: domain.Policy{Date: monday}}
		c.Plant.Cutting = domain.Cutting{
			Kerf: mm(r.IntN(2)), MaxPlates: 9, MaxOrders: 9, MaxWidthSpread: 1, MaxAbreast: 1 + r.IntN(3),
			FirstCut: []domain.Cut{domain.Either, domain.Across, domain.Along}[r.IntN(3)],
		}
		c.Inventory = []domain.StockItem{{ID: "I", Kind: domain.StockPlate, Grade: "A", Thickness: 1000, Width: 12, Length: 12}}
		for i := range 9 {
			c.Orders = append(c.Orders, domain.Order{
				ID: strconv.Itoa(i), Grade: "A", Thickness: 1000, Width: mm(1 + i%3), Length: mm(1 + i/3), MaxPlates: 9, DueDate: monday,
			})
		}
		dir := ref.write(c)
		for range 120 {
			m := &domain.MotherPlate{Thickness: 1000, Width: 12, Length: 12}
			for range 2 + r.IntN(4) {
				m.Plates = append(m.Plates, at(strconv.Itoa(r.IntN(9)), mm(r.IntN(10)), mm(r.IntN(10))))
			}
			ref.add(dir, c, &domain.Plan{Format: 1, Allocations: []domain.Allocation{{Item: "I", Date: monday, MotherPlate: m}}})
		}
	}
	if seen := ref.compare(); min(seen["legal"], seen["M4"], seen["M5"]) < 300 {
		t.Errorf("the layouts are too one-sided: %v", seen)
	}
}
