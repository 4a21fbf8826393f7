package simulation

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

func pathOf(work events.Work, step string) string {
	return fmt.Sprintf("/%ss/%s/%s", work.Kind, url.PathEscape(work.ID), step)
}

// choose picks work of a status from the plan, a cast as often as an allocation.
func (w *works) choose(statuses ...domain.Status) (events.Work, bool) {
	all, castsOnly := workIn(w.audit.whole, statuses...), w.chance(0.6)
	if work, ok := pick(w, all, func(work events.Work) bool { return castsOnly == (work.Kind == events.KindCast) }); ok {
		return work, true
	}
	return pick(w, all, nil)
}

// step names the revision that it was chosen from, half of the time.
func (w *works) step(name string, work events.Work, step string) {
	var body any
	if w.chance(0.5) {
		body = map[string]int{"revision": w.plan.Revision}
	}
	w.write(name, http.MethodPost, pathOf(work, step), body, nil)
}

func (w *works) pin() {
	if work, ok := w.choose(domain.Planned); ok {
		w.step("pinned", work, "pin")
	}
}

func (w *works) unpin() {
	if work, ok := w.choose(domain.Pinned); ok {
		w.write("unpinned", http.MethodPost, pathOf(work, "unpin"), nil, nil)
	}
}

func (w *works) spoilPin() {
	if len(w.audit.pins) == 0 {
		w.pin()
	}
	if work, ok := w.choose(domain.Pinned); ok {
		w.cancelAmong("cancelled under a pin", steelOf(w.audit.whole, work).PlatesByOrder())
	}
}

// releaseInTurn releases today's allocations, a few at a time, and unless freeze_hours
// does so, most casts that start within the shift.
func (w *works) releaseInTurn() {
	until := w.now.Add(24 * time.Hour / time.Duration(w.Shifts))
	for _, work := range workIn(w.audit.whole, domain.Planned, domain.Pinned) {
		steel := steelOf(&w.plan.Plan, work)
		if len(steel.Casts) > 0 && w.office.policy.FreezeHours == nil && steel.Casts[0].Start.Time().Before(until) && w.chance(0.85) ||
			len(steel.Allocations) > 0 && steel.Allocations[0].Date == w.today() && w.chance(0.3) {
			w.step("released", work, "release")
		}
	}
}

// releaseOutOfTurn takes the last cast of some day, ahead of those before it.
func (w *works) releaseOutOfTurn() {
	if c, ok := pick(w, w.plan.Casts, nil); ok {
		for _, later := range w.plan.Casts {
			if later.Caster == c.Caster && later.Date == c.Date {
				c = later
			}
		}
		w.step("released out of turn", events.Work{Kind: events.KindCast, ID: c.ID}, "release")
	}
}

// cancelThenRelease gives the service no time between the two.
func (w *works) cancelThenRelease() {
	work, ok := w.choose(domain.Planned, domain.Pinned)
	if !ok {
		return
	}
	if o, ok := w.orderAmong(steelOf(w.audit.whole, work).PlatesByOrder()); ok {
		w.cancelOrder(w.post, "cancelled just before release", o.ID)
		w.step("released", work, "release")
	}
}

// reportWork reports most of the work whose time is up; the rest is reported late.
func (w *works) reportWork() {
	for _, j := range w.audit.ledger.underWay() {
		if j.date() > w.today() || j.Kind == events.KindCast && j.steel.Casts[0].End.Time().After(w.now) || w.chance(0.15) {
			continue
		}
		name, body := "produced", any(nil)
		lost := w.someSlabs(j, j.poured)
		if len(lost) > 0 {
			name, body = "produced with lost slabs", map[string]any{"lost_slabs": lost}
		}
		w.end(name, j, "produced", body, j.poured, lost)
	}
}

// someSlabs gives a few slabs of the first charges, or more often none.
func (w *works) someSlabs(j *job, charges int) (ids []string) {
	odds := 0.1
	if j.Kind == events.KindCast {
		odds = 0.5
	}
	for w.chance(odds) {
		if piece, ok := pick(w, j.sound(), func(p domain.Piece) bool { return p.Cast == nil || p.Charge < charges }); ok {
			ids = append(ids, piece.ID)
		}
	}
	return ids
}

