package tables

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
)

// markKey is the key of an exported policy, and starts the last heading of an
// exported table, that tells of which plants' released work the file is net. As
// a heading it marks even a table with no rows, and outlives a spreadsheet.
const markKey = "net_of"

// markLength is how much of the hash that identifies a plant a mark keeps.
const markLength = 16

var (
	markHeading = regexp.MustCompile(`^(?i)\s*net[ _]?of((?:[ _]?[0-9a-f]{16})+)\s*$`)
	markedPlant = regexp.MustCompile(`[0-9a-f]{16}`)
)

// Mark gives the mark of a plant's open case. The origin is the hash of the plant's first
// event. The case is still net of what the exports that it came from were net of, which
// the plant's policies tell as they were sent. Until it releases work of its own, such a
// case is theirs and no more, and so is exported as it came.
func Mark(origin string, released bool, policies ...json.RawMessage) string {
	var plants []string
	for _, document := range policies {
		var keys map[string]any
		if json.Unmarshal(document, &keys) == nil {
			mark, _ := keys[markKey].(string)
			plants = append(plants, plantsIn(mark)...)
		}
	}
	if released || len(plants) == 0 {
		plants = append(plants, markOf(origin))
	}
	slices.Sort(plants)
	return strings.Join(slices.Compact(plants), "_")
}

func markOf(origin string) string { return origin[:min(len(origin), markLength)] }

func plantsIn(mark string) []string { return markedPlant.FindAllString(strings.ToLower(mark), -1) }

func markIn(heading string) string {
	if m := markHeading.FindStringSubmatch(heading); m != nil {
		return strings.Join(plantsIn(m[1]), "_")
	}
	return ""
}

// likeFormula tells whether a spreadsheet would evaluate the text, once any
// apostrophes before it were gone.
func likeFormula(text string) bool {
	text = strings.TrimLeft(text, "'")
	return text != "" && strings.IndexByte("=+-@\t\r", text[0]) >= 0
}

// guard keeps text in a CSV file from being taken for a formula.
func guard(text string) string {
	if likeFormula(text) {
		return "'" + text
	}
	return text
}

func unguard(text string) string {
	if likeFormula(text) {
		return strings.TrimPrefix(text, "'")
	}
	return text
}
