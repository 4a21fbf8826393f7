package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"

	"github.com/castplan/castplan/adapters/httpapi"
)

// formMemory is how much of a form is held in memory. The door bounds the rest.
const formMemory = 64 << 20

// call is a request to the HTTP API, under the page's plant.
type call struct {
	method, path string
	query        url.Values
	body         []byte
	contentType  string
}

// recorded is an answer of the API.
type recorded struct {
	bytes.Buffer
	header http.Header
	status int
}

func (r *recorded) Header() http.Header    { return r.header }
func (r *recorded) WriteHeader(status int) { r.status = status }

// call runs a request as the visitor, and decodes its answer.
func (s *site) call(p *page, c call, answer any) error {
	target := "/v1/plants/" + httpapi.EscapeID(p.Plant) + c.path + "?" + c.query.Encode()
	r, err := http.NewRequestWithContext(p.request.Context(), c.method, target, bytes.NewReader(c.body))
	if err != nil {
		return err
	}
	r.Header.Set("Authorization", "Bearer "+tokenOf(p.request))
	r.Header.Set("Content-Type", c.contentType)
	w := &recorded{header: http.Header{}, status: http.StatusOK}
	if s.routes.ServeHTTP(w, r); w.status == http.StatusOK {
		return json.Unmarshal(w.Bytes(), answer)
	}
	refused := &refusal{}
	if err := json.Unmarshal(w.Bytes(), refused); err != nil {
		return err
	}
	return refused
}

// outcome is the part of the page that tells how an action went.
type outcome struct {
	template string
	data     any
}

// do carries out a form's action. A refusal is an answer to show, so it too has status 200.
func (s *site) do(w http.ResponseWriter, p *page) {
	r, result := p.request, outcome{}
	err := r.ParseMultipartForm(formMemory)
	switch act := actions[p.Query.Get("action")]; {
	case err != nil && !errors.Is(err, http.ErrNotMultipart) && !errors.Is(err, io.EOF):
		err = badForm("the form could not be read: " + err.Error())
	case act == nil:
		err = badForm("there is no such action")
	default:
		result, err = act(s, p, r.PostForm)
	}
	if refused, ok := errors.AsType[*refusal](err); ok {
		result = outcome{"refused", refused.reworded(r.MultipartForm != nil && len(r.MultipartForm.File) > 0)}
	} else if err != nil {
		s.fail(w, p, err)
		return
	}
	p.Data = result.data
	s.sendPart(w, p, http.StatusOK, result.template)
}
