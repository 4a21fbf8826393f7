// Package b2mml writes a plan as an ISA-95 OperationsSchedule in B2MML V7. The
// mapping is set out in docs/mes.md.
//
// The Business To Manufacturing Markup Language (B2MML) is used courtesy of MESA
// International.
package b2mml

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/projections"
)

// ErrEmpty tells that a plan has no cast and no allocation. The schema has no form
// for that.
var ErrEmpty = errors.New("the plan is empty, and B2MML has no form for an empty schedule")

// Schedule is a plan with what is needed to describe it.
type Schedule struct {
	// Plant is the plant's id.
	Plant string
	// Revision is zero for a plan made outside the service.
	Revision int
	// Case gives the sizes of orders and stock items. A plate or slab whose order or
	// item it lacks is written without the figures that they would give.
	Case *domain.Case
	// Plan holds the released casts and allocations too.
	Plan *domain.Plan
	// Released gives those the sizes that they were released with, whatever the case now says.
	Released []projections.Commitment
}

const prologue = xml.Header +
	"<!-- The Business To Manufacturing Markup Language (B2MML) is used courtesy of MESA International. -->\n"

// Write writes the schedule. It writes nothing before it returns ErrEmpty.
func Write(w io.Writer, s Schedule) error {
	if len(s.Plan.Casts)+len(s.Plan.Allocations) == 0 {
		return ErrEmpty
	}
	works := newWorks(s.Case)
	document := operationsSchedule{
		ID: text(s.Plant), Description: text("Production plan of " + s.Plant), Version: s.Revision,
		HierarchyScope: scope{text(s.Plant), "Site"}, OperationsType: production, Requests: works.requests(s.Plan, s.Released),
	}
	if s.Revision > 0 {
		document.Description += text(fmt.Sprintf(", revision %d", s.Revision))
	}
	for _, cast := range s.Plan.Casts {
		document.cover(works.restOfDay(cast.Date, cast.Start))
	}
	for _, allocation := range s.Plan.Allocations {
		document.cover(works.day(allocation.Date))
	}

	if _, err := io.WriteString(w, prologue); err != nil {
		return err
	}
	encoder := xml.NewEncoder(w)
	encoder.Indent("", "\t")
	if err := encoder.Encode(document); err != nil {
		return err
	}
	_, err := io.WriteString(w, "\n")
	return err
}

// cover widens the schedule's times to hold a slot.
func (s *operationsSchedule) cover(slot domain.Slot) {
	if s.StartTime == "" || slot.Start.Time().Before(s.StartTime.Time()) {
		s.StartTime = slot.Start
	}
	if slot.End.Time().After(s.EndTime.Time()) {
		s.EndTime = slot.End
	}
}

// requests are made as they are written, so memory follows one cast and not the plan.
type requests iter.Seq[request]

// MarshalXML implements xml.Marshaler.
func (all requests) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	for r := range all {
		if err := e.EncodeElement(r, start); err != nil {
			return err
		}
	}
	return nil
}
