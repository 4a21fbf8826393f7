package httpapi

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/castplan/castplan/adapters/tables"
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
	// declared are the parameters that the route takes.
	declared []*huma.Param
}

// Resolve implements huma.Resolver.
func (in *WriteParams) Resolve(ctx huma.Context) []error {
	in.request, _ = humago.Unwrap(ctx)
	in.declared = ctx.Operation().Parameters
	return nil
}

// written is the answer to every write.
type written struct {
	Position events.Position `json:"position" doc:"The end of the log once the write is on disk."`
}

// write reads the body, and runs do unless the request is a repeat.
func (a *api) write(ctx context.Context, in *WriteParams, do func(service.Request, []byte) (events.Position, error)) (written, error) {
	if _, err := in.query(); err != nil {
		return written{}, err
	}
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

// query refuses what huma would pass over: a dry_run that is mistyped, or that the route
// does not have, must not write.
func (in *WriteParams) query() (url.Values, error) {
	query, err := url.ParseQuery(in.request.URL.RawQuery)
	if err != nil {
		return nil, newProblem(http.StatusBadRequest, "the query cannot be read: "+err.Error())
	}
	var known []string
	for _, p := range in.declared {
		if p.In == "query" {
			known = append(known, p.Name)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(query)) {
		switch {
		case known == nil:
			return nil, badField(key, "is not a parameter: this route takes none")
		case !slices.Contains(known, key):
			return nil, badField(key, "is not one of the parameters %s%s", strings.Join(known, ", "), tables.Suggestion(key, known))
		}
	}
	return query, nil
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
