package httpapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const problemJSON = "application/problem+json"

// problem is an RFC 9457 problem document.
type problem struct {
	Type   string  `json:"type"`
	Title  string  `json:"title"`
	Status int     `json:"status"`
	Detail string  `json:"detail"`
	Errors []fault `json:"errors"`
}

// fault is one bad row, field or parameter.
type fault struct {
	File    string `json:"file,omitempty" doc:"The part of the case, by the name of its file."`
	Row     int    `json:"row,omitempty" doc:"The line of CSV, or the entry of a JSON array counted from 1."`
	Field   string `json:"field,omitempty"`
	Message string `json:"message"`
}

func newProblem(status int, detail string) *problem {
	return &problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: detail, Errors: []fault{}}
}

func badField(field, format string, args ...any) *problem {
	message := fmt.Sprintf(format, args...)
	p := newProblem(http.StatusUnprocessableEntity, field+": "+message)
	p.Errors = append(p.Errors, fault{Field: field, Message: message})
	return p
}

func (p *problem) Error() string { return p.Detail }

// GetStatus implements huma.StatusError.
func (p *problem) GetStatus() int { return p.Status }

// GetHeaders implements huma.HeadersError.
func (p *problem) GetHeaders() http.Header {
	h := http.Header{}
	switch p.Status {
	case http.StatusUnauthorized:
		h.Set("WWW-Authenticate", `Bearer realm="castplan"`)
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		h.Set("Retry-After", "1")
	}
	return h
}

// ContentType implements huma.ContentTypeFilter.
func (*problem) ContentType(string) string { return problemJSON }

func (p *problem) write(w http.ResponseWriter) {
	maps.Copy(w.Header(), p.GetHeaders())
	w.Header().Set("Content-Type", problemJSON)
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(p) // it fails only when the client has gone
}

var statuses = []struct {
	kind   error
	status int
}{
	{service.ErrNotFound, http.StatusNotFound},
	{service.ErrConflict, http.StatusConflict},
	{service.ErrInvalid, http.StatusUnprocessableEntity},
	{service.ErrBusy, http.StatusTooManyRequests},
	{service.ErrNotYet, http.StatusGatewayTimeout},
	{service.ErrStopping, http.StatusServiceUnavailable},
	{events.ErrUnavailable, http.StatusServiceUnavailable},
	{context.Canceled, http.StatusServiceUnavailable},
}

func (a *api) problemOf(ctx context.Context, err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if found, ok := errors.AsType[domain.Problems](err); ok {
		found, _ = errors.AsType[domain.Problems](found.Err())
		p := newProblem(http.StatusUnprocessableEntity, "nothing was changed: "+found[0].String())
		if len(found) > domain.MaxProblems {
			p.Detail += fmt.Sprintf(" (and at least %d more)", domain.MaxProblems)
		} else if len(found) > 1 {
			p.Detail += fmt.Sprintf(" (and %d more)", len(found)-1)
		}
		for _, f := range found {
			p.Errors = append(p.Errors, fault(f))
		}
		return p
	}
	if errors.Is(err, events.ErrUnavailable) {
		a.logger.WarnContext(ctx, "a request failed", "error", err)
	}
	for _, s := range statuses {
		if errors.Is(err, s.kind) {
			return newProblem(s.status, err.Error())
		}
	}
	if ctx.Err() == nil {
		a.logger.ErrorContext(ctx, "a request failed", "error", err)
	}
	return newProblem(http.StatusInternalServerError, err.Error())
}

// asProblem gives huma's refusals of bad parameters the same form as ours.
func asProblem(_ huma.Context, _ string, body any) (any, error) {
	refusal, ok := body.(*huma.ErrorModel)
	if !ok {
		return body, nil
	}
	p := newProblem(refusal.Status, refusal.Detail)
	for _, e := range refusal.Errors {
		_, name, _ := strings.Cut(e.Location, ".")
		p.Errors = append(p.Errors, fault{Field: name, Message: e.Message})
	}
	if len(p.Errors) > 0 {
		p.Detail = p.Errors[0].Field + ": " + p.Errors[0].Message
	}
	return p, nil
}
