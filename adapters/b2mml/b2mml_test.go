package b2mml_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/castplan/castplan/adapters/b2mml"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
)

// node is any element, as a reader that knows only XML sees it.
type node struct {
	XMLName  xml.Name
	Text     string `xml:",chardata"`
	Children []node `xml:",any"`
}

func (n node) get(name string) node {
	for _, child := range n.Children {
		if child.XMLName.Local == name {
			return child
		}
	}
	return node{}
}

// find gives the elements at any depth that have a child of this name and text.
func (n node) find(name, text string) (found []node) {
	if child := n.get(name); child.XMLName.Local != "" && child.Text == text {
		found = append(found, n)
	}
	for _, child := range n.Children {
		found = append(found, child.find(name, text)...)
	}
	return found
}

func (n node) property(id string) string {
	for _, p := range n.find("ID", id) {
		return p.get("Value").get("ValueString").Text
	}
	return ""
}

func write(t *testing.T, s b2mml.Schedule) (data []byte, root node) {
	t.Helper()
	var b bytes.Buffer
	if err := errors.Join(b2mml.Write(&b, s), xml.Unmarshal(b.Bytes(), &root)); err != nil {
		t.Fatal(err)
	}
	return b.Bytes(), root
}

const awkward = "<&\"]]>\t\x01_x0041_é"

// released is a synthetic schedule whose released work names an order and an item
// that the case no longer has.
func released() b2mml.Schedule {
	mother := func(mill string, orders ...string) *domain.MotherPlate {
		m := &domain.MotherPlate{Mill: mill, Thickness: 9525, Width: 2100, Length: 20000, Surplus: &domain.SurplusPlate{X: 15000, Length: 4000}}
		for i, order := range orders {
			m.Plates = append(m.Plates, domain.OrderPlate{Order: order, X: domain.Millimetres(200 + 6000*i), Y: 50})
		}
		return m
	}
	day, _ := domain.ParseDate("2027-01-04")
	return b2mml.Schedule{
		Plant: awkward, Revision: 7,
		Case: &domain.Case{
			Plant: domain.Plant{
				GradeSets: []domain.GradeSet{{ID: "GS", Refiners: []string{"RH"}}},
				Finishing: []domain.FinishingLine{{ID: "UT"}}, Cutting: domain.Cutting{SideTrim: 50},
			},
			Policy: domain.Policy{TimeZone: "Asia/Seoul"},
			Orders: []domain.Order{{ID: awkward, Thickness: 9525, Width: 2000, Length: 5000, DueDate: day, Finishing: []string{"UT"}}},
		},
		Plan: &domain.Plan{
			Casts: []domain.Cast{{
				ID: "C1", Date: day, Caster: "CC1", Thickness: 250000, StrandWidths: []domain.Millimetres{1600},
				Standing: domain.Standing{Status: domain.Released, ChangedIn: 3},
				Slot:     domain.Slot{Start: "2027-01-04T06:00:00+09:00", End: "2027-01-04T07:30:00+09:00"},
				Charges: []domain.Charge{{
					ID: "H1", GradeSet: "GS", Slot: domain.Slot{Start: "2027-01-04T06:45:00+09:00", End: "2027-01-04T07:30:00+09:00"},
					Strands: []domain.Strand{{CastSlabs: []domain.CastSlab{{ID: "B1", Slabs: []domain.Slab{
						{ID: "S1", Grade: "A36", Length: 1000, MotherPlate: mother("PM1", awkward, "gone")},
						{ID: "S2", Grade: "A36", Length: 3000},
					}}}}},
				}},
			}},
			Allocations: []domain.Allocation{{Item: "C1", Date: day + 1, MotherPlate: mother("", "gone"), Standing: domain.Standing{Status: domain.Pinned}}},
		},
	}
}

