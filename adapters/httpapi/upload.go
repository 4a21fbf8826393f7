package httpapi

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const (
	byteOrderMark = "\uFEFF"
	workbookType  = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	formType      = "multipart/form-data"
	maxFormFiles  = 12
)

// partFiles gives each part of a case the name under which its problems stand, where
// a request names no file.
var partFiles = map[tables.Part]string{
	tables.Plant: domain.PlantFile, tables.Policy: domain.PolicyFile, tables.Orders: domain.OrdersFile,
	tables.Inventory: domain.InventoryFile, tables.Capacity: domain.CapacityFile, tables.Bans: domain.BansFile,
}

// upload is the body of a request that holds parts of a case.
type upload struct {
	// part is all that the route takes; it is empty for any.
	part tables.Part
	body []byte
	// filename, mediaType, boundary and charset are what the request says of the body.
	filename, mediaType, boundary, charset string
}

func newUpload(part tables.Part, body []byte, contentType, filename string) upload {
	mediaType, params, _ := mime.ParseMediaType(contentType)
	u := upload{part, body, filename, mediaType, params["boundary"], params["charset"]}
	// Clients add this to whatever they send, and the readers know it when they see it.
	if strings.EqualFold(u.charset, "utf-8") {
		u.charset = ""
	}
	return u
}

// read holds rows to the plant that comes with them, or else to the one that is held.
func (u upload) read(o tables.Options, held *events.PlantSet, today domain.Date) (*tables.Parts, error) {
	files, err := u.files()
	if err != nil {
		return nil, err
	}
	var plant *domain.Plant
	if held != nil {
		plant = &held.Plant
	}
	return o.Parse(files, plant, today)
}

func serviceParts(p *tables.Parts) service.Parts {
	return service.Parts{
		Plant: p.Plant, Policy: p.Policy, Orders: p.Orders, Inventory: p.Inventory, Capacity: p.Capacity, Bans: p.Bans,
		PlantDocument: p.PlantDocument, PolicyDocument: p.PolicyDocument,
	}
}

// files trusts the body above its type, because curl calls whatever it sends a form.
func (u upload) files() ([]tables.File, error) {
	switch {
	case len(bytes.TrimSpace(u.body)) == 0:
		return nil, newProblem(http.StatusBadRequest, "the body is empty")
	case u.mediaType == formType:
		return u.formFiles()
	case u.part == "" && u.filename == "" && (startsAsJSON(u.body) || u.mediaType == plainJSON):
		return importMembers(u.body)
	}
	return []tables.File{{Name: cmp.Or(u.filename, u.name()), Data: u.body, Part: u.part}}, nil
}

func (u upload) name() string {
	stem, isDocument := cmp.Or(string(u.part), "upload"), u.part == tables.Plant || u.part == tables.Policy
	switch {
	case bytes.HasPrefix(u.body, []byte("PK\x03\x04")):
		return stem + ".xlsx"
	case strings.HasSuffix(u.mediaType, "yaml"), isDocument && !startsAsJSON(u.body) && u.mediaType != plainJSON:
		return stem + ".yaml"
	}
	return cmp.Or(partFiles[u.part], stem+".csv")
}

// startsAsJSON looks past byte-order marks and the zeros of UTF-16.
func startsAsJSON(body []byte) bool {
	at := slices.IndexFunc(body, func(b byte) bool { return ' ' < b && b < utf8.RuneSelf })
	return at >= 0 && (body[at] == '[' || body[at] == '{')
}

// formFiles takes a field that is named for a part to hold that part.
func (u upload) formFiles() (files []tables.File, _ error) {
	for form := multipart.NewReader(bytes.NewReader(u.body), u.boundary); ; {
		field, err := form.NextPart()
		if errors.Is(err, io.EOF) && len(files) > 0 {
			return files, nil
		}
		file := tables.File{Part: u.part}
		if err == nil {
			file.Data, err = io.ReadAll(field)
		}
		if err != nil {
			return nil, newProblem(http.StatusBadRequest, "the body is not a form with files: "+err.Error())
		}
		if named := tables.Part(field.FormName()); u.part == "" && partFiles[named] != "" {
			file.Part = named
		}
		if file.Name = field.FileName(); file.Name == "" {
			return nil, badField(field.FormName(), "is not a file: options go in the query")
		}
		if files = append(files, file); len(files) > maxFormFiles {
			return nil, badField("body", "holds more than %d files", maxFormFiles)
		}
	}
}

// importMembers gives each member of a JSON object as a file.
func importMembers(body []byte) (files []tables.File, _ error) {
	keys := []string{"plant", "policy", "orders", "inventory", "capacity", "bans"}
	members, err := splitObject(body, keys...)
	for _, key := range keys {
		data, part := members[key], tables.Part(key)
		if data == nil || err != nil {
			continue
		}
		if !startsAsJSON(data) {
			return nil, badField(key, "must be an object for a plant or a policy, and else a list")
		}
		files = append(files, tables.File{Name: partFiles[part], Data: data, Part: part})
	}
	return files, err
}

// splitObject gives the members of a JSON object that are not null. It names every
// key that is unknown or repeated, whose value would be lost.
func splitObject(body []byte, known ...string) (map[string][]byte, error) {
	body = bytes.TrimPrefix(body, []byte(byteOrderMark))
	if err := json.Unmarshal(body, new(json.RawMessage)); err != nil {
		return nil, newProblem(http.StatusBadRequest, "the body is not valid JSON: "+err.Error())
	}
	d := json.NewDecoder(bytes.NewReader(body))
	if first, _ := d.Token(); first != json.Delim('{') {
		return nil, badField("body", "must be an object with any of the keys %s", strings.Join(known, ", "))
	}
	members := map[string][]byte{}
	var problems domain.Problems
	for d.More() && len(problems) <= domain.MaxProblems {
		var value json.RawMessage
		token, err := d.Token()
		if err = errors.Join(err, d.Decode(&value)); err != nil {
			return nil, err
		}
		switch key := fmt.Sprint(token); {
		case !slices.Contains(known, key):
			problems = append(problems, domain.Problem{Field: key, Message: "is not one of the keys " + strings.Join(known, ", ") + tables.Suggestion(key, known)})
		case members[key] != nil:
			problems = append(problems, domain.Problem{Field: key, Message: "is repeated"})
		default:
			members[key] = value
		}
	}
	maps.DeleteFunc(members, func(_ string, value []byte) bool { return string(value) == "null" })
	return members, problems.Err()
}
