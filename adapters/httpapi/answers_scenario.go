package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/service"
)

const maxChanges = 10_000

// scenarioBody documents a scenario. A bare array of changes, or the lines of
// changes.jsonl, will also do.
type scenarioBody struct {
	Changes []change       `json:"changes,omitempty" maxItems:"10000"`
	Policy  *domain.Policy `json:"policy,omitempty" doc:"Keys to lay over the policy, after the changes; null takes one out."`
	Preset  string         `json:"preset,omitempty" enum:"balanced,rush,lean" doc:"In place of the policy's."`
}

// change is a line of changes.jsonl.
type change struct {
	Method string          `json:"method" example:"POST"`
	Path   string          `json:"path" example:"/capacity" doc:"A route under the plant that writes."`
	Body   json.RawMessage `json:"body,omitempty"`
}

func (a *api) scenario(ctx context.Context, in *QuestionParams) (service.Scenario, error) {
	body, err := in.body(ctx)
	if err != nil {
		return service.Scenario{}, err
	}
	changes, overlay, err := readScenario(bytes.TrimPrefix(body, []byte(byteOrderMark)))
	if err != nil {
		return service.Scenario{}, err
	}
	return a.service.Scenario(ctx, in.Plant, func(ctx context.Context, s service.Supposing) error {
		for i, c := range changes {
			if err := cmp.Or(ctx.Err(), c.suppose(ctx, s)); err != nil {
				p := *a.problemOf(ctx, err)
				p.Detail = fmt.Sprintf("change %d, %s %s: %s", i+1, c.Method, c.Path, strings.TrimPrefix(p.Detail, "nothing was changed: "))
				for k := range p.Errors {
					p.Errors[k].Message += fmt.Sprintf(" (in change %d)", i+1)
				}
				return &p
			}
		}
		return overlayPolicy(ctx, s, overlay)
	})
}

func readScenario(body []byte) (changes []change, overlay map[string]json.RawMessage, err error) {
	lines, err := changeLines(body)
	if err == nil && lines == nil {
		lines, overlay, err = scenarioParts(body)
	}
	switch {
	case err != nil:
		return nil, nil, err
	case len(lines) > maxChanges:
		return nil, nil, badField("changes", "are %d, and the limit is %d", len(lines), maxChanges)
	}
	for i, line := range lines {
		members, err := splitObject(line, "method", "path", "body")
		c := change{Body: members["body"]}
		if err != nil || json.Unmarshal(members["method"], &c.Method) != nil || json.Unmarshal(members["path"], &c.Path) != nil {
			return nil, nil, badField("changes", `change %d must be an object with a "method", a "path", perhaps a "body", and no other key`, i+1)
		}
		changes = append(changes, c)
	}
	return changes, overlay, nil
}

// changeLines reads a body that is only changes. It gives nil for one object of parts.
func changeLines(body []byte) (lines []json.RawMessage, _ error) {
	for d := json.NewDecoder(bytes.NewReader(body)); len(lines) <= maxChanges; {
		var line json.RawMessage
		if err := d.Decode(&line); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, newProblem(http.StatusBadRequest, fmt.Sprintf("the body is not valid JSON, in its value %d: %v", len(lines)+1, err))
		}
		lines = append(lines, line)
	}
	if len(lines) != 1 {
		return lines, nil
	}
	var (
		list []json.RawMessage
		lone struct{ Method, Path json.RawMessage }
	)
	if json.Unmarshal(lines[0], &list) == nil {
		return list, nil
	}
	if json.Unmarshal(lines[0], &lone) == nil && (lone.Method != nil || lone.Path != nil) {
		return lines, nil
	}
	return nil, nil
}

func scenarioParts(body []byte) (lines []json.RawMessage, overlay map[string]json.RawMessage, _ error) {
	members, err := splitObject(body, "changes", "policy", "preset")
	if err != nil {
		return nil, nil, err
	}
	if given, ok := members["changes"]; ok && json.Unmarshal(given, &lines) != nil {
		return nil, nil, badField("changes", "must be a list")
	}
	overlay = map[string]json.RawMessage{}
	if given, ok := members["policy"]; ok && json.Unmarshal(given, &overlay) != nil {
		return nil, nil, badField("policy", "must be an object")
	}
	if preset, ok := members["preset"]; ok {
		overlay["preset"] = preset
	}
	return lines, overlay, nil
}

// overlayPolicy keeps the keys that are not given, so that {"preset": "lean"} does not
// also lose the date and the horizon.
func overlayPolicy(ctx context.Context, s service.Supposing, overlay map[string]json.RawMessage) error {
	if len(overlay) == 0 {
		return nil
	}
	// Once it is laid over the policy, a slip would hide behind the key that it was meant for.
	own, err := json.Marshal(overlay)
	if err == nil {
		_, err = upload{part: tables.Policy, body: own}.read(tables.Options{}, nil, s.Book().Clock.Date)
	}
	if err != nil {
		return err
	}
	policy := map[string]json.RawMessage{}
	if held := s.Book().Policy; held != nil {
		if err := json.Unmarshal(held.Document, &policy); err != nil {
			return err
		}
	}
	maps.Copy(policy, overlay)
	maps.DeleteFunc(policy, func(_ string, value json.RawMessage) bool { return string(value) == "null" })
	document, err := json.Marshal(policy)
	if err != nil {
		return err
	}
	return supposeUpload(ctx, s, tables.Policy, document)
}

func supposeUpload(ctx context.Context, s service.Supposing, part tables.Part, body []byte) error {
	parts, err := upload{part: part, body: body}.read(tables.Options{}, s.Book().Plant, s.Book().Clock.Date)
	if err != nil {
		return err
	}
	return s.Do(ctx, service.Import(serviceParts(parts)))
}

// route gives the change's route with * for each id, and those ids.
func (c *change) route() (route string, ids []string, err error) {
	if strings.Contains(c.Path, "?") {
		return "", nil, badField("path", "takes no query in a scenario")
	}
	segments := strings.Split(c.Path, "/")
	for i := 2; i < len(segments) && (i == 2 || segments[1] == "capacity"); i++ {
		id, err := url.PathUnescape(segments[i])
		if err != nil {
			return "", nil, badField("path", "is badly escaped")
		}
		ids, segments[i] = append(ids, id), "*"
	}
	return c.Method + " " + strings.Join(segments, "/"), ids, nil
}

func (c *change) suppose(ctx context.Context, s service.Supposing) error {
	route, ids, err := c.route()
	if err != nil {
		return err
	}
	// A table that is not JSON comes as a string.
	body, text := []byte(c.Body), ""
	if json.Unmarshal(body, &text) == nil {
		body = []byte(text)
	}
	switch route {
	case "PUT /plant", "PUT /policy", "POST /orders", "POST /inventory", "POST /capacity":
		return supposeUpload(ctx, s, tables.Part(c.Path[1:]), body)
	case "POST /import":
		return supposeUpload(ctx, s, "", body)
	}
	at := slices.IndexFunc(steps, func(s step) bool { return s.method+" "+wildcard.ReplaceAllString(s.path, "*") == route })
	if at < 0 {
		return badField("path", "is no route that changes a plant: give one such as POST /orders, without /v1/plants/{plant}")
	}
	command, err := steps[at].read(ids, body, 0)
	if err != nil {
		return err
	}
	return s.Do(ctx, command)
}
