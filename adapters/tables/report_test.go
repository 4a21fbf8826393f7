package tables

import (
	"bytes"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/castplan/castplan/domain"
)

// sampleReport has a released cast with a scrapped slab, and a planned stock plate.
func sampleReport() Report {
	formula := domain.Order{ID: "=1+1", Grade: "A36", Thickness: 20000, Width: 2000, Length: 4000, MinPlates: 2, MaxPlates: 2, DueDate: monday, Customer: "@Müller"}
	zeros := domain.Order{ID: "007", Grade: "A36", Thickness: 9525, Width: 1000, Length: 2000, MinPlates: 1, MaxPlates: 1, DueDate: monday - 1, Finishing: []string{"UT"}}
	mother := &domain.MotherPlate{
		Mill: "PM1", Thickness: 20000, Width: 2080, Length: 12000, Surplus: &domain.SurplusPlate{X: 100, Length: 3000},
		Plates: []domain.OrderPlate{{Order: formula.ID, X: 3110, Y: 40}},
	}
	slot := domain.Slot{Start: "2027-01-04T06:00:00+01:00", End: "2027-01-04T07:30:00+01:00"}
	cast := domain.Cast{ID: "C1", Date: monday, Caster: "CC1", Thickness: 250000, StrandWidths: []domain.Millimetres{1000}, Slot: slot, Charges: []domain.Charge{{
		ID: "H1", GradeSet: "G", Slot: slot, Strands: []domain.Strand{{CastSlabs: []domain.CastSlab{{ID: "B1", Slabs: []domain.Slab{
			{ID: "S1", Grade: "A36", Length: 2000, MotherPlate: mother}, {ID: "S2", Grade: "A36", Length: 2000},
		}}}}},
	}}}
	return Report{
		Case: &domain.Case{
			Plant:  domain.Plant{LeadDays: 2, Cutting: domain.Cutting{SideTrim: 40}},
			Orders: []domain.Order{zeros}, Inventory: []domain.StockItem{{ID: "I1", Grade: "A36"}},
		},
		Plan: &domain.Plan{Allocations: []domain.Allocation{{Item: "I1", Date: monday, MotherPlate: &domain.MotherPlate{
			Thickness: 9525, Width: 1000, Length: 2000, Plates: []domain.OrderPlate{{Order: zeros.ID}},
		}}}},
		Orders:   []domain.Explanation{{Order: zeros.ID, Status: domain.OrderLate, Reason: "-", CompleteOn: monday, Plates: []domain.PlacedPlate{{Item: "I1"}}}},
		Released: []Work{{Steel: domain.Plan{Casts: []domain.Cast{cast}}, Orders: []domain.Order{formula}, Lost: []string{"S2"}}},
	}
}

// Each table has the right figures under its headings, and no text is a formula.
func TestReport(t *testing.T) {
	files, err := sampleReport().Encode("p")
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{
		"C1,released,2027-01-04,CC1,250,1000,,2027-01-04 06:00:00,2027-01-04 07:30:00,1,H1,G,A36,2027-01-04 06:00:00,2027-01-04 07:30:00,7.850,1,2,1\n",
		"S1,released,2027-01-04,CC1,C1,H1,1,B1,,A36,250,1000,2000,3.925,roll,PM1,20,2080,12000,1,'=1+1\n" +
			"S2,scrapped,2027-01-04,CC1,C1,H1,1,B1,,A36,250,1000,2000,3.925,to stock,,,,,,\n",
		"S1,released,2027-01-04,slab,PM1,A36,20,2080,12000,1,surplus,,,100,40,2000,3000,0.942,,\n" +
			"S1,released,2027-01-04,slab,PM1,A36,20,2080,12000,2,order,'=1+1,'@Müller,3110,40,2000,4000,1.256,,2027-01-04\n" +
			"I1,planned,2027-01-04,stock plate,,A36,9.525,1000,2000,1,order,007,,0,0,1000,2000,0.150,UT,2027-01-03\n",
		"007,late,,A36,9.525,1000,2000,0,1,1,1,2027-01-03,2027-01-04,1,2027-01-06,I1,'-\n" +
			"'=1+1,released,'@Müller,A36,20,2000,4000,1,0,0,0,2027-01-04,2027-01-04,0,2027-01-06,C1,All that it takes is released.\n",
	} {
		if _, rows, _ := strings.Cut(string(files[i+1].Data), "\n"); rows != want {
			t.Errorf("%s has\n%swant\n%s", files[i+1].Name, rows, want)
		}
	}
	for _, file := range files {
		if _, err := (Options{}).Parse([]File{{Name: "orders", Data: file.Data}}, nil, 0); err == nil || !strings.Contains(err.Error(), errReport.Error()) {
			t.Errorf("%s, read as orders, gives %v", file.Name, err)
		}
	}

	book, err := excelize.OpenReader(bytes.NewReader(files[0].Data))
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	for _, c := range []struct{ sheet, cell, raw, shown string }{
		{"Casts", "C2", "46391", "2027-01-04"}, {"Casts", "H2", "46391.25", "2027-01-04 06:00"}, {"Casts", "P2", "7.85", "7.850"},
		{"Order status", "A2", "007", "007"}, {"Order status", "A3", "=1+1", "=1+1"},
	} {
		raw, _ := book.GetCellValue(c.sheet, c.cell, excelize.Options{RawCellValue: true})
		shown, _ := book.GetCellValue(c.sheet, c.cell)
		formula, _ := book.GetCellFormula(c.sheet, c.cell)
		if panes, _ := book.GetPanes(c.sheet); raw != c.raw || shown != c.shown || formula != "" || !panes.Freeze {
			t.Errorf("%+v is %q, shown as %q, with the formula %q and the panes %+v", c, raw, shown, formula, panes)
		}
	}
}