func TestWhatAnMESReads(t *testing.T) {
	_, root := write(t, released())
	one := func(id string) node { return root.find("ID", id)[0] }
	const escaped = "<&\"]]>_x0009__x0001__x005F_x0041_é"
	for name, c := range map[string]struct{ got, want string }{
		"site":             {root.get("HierarchyScope").get("EquipmentID").Text, escaped},
		"revision":         {root.get("Version").Text, "7"},
		"start":            {root.get("StartTime").Text, "2027-01-04T06:00:00+09:00"},
		"end":              {root.get("EndTime").Text, "2027-01-06T00:00:00+09:00"},
		"released":         {one("C1").get("RequestState").Text, "Released"},
		"changed in":       {one("C1").get("Version").Text, "3"},
		"pinned":           {one("stock/C1").get("RequestState").Text + " " + one("stock/C1").property("Status"), "Forecast pinned"},
		"end of casting":   {one("C1/Casting").get("LatestEndTime").Text, "2027-01-04T07:30:00+09:00"},
		"start of charge":  {one("H1/Charge").get("EarliestStartTime").Text, "2027-01-04T06:45:00+09:00"},
		"refiner":          {one("H1/Charge").get("EquipmentRequirement").get("EquipmentID").Text, "RH"},
		"charge weight":    {one("H1").get("Quantity").get("QuantityString").Text, "12.560"},
		"surplus slab":     {one("S2").get("MaterialClassID").Text, "SurplusSlab"},
		"mill":             {one("S1/Rolling").get("EquipmentRequirement").get("EquipmentID").Text, "PM1"},
		"start of rolling": {one("S1/Rolling").get("EarliestStartTime").Text, "2027-01-04T07:30:00+09:00"},
		"order":            {one("S1/1").property("Order"), escaped},
		"thickness":        {one("S1/1").property("Thickness"), "9.525"},
		"finishing":        {one("S1/UT/Finishing").get("MaterialRequirement").get("MaterialLotID").Text, "S1/1"},
		"order that left":  {one("S1/2").property("Order") + " " + one("S1/2").property("X") + one("S1/2").property("Length"), "gone 6200"},
		"trimmed surplus":  {one("S1/surplus").property("Width"), "2000"},
		"stock surplus":    {one("stock/C1/surplus").property("Width"), "2100"},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %q, want %q", name, c.got, c.want)
		}
	}
}

func oddSchedules() (schedules []b2mml.Schedule) {
	for seed := range uint64(25) {
		c, plan := synthetic.OddWithPlan(seed)
		schedules = append(schedules, b2mml.Schedule{Plant: "main", Case: c, Plan: plan})
	}
	return schedules
}

func TestEveryPlateIsShearedOnce(t *testing.T) {
	for seed, s := range oddSchedules() {
		_, root := write(t, s)
		plates := map[string]int{}
		for _, shearing := range root.find("ProcessSegmentID", "Shearing") {
			for _, plate := range shearing.find("MaterialClassID", "OrderPlate") {
				plates[plate.property("Order")]++
			}
		}
		if want := s.Plan.PlatesByOrder(); !maps.Equal(plates, want) {
			t.Errorf("seed %d: got plates %v, want %v", seed, plates, want)
		}
	}
}

func TestAnEmptyPlanWritesNothing(t *testing.T) {
	var b strings.Builder
	if err := b2mml.Write(&b, b2mml.Schedule{Plan: &domain.Plan{}}); !errors.Is(err, b2mml.ErrEmpty) || b.Len() > 0 {
		t.Errorf("got %v after %q", err, b.String())
	}
}

func TestSchedulesAreValidB2MML(t *testing.T) {
	shared := os.Getenv("CASTPLAN_SHARED")
	if shared == "" {
		t.Skip("CASTPLAN_SHARED does not name the folder that holds reference/b2mml")
	}
	if _, err := exec.LookPath("xmllint"); err != nil && os.Getenv("CI") != "true" {
		t.Skip("xmllint is missing: install libxml2-utils")
	}
	dir := t.TempDir()
	args := []string{"--noout", "--nonet", "--schema", filepath.Join(shared, "reference", "b2mml", "B2MML-OperationsSchedule.xsd")}
	for i, s := range slices.Insert(oddSchedules(), 0, released()) {
		data, _ := write(t, s)
		args = append(args, filepath.Join(dir, fmt.Sprint(i, ".xml")))
		if err := os.WriteFile(args[len(args)-1], data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if output, err := exec.CommandContext(t.Context(), "xmllint", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
}
