package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"
)

// client calls one plant's routes.
type client struct {
	server, plant, token string
	http                 http.Client
}

func newClient(s settings) *client {
	return &client{strings.TrimRight(s.server, "/"), "/v1/plants/" + segment(s.plant), s.token, http.Client{Timeout: time.Minute}}
}

// segment escapes dots too, since an id may be "..".
func segment(id string) string { return strings.ReplaceAll(url.PathEscape(id), ".", "%2E") }

// problem is an answer other than 200.
type problem struct {
	Status int
	Detail string
}

func (p *problem) Error() string { return fmt.Sprintf("castplan answered %d: %s", p.Status, p.Detail) }

func statusOf(err error) int {
	if p, ok := errors.AsType[*problem](err); ok {
		return p.Status
	}
	return 0
}

// call sends a request with no body, and decodes its answer. Key is an idempotency key.
func (c *client) call(ctx context.Context, method, path, key string, answer any) error {
	r, err := http.NewRequestWithContext(ctx, method, c.server+path, nil)
	if err != nil {
		return err
	}
	if c.token != "" {
		r.Header.Set("Authorization", "Bearer "+c.token)
	}
	if key != "" {
		r.Header.Set("Idempotency-Key", key)
	}
	response, err := c.http.Do(r)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		p := &problem{}
		_ = json.NewDecoder(response.Body).Decode(p) // a proxy's page has no detail
		p.Status = response.StatusCode
		return p
	}
	return json.NewDecoder(response.Body).Decode(answer)
}

var linkRoute = regexp.MustCompile(`/(revisions/\d+|events\?after=\d+&limit=1)$`)

// follow gives the data that a summary links to. It takes only the link's route, so that
// the token goes to no other server than ours.
func (c *client) follow(ctx context.Context, link string) (data json.RawMessage, err error) {
	route := linkRoute.FindString(link)
	if route == "" {
		return nil, fmt.Errorf("%q is no link to a revision or an event", link)
	}
	if strings.HasPrefix(route, "/revisions/") {
		err := c.call(ctx, http.MethodGet, c.plant+route, "", &data)
		return data, err
	}
	var p struct {
		Items []struct{ Data json.RawMessage }
	}
	if err := c.call(ctx, http.MethodGet, c.plant+route, "", &p); err != nil {
		return nil, err
	}
	if len(p.Items) == 0 {
		return nil, errors.New("the log ends before the linked event")
	}
	return p.Items[0].Data, nil
}
