package web

import (
	"net/http"
	"strings"

	"github.com/castplan/castplan/domain"
)

// refusal is the API's problem document.
type refusal struct {
	Status int             `json:"status"`
	Detail string          `json:"detail"`
	Errors domain.Problems `json:"errors"`
	// Unfold tells that it points to a field which is folded away.
	Unfold bool `json:"-"`
}

func (r *refusal) Error() string { return r.Detail }

func badForm(text string) error {
	return &refusal{Status: http.StatusUnprocessableEntity, Detail: text}
}

// The API speaks of the flags of import and of a case's columns, and the page has labels for both.
var (
	flagLabels = strings.NewReplacer("--map", "the heading", "--encoding", "Encoding", "--decimal", "Decimal mark", "--dates", "Dates",
		"--epoch", "Day numbers from", "--sheet", "Sheet")
	fieldLabels = strings.NewReplacer("min_plates", "Plates", "max_plates", "At most", "thickness_mm", "Thickness", "width_mm", "Width",
		"length_mm", "Length", "due_date", "Due date", "charges_poured", "Charges poured", "lost_slabs", "Lost slabs")
)

// reworded gives the refusal of an upload, or else of a form, which has no file or row.
func (r *refusal) reworded(upload bool) *refusal {
	for i, p := range r.Errors {
		if upload {
			r.Errors[i].Message = flagLabels.Replace(p.Message)
			r.Unfold = r.Unfold || r.Errors[i].Message != p.Message
		} else {
			r.Errors[i] = domain.Problem{Field: fieldLabels.Replace(p.Field), Message: fieldLabels.Replace(p.Message)}
		}
	}
	if len(r.Errors) == 1 {
		r.Detail = "nothing was changed: " + r.Errors[0].String()
	}
	return r
}
