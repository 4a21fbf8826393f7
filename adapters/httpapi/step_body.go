package httpapi

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/service"
)

// stepBody has every member that a step's body may hold; each step takes some. The
// types after it document those.
type stepBody struct {
	revision, chargesPoured, effort int
	lost                            []string
	reason, date, time              string
}

type holdBody struct {
	Revision int `json:"revision,omitempty" minimum:"1" doc:"Answer 409 if the work has changed since this revision."`
}

type producedBody struct {
	Lost []string `json:"lost_slabs,omitempty" doc:"The slabs that gave nothing."`
}

type abortBody struct {
	ChargesPoured int      `json:"charges_poured,omitempty" minimum:"0" doc:"So many charges count as produced."`
	Lost          []string `json:"lost_slabs,omitempty" doc:"The slabs of those charges that gave nothing."`
}

type rejectBody struct {
	Reason   string `json:"reason,omitempty" maxLength:"256"`
	Revision int    `json:"revision,omitempty" minimum:"1" doc:"Ban the layout that the slab had in this revision."`
}

type scrapBody struct {
	Reason string `json:"reason,omitempty" maxLength:"256"`
}

type horizonBody struct {
	Date domain.Date `json:"date"`
	Time string      `json:"time,omitempty" example:"14:30" doc:"The time of day at the plant; 00:00 by default."`
}

type replanBody struct {
	Effort int `json:"effort,omitempty" minimum:"0" maximum:"100000" doc:"The budget of work; 0 is the service's default."`
}

// readStep reads a body that may be empty, and may have only the given keys.
func readStep(body []byte, keys ...string) (b stepBody, err error) {
	if len(bytes.TrimSpace(body)) == 0 {
		return b, nil
	}
	members, err := splitObject(body, keys...)
	if err != nil {
		return b, err
	}
	var (
		problems domain.Problems
		alsoLost []string
	)
	read := func(key string, into any, must string) {
		given, ok := members[key]
		if ok && (json.Unmarshal(given, into) != nil || key == "revision" && b.revision < 1 ||
			key == "effort" && (b.effort < 0 || b.effort > service.MaxEffort)) {
			problems = append(problems, domain.Problem{Field: key, Message: "must be " + must})
		}
	}
	read("revision", &b.revision, "a whole number from 1")
	read("charges_poured", &b.chargesPoured, "a whole number")
	read("effort", &b.effort, fmt.Sprintf("a whole number from 0 to %d", service.MaxEffort))
	read("lost_slabs", &b.lost, "a list of slab ids")
	read("lost", &alsoLost, "a list of slab ids")
	read("reason", &b.reason, "text")
	read("date", &b.date, "a date such as \"2027-01-04\"")
	read("time", &b.time, "a time such as \"14:30\"")
	b.lost, b.reason = append(b.lost, alsoLost...), strings.Join(strings.Fields(b.reason), " ")
	return b, problems.Err()
}
