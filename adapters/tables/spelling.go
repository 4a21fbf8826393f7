package tables

import (
	"math"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// words gives the runs of letters and digits, in lower case.
func words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// squash drops case and spacing: "Due Date" and due_date are both duedate.
func squash(text string) string { return strings.Join(words(norm.NFKC.String(text)), "") }

// nearest gives the first of the names that is fewest slips from a text, or ""
// where even that one has less than half in common with it.
func nearest(text string, names []string) (found string) {
	text, least := squash(text), math.MaxInt
	for _, name := range names {
		other := squash(name)
		longer := max(len(text), len(other))
		if longer > 64 {
			continue
		}
		slips := editDistance(text, other)
		starts := min(len(text), len(other)) >= 3 && (strings.HasPrefix(text, other) || strings.HasPrefix(other, text))
		if slips < least && (2*slips <= longer || starts) {
			found, least = name, slips
		}
	}
	return found
}

// Suggestion gives the end of a message about an unknown name: the nearest of the
// known ones, or "" if none is near.
func Suggestion(text string, names []string) string {
	if near := nearest(text, names); near != "" {
		return "; the nearest is " + quote(near)
	}
	return ""
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, old, row = old, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := old[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(change, old[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
