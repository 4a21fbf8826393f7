package tables

import (
	"errors"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// Report is a plan as the tables that the caster, the mill, the shear and the sales
// desk work from.
type Report struct {
	Case *domain.Case
	// Plan is a legal plan of the case, and Orders explain each of the case's orders.
	Plan   *domain.Plan
	Orders []domain.Explanation
	// Released stands before the plan, and the case is net of it.
	Released []Work
}

// Work is some casts or allocations, and the rows that give them their sizes.
type Work struct {
	Steel  domain.Plan       `json:"steel"`
	Orders []domain.Order    `json:"orders"`
	Item   *domain.StockItem `json:"item"`
	Lost   []string          `json:"lost_slabs"`
	// Unwanted orders no longer ask for their plates, which will become stock.
	Unwanted []string `json:"unwanted"`
}

// reportTable is one sheet of the workbook, and one CSV file. A row holds strings,
// ints, float64s, dates, moments and nils.
type reportTable struct {
	title, suffix string
	header        []string
	rows          func(all []*reporter, add func(...any))
}

const workbookSuffix = "-report.xlsx"

var reportTables = []reportTable{
	{"Casts", "-casts.csv", strings.Fields(`cast status date caster thickness_mm strand_1_width_mm strand_2_width_mm cast_start cast_end
		charge_no charge grade_set grades start end weight_t cast_slabs slabs surplus_slabs`), eachWork((*reporter).casts)},
	{"Slabs", "-slabs.csv", strings.Fields(`slab status date caster cast charge strand cast_slab stock_item grade thickness_mm width_mm length_mm weight_t
		use mill mother_thickness_mm mother_width_mm mother_length_mm order_plates orders`), eachWork((*reporter).slabs)},
	{"Cutting list", "-cutting-list.csv", strings.Fields(`mother_plate status date source mill grade thickness_mm mother_width_mm mother_length_mm
		plate_no use order customer x_mm y_mm width_mm length_mm weight_t finishing due_date`), eachWork((*reporter).cuts)},
	{"Order status", "-order-status.csv", strings.Fields(`order status customer grade thickness_mm width_mm length_mm released_plates open_min open_max planned_plates
		due_date complete_on days_late ships_on made_in reason`), orderStatus},
}

var errReport = errors.New("is the report of a plan, not a part of a case")

func isReportHeader(r record) bool {
	return slices.ContainsFunc(reportTables, func(t reportTable) bool {
		return slices.EqualFunc(t.header, r.cells, func(heading string, c cell) bool { return heading == c.text })
	})
}

func (w *workbook) isReport() bool {
	return slices.EqualFunc(reportTables, w.sheets, func(t reportTable, s sheet) bool { return t.title == s.name })
}

// ReportNames gives the names of a report's files.
func ReportNames(stem string) []string {
	names := []string{stem + workbookSuffix}
	for _, t := range reportTables {
		names = append(names, stem+t.suffix)
	}
	return names
}

// Encode gives the workbook and the CSV files, under the ReportNames of a stem.
func (r Report) Encode(stem string) ([]File, error) {
	var reporters []*reporter
	for _, w := range r.Released {
		var items []domain.StockItem
		if w.Item != nil {
			items = append(items, *w.Item)
		}
		reporters = append(reporters, r.reporter(w, domain.Released, items))
	}
	slices.SortStableFunc(reporters, func(a, b *reporter) int { return a.start().Compare(b.start()) })
	reporters = append(reporters, r.reporter(Work{Steel: *r.Plan, Orders: r.Case.Orders}, "", r.Case.Inventory))
	names := ReportNames(stem)
	files, all := make([]File, len(names)), make([][][]any, len(reportTables))
	var problems error
	for i, t := range reportTables {
		t.rows(reporters, func(row ...any) { all[i] = append(all[i], row) })
		data, err := reportCSV(t.header, all[i])
		files[i+1], problems = File{Name: names[i+1], Data: data}, errors.Join(problems, err)
	}
	data, err := reportWorkbook(all)
	files[0] = File{Name: names[0], Data: data}
	return files, errors.Join(problems, err)
}
