package web

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/service"
)

// upload passes a form's files on, for a dry run or in earnest.
func upload(dryRun bool) action {
	return func(s *site, p *page, form url.Values) (outcome, error) {
		if p.request.MultipartForm == nil || len(p.request.MultipartForm.File["file"]) == 0 {
			return outcome{}, badForm("choose a file first")
		}
		table := cmp.Or(form.Get("table"), tableOf(p.request.MultipartForm.File["file"]))
		c := call{method: http.MethodPost, path: "/" + httpapi.EscapeID(table), query: uploadOptions(form, dryRun)}
		var err error
		if c.body, c.contentType, err = asForm(p.request.MultipartForm.File["file"]); err != nil {
			return outcome{}, err
		}
		var answer struct {
			*service.Preview `json:"dry_run"`
			PassedOver       []string `json:"passed_over"`
		}
		if err := s.call(p, c, &answer); err != nil || !dryRun {
			return outcome{"done", "The upload is in the book."}, err
		}
		return outcome{"preview", answer}, nil
	}
}

// tableOf gives the route for files by their names. It takes one of another name for orders.
func tableOf(files []*multipart.FileHeader) string {
	switch part := tables.PartNamed(files[0].Filename); {
	case len(files) == 1 && part == "":
		return string(tables.Orders)
	case len(files) == 1 && (part == tables.Orders || part == tables.Inventory || part == tables.Capacity):
		return string(part)
	}
	return "import"
}

func uploadOptions(form url.Values, dryRun bool) url.Values {
	query := url.Values{"dry_run": {fmt.Sprint(dryRun)}}
	for key, value := range members(form, "sync", "encoding", "decimal", "dates", "epoch", "sheet") {
		query.Set(key, fmt.Sprint(value))
	}
	for line := range strings.Lines(form.Get("map")) {
		if line = strings.TrimSpace(line); line != "" {
			query.Add("map", line)
		}
	}
	if !dryRun && query.Has("sync") && form.Has("confirm") {
		query.Set("confirm", form.Get("confirm"))
	}
	return query
}

func asForm(uploads []*multipart.FileHeader) (_ []byte, contentType string, _ error) {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, upload := range uploads {
		file, err := upload.Open()
		if err != nil {
			return nil, "", err
		}
		part, err := form.CreateFormFile("file", upload.Filename)
		if err == nil {
			_, err = io.Copy(part, file)
		}
		if _ = file.Close(); err != nil { // It was only read.
			return nil, "", err
		}
	}
	err := form.Close()
	return body.Bytes(), form.FormDataContentType(), err
}
