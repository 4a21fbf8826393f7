package web

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"html/template"
	"io"
	"maps"
	"slices"
	"sync"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// report is a plan on paper: a summary, a sheet for each cast, and the cutting sheets.
type report struct {
	Name     string
	Revision int
	Policy   *domain.Policy
	Readings []reading
	Loads    loadTable
	Schedule scheduleDrawing
	Casts    []castDrawing
	Cutting  []cuttingSheet
}

// cuttingSheet has what one mill rolls on one day, or else that day's stock plates.
type cuttingSheet struct {
	Date   domain.Date
	Mill   string
	Plates []plateDrawing
}

// tallestOnPaper fits several mother plates on a page.
const tallestOnPaper unit = 110

// WriteReport writes a legal plan of a case as one HTML file that needs no other, and that
// prints as a sheet for each cast and cutting sheets for each mill and day.
func WriteReport(w io.Writer, c *domain.Case, plan *domain.Plan) error {
	measured, timed := domain.Check(c, plan), plan.Clone()
	if len(timed.Casts) > 0 && timed.Casts[0].Start == "" {
		domain.NewTimetable(c, 0, nil).Place(timed.Casts)
	}
	e := easelFor(c)
	r := e.report(timed, &c.Policy, 0, func(events.Work) easel { return e })
	r.Readings, r.Loads = readings(cmp.Or(plan.Metrics, &measured.Metrics)), loadsOf(&c.Plant, measured.Totals.Loads)
	return r.write(w)
}

// report draws each cast and allocation on its own easel. A lost slab has nothing to cut.
func (e *easel) report(plan *domain.Plan, policy *domain.Policy, minute int, of func(events.Work) easel) *report {
	r := &report{Name: e.plant.Name, Policy: policy, Schedule: e.schedule(plan.Casts, policy, minute, 0)}
	for i := range plan.Casts {
		own := of(events.Work{Kind: events.KindCast, ID: plan.Casts[i].ID})
		r.Casts = append(r.Casts, own.cast(&plan.Casts[i]))
	}
	type key struct {
		date domain.Date
		mill string
	}
	plates := map[key][]plateDrawing{}
	for piece := range plan.Pieces() {
		if own := of(workOf(&piece)); piece.Mother != nil && !slices.Contains(own.lost, piece.ID) {
			k := key{piece.Date, piece.Mother.Mill}
			plates[k] = append(plates[k], own.plate(piece, tallestOnPaper))
		}
	}
	for _, k := range slices.SortedFunc(maps.Keys(plates), func(a, b key) int { return cmp.Or(cmp.Compare(a.date, b.date), cmp.Compare(a.mill, b.mill)) }) {
		r.Cutting = append(r.Cutting, cuttingSheet{k.date, k.mill, plates[k]})
	}
	return r
}

func workOf(piece *domain.Piece) events.Work {
	if piece.Cast != nil {
		return events.Work{Kind: events.KindCast, ID: piece.Cast.ID}
	}
	return events.Work{Kind: events.KindAllocation, ID: piece.Allocation.Item}
}

var reportStyle = sync.OnceValue(func() []byte { return styles("base", "drawings", "report") })

// reportPolicy allows the report its own style sheet, and nothing else.
func reportPolicy() string {
	sum := sha256.Sum256(reportStyle())
	return "default-src 'none'; base-uri 'none'; img-src data:; style-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func (r *report) Style() template.CSS   { return template.CSS(reportStyle()) }
func (r *report) ContentPolicy() string { return reportPolicy() }

func (r *report) write(w io.Writer) error { return templates().ExecuteTemplate(w, "report", r) }
