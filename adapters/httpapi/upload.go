package httpapi

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// The parts of a case, as the keys of an import.
const (
	plantPart     = "plant"
	policyPart    = "policy"
	ordersPart    = "orders"
	inventoryPart = "inventory"
	capacityPart  = "capacity"
)

const byteOrderMark = "\uFEFF"

// upload is the parts of a case that a request holds, not yet read.
type upload struct {
	parts  map[string][]byte
	format tables.Format
}

func onlyPart(name string) func([]byte) (upload, error) {
	return func(body []byte) (upload, error) {
		if len(bytes.TrimSpace(body)) == 0 {
			return upload{}, newProblem(http.StatusBadRequest, "the body is empty")
		}
		return upload{map[string][]byte{name: body}, formatOf(body)}, nil
	}
}

// formatOf goes by the body, because curl calls whatever it sends a form. It
// looks past byte-order marks and the zeros of UTF-16.
func formatOf(body []byte) tables.Format {
	for _, b := range body {
		if b == '[' || b == '{' {
			return tables.JSON
		}
		if ' ' < b && b < utf8.RuneSelf {
			break
		}
	}
	return tables.CSV
}

func splitImport(body []byte) (upload, error) {
	parts, err := splitObject(body, plantPart, policyPart, ordersPart, inventoryPart, capacityPart)
	return upload{parts, tables.JSON}, err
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
	for d.More() {
		var value json.RawMessage
		token, err := d.Token()
		if err = errors.Join(err, d.Decode(&value)); err != nil {
			return nil, err
		}
		switch key := fmt.Sprint(token); {
		case !slices.Contains(known, key):
			problems = append(problems, domain.Problem{Field: key, Message: "is not one of the keys " + strings.Join(known, ", ")})
		case members[key] != nil:
			problems = append(problems, domain.Problem{Field: key, Message: "is repeated"})
		default:
			members[key] = value
		}
	}
	maps.DeleteFunc(members, func(_ string, value []byte) bool { return string(value) == "null" })
	return members, problems.Err()
}

// parse reads every part, so as to name all that is wrong at once. Rows are held
// to the plant that comes with them, or else to the one that is held.
func (u upload) parse(held *events.PlantSet) (p service.Parts, _ error) {
	var (
		problems domain.Problems
		plant    *domain.Plant
	)
	read := func(name string, parse func([]byte) error) {
		if data, sent := u.parts[name]; sent {
			found, _ := errors.AsType[domain.Problems](parse(data))
			problems = append(problems, found...)
		}
	}
	if held != nil {
		plant = &held.Plant
	}
	read(plantPart, func(data []byte) (err error) {
		plant, err = tables.ParsePlant(data)
		p.Plant, p.PlantDocument = plant, documentOf(data)
		return err
	})
	read(policyPart, func(data []byte) (err error) {
		p.Policy, err = tables.ParsePolicy(data)
		p.PolicyDocument = documentOf(data)
		return err
	})
	read(ordersPart, func(data []byte) (err error) {
		p.Orders, err = tables.ParseOrders(data, u.format, plant)
		return err
	})
	read(inventoryPart, func(data []byte) (err error) {
		p.Inventory, err = tables.ParseInventory(data, u.format, plant)
		return err
	})
	read(capacityPart, func(data []byte) (err error) {
		p.Capacity, err = tables.ParseCapacity(data, u.format, plant)
		return err
	})
	return p, problems.Err()
}

// documentOf gives nil for JSON that is not in UTF-8, which cannot be given back
// as it came.
func documentOf(data []byte) json.RawMessage {
	if data = bytes.TrimPrefix(data, []byte(byteOrderMark)); utf8.Valid(data) && json.Valid(data) {
		return data
	}
	return nil
}
