package web

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const (
	trendRevisions = 40
	shownAtRisk    = 7
)

type overview struct {
	Readings []reading
	// Since is the revision from which the trends run.
	Since  int
	Totals domain.Totals
	Loads  loadTable
	// AtRisk has the first of the rush orders that are not complete in time, of Risks in all.
	AtRisk []*service.Standing
	Risks  int
	Recent []revisionRow
}

func (s *site) overview(p *page) (any, error) {
	last := p.Decision
	v := overview{Since: max(1, last.Revision-trendRevisions+1)}
	revisions, err := s.revisionRows(p, v.Since, last.Revision)
	if err != nil {
		return nil, err
	}
	var series []*domain.Metrics
	for _, r := range slices.Backward(revisions[1:]) {
		series = append(series, forTrend(&r.Decision))
	}
	// The last decision may have confirmed the last revision with other metrics, and no bound.
	latest := forTrend(last)
	if made := forTrend(&revisions[0].Decision); latest.UpperBound == nil && made.UpperBound != nil {
		series = append(series, made)
	}
	v.Readings, v.Recent = readings(append(series, latest)...), revisions[:min(len(revisions), 6)]
	_, v.Totals = p.book.Horizon().Measure(p.Plan)
	v.Loads = loadsOf(p.plant, v.Totals.Loads)

	all, err := s.service.Standings(p.request.Context(), p.Plant, p.at)
	if err != nil {
		return nil, err
	}
	for i := range all.Orders {
		if o := &all.Orders[i]; p.IsRush(&o.Order) && atRisk(o) {
			v.AtRisk = append(v.AtRisk, o)
		}
	}
	slices.SortStableFunc(v.AtRisk, func(a, b *service.Standing) int {
		return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.DueDate, b.DueDate))
	})
	v.Risks, v.AtRisk = len(v.AtRisk), v.AtRisk[:min(len(v.AtRisk), shownAtRisk)]
	return v, nil
}

// forTrend gives the horizon's metrics. Released work is settled, so what the open plan
// can still gain is all that the horizon can.
func forTrend(d *events.Decision) *domain.Metrics {
	m := d.Horizon
	if bound := d.Metrics.UpperBound; bound != nil && m.UpperBound == nil {
		m.UpperBound = new(m.Value + *bound - d.Metrics.Value)
	}
	return &m
}

// IsRush reports whether an order is due within the policy's rush days.
func (sc *scene) IsRush(o *domain.Order) bool {
	return o.MinPlates > 0 && o.DueDate <= sc.Rules.RushUntil()
}

// atRisk leaves out an order that is late only because it was due before today.
func atRisk(o *service.Standing) bool {
	if o.Status == domain.OrderLate {
		return slices.ContainsFunc(o.Obstacles, func(b domain.Obstacle) bool { return b.Kind != domain.ObstacleOverdue })
	}
	return o.Status == domain.OrderUnplanned || o.Status == domain.OrderPartial
}

// report prints what the plan still has to make: the released work and the rest.
func (s *site) report(w http.ResponseWriter, p *page) {
	err := s.setScene(p)
	if err == nil && p.scene == nil {
		err = missing("there is no plan yet")
	}
	if err != nil {
		s.fail(w, p, err)
		return
	}
	p.link = func(_, _ string) string { return "" }
	r := p.report(p.Whole(), &p.Rules, p.book.Clock.Minute, p.easelOf)
	_, totals := p.book.Horizon().Measure(p.Plan)
	r.Revision, r.Readings, r.Loads = p.Decision.Revision, readings(forTrend(p.Decision)), loadsOf(p.plant, totals.Loads)
	w.Header().Set("Content-Security-Policy", reportPolicy()+"; frame-ancestors 'none'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if err := r.write(w); err != nil && p.request.Context().Err() == nil {
		s.logger.ErrorContext(p.request.Context(), "the report failed", "error", err)
	}
}
