package httpapi

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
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

	request *http.Request
}

// Resolve implements huma.Resolver.
func (in *WriteParams) Resolve(ctx huma.Context) []error {
	in.request, _ = humago.Unwrap(ctx)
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
		Trace: traceOf(ctx), Key: in.Key,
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
	if in.request.ContentLength > maxBodyBytes {
		return nil, bodyTooLarge()
	}
	body, err := io.ReadAll(in.request.Body)
	if refusal, ok := errors.AsType[*problem](err); ok {
		return nil, refusal
	}
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		return nil, bodyTooLarge()
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, newProblem(http.StatusRequestTimeout, fmt.Sprintf("the body did not arrive within %v", bodyTimeout))
	case err != nil:
		return nil, newProblem(http.StatusBadRequest, "the body could not be read: "+err.Error())
	case tooDeep(body):
		return nil, badField("body", "nests deeper than the limit of %d levels", maxNesting)
	}
	return body, nil
}
