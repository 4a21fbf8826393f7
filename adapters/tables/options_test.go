package tables

import (
	"strings"
	"testing"

	"github.com/castplan/castplan/domain"
)

// Each option settles the doubt whose refusal names it.
func TestOptionsSettleDoubts(t *testing.T) {
	const head = "id;grade;thickness_mm;width_mm;length_mm;qty;due_date;customer\n"
	for _, c := range []struct {
		text, flag string
		options    Options
		want       string
	}{
		{head + "O;A36;20;1500;4000;2;4.1.2027;S\xf8rensen", "--encoding windows-1250", Options{Encoding: "1252"}, "O,A36,20,1500,4000,2,2,2027-01-04,,,1,,Sørensen"},
		{head + "O;A36;20;1500;4000;2;4.1.2027;P\xf8erov", "--encoding", Options{Encoding: "cp1250"}, "O,A36,20,1500,4000,2,2,2027-01-04,,,1,,Přerov"},
		{head + "O;A36;20;1500;4000;2;4.1.2027;\x93\x53\x8d\x7c", "--encoding", Options{Encoding: "cp932"}, "O,A36,20,1500,4000,2,2,2027-01-04,,,1,,鉄鋼"},
		{head + "O;A36;20;1500;4000;2;4.1.2027;B\x84cker", "--encoding", Options{Encoding: "cp850"}, "O,A36,20,1500,4000,2,2,2027-01-04,,,1,,Bäcker"},
		{head + "O;A36;20;1500;4.000;2;4.1.2027;", "--decimal comma", Options{Decimal: "comma"}, "O,A36,20,1500,4000,2,2,2027-01-04,,,1,,"},
		{head + "O;A36;1.250;1500;4000;2;4.1.2027;", "--decimal point", Options{Decimal: "point"}, "O,A36,1.25,1500,4000,2,2,2027-01-04,,,1,,"},
		{head + "O;A36;12.5;2.000;12000;2;4.1.2027;", "--decimal comma", Options{Decimal: "comma"}, "O,A36,12.5,2000,12000,2,2,2027-01-04,,,1,,"},
		{head + "O;A36;12,5;2,000;12,000;2;4.1.2027;", "--decimal point", Options{Decimal: "point"}, "O,A36,12.5,2000,12000,2,2,2027-01-04,,,1,,"},
		{head + "O;A36;20;1500;4000;2;4/1/2027;", "--dates mdy", Options{Dates: "mdy"}, "O,A36,20,1500,4000,2,2,2027-04-01,,,1,,"},
		{head + "O;A36;20;1500;4000;2;45660;", "--epoch 1904", Options{Epoch: "1904"}, "O,A36,20,1500,4000,2,2,2029-01-04,,,1,,"},
		{
			"Auftrag;grade;Dicke;Breite (in);length (ft);qty;due;Priorität\nO;A36;1 3/8;96;40;2;4.1.2027;x", "--map",
			Options{Map: []string{"auftrag=id", "Dicke=thickness (in)", "Breite=width_mm", "Priorität="}}, "O,A36,34.925,2438,12192,2,2,2027-01-04,,,1,,",
		},
	} {
		if _, err := ordersIn(Options{}, c.text); err == nil || !strings.Contains(err.Error(), c.flag) {
			t.Errorf("%q gives %v, which does not name %s", c.text, err, c.flag)
		}
		got, err := ordersIn(c.options, c.text)
		if written, _ := orders.encode(got, ""); err != nil || string(written) != ordersHeader+c.want+"\n" {
			t.Errorf("%q with %+v gives %s, %v", c.text, c.options, written, err)
		}
	}
}

// A heading's unknown unit is never taken for millimetres, not even through --map.
func TestAnUnknownUnitMustBeStated(t *testing.T) {
	book := func(width string) string {
		return "id,grade,thickness," + width + ",length,qty,due\nO,A36,20,96,4000,1,2027-01-04\n"
	}
	_, err := ordersIn(Options{}, book("width (yd)"))
	wantProblems(t, err, `orders.csv:1: width_mm: the column is missing, and the unknown heading "width (yd)" looks like it: --map "width (yd)=width (UNIT)" reads it if`)
	_, err = ordersIn(Options{Map: []string{"Breite (Zoll)=width_mm"}}, book("Breite (Zoll)"))
	wantProblems(t, err, `orders.csv:1: width_mm: the heading "Breite (Zoll)" may name a unit that is not known: --map "Breite (Zoll)=width (UNIT)"`)
	for target, want := range map[string]domain.Millimetres{"width (in)": 2438, "width (mm)": 96} {
		if got, err := ordersIn(Options{Map: []string{"Breite (Zoll)=" + target}}, book("Breite (Zoll)")); err != nil || got[0].Width != want {
			t.Errorf("as %s: got %+v, %v", target, got, err)
		}
	}
}

