package web

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

type scheduleView struct {
	Drawing scheduleDrawing
	Casts   []castDrawing
}

func (s *site) schedule(p *page) (any, error) {
	p.Title = "Schedule"
	casts := slices.SortedStableFunc(slices.Values(p.work.Casts), func(a, b domain.Cast) int { return a.Start.Time().Compare(b.Start.Time()) })
	v := scheduleView{Drawing: p.schedule(casts, &p.Rules, p.book.Clock.Minute, p.Decision.Revision)}
	for i := range casts {
		v.Casts = append(v.Casts, p.cast(&casts[i]))
	}
	return v, nil
}

type castView struct {
	Job *job
	// Charges counts those planned. Drawing leaves out any that an abort cut off, and is
	// nil if that was all of them.
	Charges int
	Drawing *castDrawing
}

func (s *site) cast(p *page) (any, error) {
	id := p.Query.Get("id")
	j, piece := p.findJob(func(piece *domain.Piece) bool { return piece.Cast != nil && piece.Cast.ID == id })
	if j == nil {
		return nil, missing("revision %d has no cast %q", p.Decision.Revision, id)
	}
	p.Title = "Cast " + id
	if n := p.Decision.Revision; n > 1 && piece.Cast.ChangedIn == n {
		e, err := s.service.Revision(p.request.Context(), p.Plant, n)
		if err != nil {
			return nil, err
		}
		j.easel.fresh = map[string]bool{}
		if revised, ok := e.Payload.(*events.PlanRevised); ok {
			for _, slab := range revised.Delta.Slabs.Put {
				j.easel.fresh[slab.ID] = true
			}
		}
	}
	v, cast := castView{Job: j, Charges: len(piece.Cast.Charges)}, *piece.Cast
	if c, released := p.book.Commitment(j.Work); released {
		if c.Poured == 0 {
			return v, nil
		}
		cast = poured(&c)
	}
	v.Drawing = new(j.easel.cast(&cast))
	return v, nil
}

type slabView struct {
	Job    *job
	Piece  domain.Piece
	Status string
	// Charge is that of a slab of a cast, and Drawing nil for a slab that is not rolled.
	Charge         *domain.Charge
	Drawing        *plateDrawing
	Size           string
	Previous, Next string
}

func (s *site) slab(p *page) (any, error) {
	id := p.Query.Get("id")
	j, piece := p.findJob(func(piece *domain.Piece) bool { return piece.Slab != nil && piece.ID == id })
	if j == nil {
		return nil, missing("revision %d has no slab %q", p.Decision.Revision, id)
	}
	p.Title = "Slab " + id
	v := slabOf(j, piece)
	var ids []string
	for other := range j.steel.Pieces() {
		ids = append(ids, other.ID)
	}
	ids = slices.Concat([]string{""}, ids, []string{""})
	at := slices.Index(ids, id)
	v.Previous, v.Next = ids[at-1], ids[at+1]
	return v, nil
}

func slabOf(j *job, piece domain.Piece) slabView {
	v := slabView{Job: j, Piece: piece, Status: string(j.Status)}
	switch {
	case slices.Contains(j.easel.lost, piece.ID):
		v.Status = "scrapped"
	case j.Status == domain.Aborted && piece.Charge < j.Poured:
		v.Status = string(domain.Produced)
	}
	if piece.Cast != nil {
		v.Charge = &piece.Cast.Charges[piece.Charge]
	}
	if piece.Slab != nil {
		thickness, width := piece.Section(j.easel.stock)
		v.Size = size(thickness, width, piece.Slab.Length)
	}
	if piece.Mother != nil {
		v.Drawing = new(j.easel.plate(piece, tallestPlate))
	}
	return v
}

type itemView struct {
	Item   domain.StockItem
	Tonnes float64
	// Job is nil for an item that the plan does not use.
	Job   *job
	Date  domain.Date
	Slabs []slabView
}

func (s *site) item(p *page) (any, error) {
	id := p.Query.Get("id")
	j, piece := p.findJob(func(piece *domain.Piece) bool { return piece.Allocation != nil && piece.Allocation.Item == id })
	v, item := itemView{Job: j, Date: piece.Date}, p.stock(id)
	if j != nil {
		item = j.easel.stock(id)
		for piece := range j.steel.Pieces() {
			v.Slabs = append(v.Slabs, slabOf(j, piece))
		}
	}
	if item == nil {
		return nil, missing("the yard has no item %q", id)
	}
	p.Title, v.Item, v.Tonnes = "Stock item "+id, *item, p.tonnes(item.Thickness, item.Width, item.Length)
	return v, nil
}
