package tables

import (
	"regexp"
	"strings"
)

// markKey is the key of an exported policy, and starts the last heading of an
// exported table, that tells of which plant's released work the file is net. As
// a heading it marks even a table with no rows, and outlives a spreadsheet.
const markKey = "net_of"

// markLength is how much of the hash that identifies a plant its mark keeps.
const markLength = 16

var markHeading = regexp.MustCompile(`^(?i)\s*net[ _]?of[ _]?([0-9a-f]{16})\s*$`)

func markOf(origin string) string { return origin[:min(len(origin), markLength)] }

func markIn(heading string) string {
	if m := markHeading.FindStringSubmatch(heading); m != nil {
		return strings.ToLower(m[1])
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
