package httpapi

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const (
	maxBodyBytes       = 64 << 20
	bodyTimeout        = 2 * time.Minute
	maxTraceStateBytes = 512
)

// PlantParams names the plant. Huma reads an embedded struct only if its name is
// exported.
type PlantParams struct {
	Plant string `path:"plant" doc:"The plant's id." example:"main"`
}

// WriteParams are what every write takes. The body is left to the case's own
// readers, which name every bad row and field.
type WriteParams struct {
	PlantParams
	Key string `header:"Idempotency-Key" doc:"A repeat gets the first answer; another request with the same key gets 409."`

	request  *http.Request
	response http.ResponseWriter
}

// Resolve implements huma.Resolver.
func (in *WriteParams) Resolve(ctx huma.Context) []error {
	in.request, in.response = humago.Unwrap(ctx)
	return nil
}

// written is the answer to every write.
type written struct {
	Position events.Position `json:"position" doc:"The end of the log once the write is on disk."`
}

// write reads the body, and runs do unless the request is a repeat.
func (a *api) write(ctx context.Context, in *WriteParams, do func(service.Request, []byte) (events.Position, error)) (written, error) {
	body, err := in.body()
	if err != nil {
		return written{}, err
	}
	// The body may have taken minutes to come.
	if refusal := callerOf(ctx).recheck(); refusal != nil {
		return written{}, refusal
	}
	_, route, _ := strings.Cut(strings.TrimPrefix(in.request.URL.Path, plantsRoot), "/")
	r := service.Request{
		Plant: in.Plant, Actor: callerOf(ctx).name, Cause: in.request.Method + " /" + route,
		Trace: traceOf(in.request.Header), Key: in.Key,
	}
	if r.Key != "" {
		r.Fingerprint = fmt.Sprintf("%s %x", r.Cause, sha256.Sum256(body))
	}
	position, repeat, err := a.service.Recall(ctx, r)
	if err == nil && !repeat {
		position, err = do(r, body)
	}
	return written{position}, err
}

func (in *WriteParams) body() ([]byte, error) {
	tooLarge := newProblem(http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is larger than the limit of %d MiB", maxBodyBytes>>20))
	if in.request.ContentLength > maxBodyBytes {
		return nil, tooLarge
	}
	// A writer that takes no deadlines has no connection to hold.
	control := http.NewResponseController(in.response)
	_ = control.SetReadDeadline(time.Now().Add(bodyTimeout))
	body, err := io.ReadAll(http.MaxBytesReader(in.response, in.request.Body, maxBodyBytes))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, tooLarge
	}
	if err != nil {
		return nil, newProblem(http.StatusBadRequest, "the body could not be read: "+err.Error())
	}
	_ = control.SetReadDeadline(time.Time{})
	return body, nil
}

var traceParent = regexp.MustCompile(`^00-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}$`)

// traceOf ignores a malformed trace context, as the W3C asks.
func traceOf(h http.Header) events.Trace {
	t := events.Trace{Parent: h.Get("Traceparent"), State: h.Get("Tracestate")}
	if !traceParent.MatchString(t.Parent) {
		return events.Trace{}
	}
	if len(t.State) > maxTraceStateBytes {
		t.State = ""
	}
	return t
}