func (w *works) end(name string, j *job, step string, body any, poured int, lost []string) {
	w.write(name, http.MethodPost, pathOf(j.Work, step), body, func(l *ledger, heard events.Payload) error {
		if j := l.job(j.Work); j != nil && j.ended == 0 {
			return l.end(j, poured, lost, heard)
		}
		return fmt.Errorf("%s %s ended while it was not released", j.Kind, j.ID)
	})
}

func (w *works) abort() {
	work, ok := w.choose(domain.Released)
	if !ok || w.fault != nil {
		return
	}
	switch j := w.audit.ledger.job(work); {
	case j.Kind == events.KindCast:
		poured := w.IntN(j.poured)
		lost := w.someSlabs(j, poured)
		w.end("aborted", j, "abort", map[string]any{"charges_poured": poured, "lost_slabs": lost}, poured, lost)
	case len(j.lost) == 0:
		w.end("aborted", j, "abort", nil, 0, nil)
	}
}

func (w *works) scrap() {
	castsOnly := w.chance(0.6)
	j, ok := pick(w, w.audit.ledger.jobs, func(j *job) bool {
		return (j.ended == 0 || j.ended+scrapDays >= w.today()) && (j.Kind == events.KindCast || !castsOnly)
	})
	if !ok {
		return
	}
	if piece, ok := pick(w, j.sound(), nil); ok {
		w.write("scrapped", http.MethodPost, "/slabs/"+url.PathEscape(piece.ID)+"/scrap", map[string]string{"reason": "cracks"},
			plainly(func(l *ledger) { l.scrap(l.job(j.Work), piece.ID) }))
	}
}

// veto starts from the plan that stands, since a slab may keep its id through a change of layout.
func (w *works) veto() {
	if w.behind {
		w.settle()
	}
	piece, ok := pick(w, slices.Collect(w.plan.Pieces()), func(p domain.Piece) bool { return p.Slab != nil && p.Mother != nil })
	if !ok || w.fault != nil {
		return
	}
	l := &w.audit.ledger
	layout := piece.Layout(
		func(id string) *domain.Order { return &l.orders[id].Order },
		func(id string) *domain.StockItem { return new(l.yard[id].StockItem) })
	ban := domain.Ban{ID: layout.Key(), Layout: layout, Reason: "camber"}
	w.write("vetoed", http.MethodPost, "/slabs/"+url.PathEscape(piece.ID)+"/reject", map[string]string{"reason": ban.Reason},
		plainly(func(l *ledger) { l.bans[ban.ID] = ban }))
}

func (w *works) liftBan() {
	if len(w.audit.ledger.bans) == 0 {
		w.veto()
	}
	if id, ok := pick(w, sortedKeys(w.audit.ledger.bans), nil); ok {
		w.write("ban lifted", http.MethodDelete, "/bans/"+id, nil, plainly(func(l *ledger) { delete(l.bans, id) }))
	}
}

// blunder tries steps that must be refused.
func (w *works) blunder() {
	if w.behind {
		w.settle()
	}
	w.refused(http.StatusNotFound, pathOf(events.Work{Kind: events.KindCast, ID: "none"}, "release"), nil)
	if work, ok := w.choose(domain.Planned, domain.Pinned); ok {
		w.refused(http.StatusConflict, pathOf(work, "produced"), nil)
	}
	if j, ok := pick(w, w.audit.ledger.jobs, nil); ok {
		w.refused(http.StatusConflict, pathOf(j.Work, "release"), nil)
		w.refused(http.StatusConflict, "/horizon", map[string]any{"date": w.today() - 1})
	}
	if c, ok := pick(w, w.plan.Casts, func(c domain.Cast) bool { return c.ChangedIn > 1 }); ok {
		w.refused(http.StatusConflict, pathOf(events.Work{Kind: events.KindCast, ID: c.ID}, "release"), map[string]int{"revision": c.ChangedIn - 1})
	}
}

func (w *works) refused(want int, path string, body any) {
	if status, text := w.send(http.MethodPost, path, body, new(any)); status != want {
		w.fail(fmt.Errorf("POST %s answered %d, not %d: %s", path, status, want, text))
	}
	w.report.Done["refused"]++
}