// An option that cannot work, or that the file contradicts, is not passed over.
func TestBadOptions(t *testing.T) {
	_, err := ordersIn(Options{Decimal: "dot", Encoding: "klingon", Map: []string{"Order No", "Kunde=custmer"}}, cleanOrders)
	wantProblems(t, err, "decimal: must be one of", "encoding:", "map:", `map: "custmer" is not a column; the nearest is "customer"`)
	_, err = ordersIn(Options{Map: []string{"Kunden=customer"}}, strings.Replace(cleanOrders, "customer", "Kunde", 1))
	wantProblems(t, err, `orders.csv:1: customer: the column is missing, and no heading is the "Kunden" of --map; the nearest is "Kunde"`)
	_, err = parseFile(Options{Dates: "dmy"}, domain.CapacityFile, "date,facility,max\n1/13/2027,PM1,1")
	wantProblems(t, err, `capacity.csv:2: date: "1/13/2027" in row 2 has its day and month in another order than --dates dmy`)
}

// One date anywhere in a column gives the order of all.
func TestAColumnProvesItsOrder(t *testing.T) {
	for text, want := range map[string]domain.Date{"13/01/2027": monday, "1/13/27": monday + 87} {
		got, err := parseFile(Options{}, domain.CapacityFile, "date,facility,max\n04/01/2027,PM1,1\n"+text+",PM1,1")
		if err != nil || got.Capacity[0].Date != want || got.Capacity[1].Date != monday+9 {
			t.Errorf("with %s: got %+v, %v", text, got.Capacity, err)
		}
	}
}

// A code page is told where no other makes words, and matters only in cells that are used.
func TestCodePagesThatNeedNoFlag(t *testing.T) {
	const row = "id,grade,thickness_mm,width_mm,length_mm,qty,due_date,customer,note\nO,A36,20,1500,4000,2,2027-01-04,"
	for cells, want := range map[string]string{
		"Soci\xe9t\xe9 M\xfcller \x96 Stra\xdfe,":                                 "Société Müller – Straße",
		"\xd2\xff\xe6\xec\xe0\xf8 \xd1\xe5\xe2\xe5\xf0\xf1\xf2\xe0\xeb\xfc \xe8,": "Тяжмаш Северсталь и",
		"Acme,S\xf8rensen": "Acme",
	} {
		if got, err := ordersIn(Options{}, row+cells); err != nil || got[0].Customer != want {
			t.Errorf("got %+v, %v; want %s", got, err, want)
		}
	}
	_, err := ordersIn(Options{}, row+"Müller M\xfcller,")
	wantProblems(t, err, "orders.csv:2: customer: the file is neither UTF-8 nor")
}

// A shipping date stands for the due date that the plant's and the route's lead leave.
func TestShipDate(t *testing.T) {
	plant := *testPlant
	plant.LeadDays, plant.Finishing = 2, []domain.FinishingLine{{ID: "UT", LeadDays: 1}, {ID: "QT", LeadDays: 4}}
	read := func(text string) (*Parts, error) {
		return Options{}.Parse([]File{{Name: domain.OrdersFile, Data: []byte(text)}}, &plant, 0)
	}
	const head, size = "id,grade,thickness_mm,width_mm,length_mm,qty,finishing,", ",A36,20,1500,4000,1,"
	for _, text := range []string{
		head + "Ship Date\nO" + size + "ut|qt,2027-01-11\nP" + size + ",2027-01-06",
		head + "due_date,ship_date\nO" + size + "QT,,2027-01-10\nP" + size + ",2027-01-04,2027-01-06",
		head + "due_date,Delivery date\nO" + size + ",2027-01-04,2027-03-01\nP" + size + ",2027-01-04,soon",
		strings.NewReplacer(`2, "due_date": "2027-01-04"`, `2, "ship_date": "2027-01-11"`).Replace(jsonOrders),
	} {
		if got, err := read(text); err != nil || got.Orders[0].DueDate != monday || got.Orders[1].DueDate != monday {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
	_, err := read(head + "due_date,ship_date\nO" + size + ",2027-01-04,2027-01-09\nP" + size + ",,\nQ" + size + ",,soon")
	wantProblems(t, err, "orders.csv:2: due_date: is 2027-01-04, but the ship_date 2027-01-09 means 2027-01-07", "orders.csv:3: due_date: is missing", "orders.csv:4: ship_date")
}
