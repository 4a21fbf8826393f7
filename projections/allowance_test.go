package projections

import (
	"math"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// Once a release has overdrawn the surplus allowance, the next plan starts from 0. So each
// later release must add all that it leaves unused, whatever the order of the ids.
func TestAllowanceForgetsADebt(t *testing.T) {
	var b Book
	b.Apply(&events.PlantSet{Plant: domain.Plant{Density: 8, Grades: []string{"A"}}})
	b.Apply(&events.PolicySet{Policy: domain.Policy{Date: 9, MaxSurplusRatio: new(0.1)}})
	b.Apply(&events.OrderPlaced{Order: domain.Order{ID: "O", Grade: "A", Thickness: 25_000, Width: 1000, Length: 5000, MaxPlates: 9}})
	// Each item weighs 2 t, and so allows 0.2 t of surplus.
	for _, step := range []struct {
		item    string
		surplus domain.Millimetres
		want    float64
	}{{"z", 5000, 0}, {"y", 0, 0.2}, {"x", 500, 0.3}, {"w", 5000, 0}, {"v", 0, 0.2}} {
		mother := &domain.MotherPlate{Thickness: 25_000, Width: 1000, Length: 10_000, Plates: []domain.OrderPlate{{Order: "O"}}}
		if step.surplus > 0 {
			mother.Surplus = &domain.SurplusPlate{X: 5000, Length: step.surplus}
		}
		b.Apply(&events.StockAdded{StockItem: domain.StockItem{ID: step.item, Kind: domain.StockPlate, Grade: "A", Thickness: 25_000, Width: 1000, Length: 10_000}})
		b.Apply(&events.AllocationReleased{ID: step.item, Allocation: domain.Allocation{Item: step.item, Date: 9, MotherPlate: mother}})
		if got := b.Case().Policy.SurplusAllowance; math.Abs(got-step.want) > 1e-9 {
			t.Errorf("after %s the allowance is %g t, want %g", step.item, got, step.want)
		}
	}
}
