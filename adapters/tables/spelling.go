package tables

import (
	"strings"
	"unicode"
)

// canonical spells a heading as the model does: "Due Date" is due_date.
func canonical(heading string) string {
	words := strings.FieldsFunc(strings.ToLower(heading), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return strings.Join(words, "_")
}

// resembles tells whether an unknown key or heading was probably meant as name:
// it has another case or spacing, is cut short, or has a slip of the keys. Files
// may carry extra fields, but to pass over such a one would put a default in the
// place of what its author meant.
func resembles(unknown, name string) bool {
	a, b := strings.ReplaceAll(canonical(unknown), "_", ""), strings.ReplaceAll(name, "_", "")
	if len(a) >= 4 && strings.HasPrefix(b, a) {
		return true
	}
	slips := 1
	if len(b) >= 8 {
		slips = 2
	}
	return len(a) <= len(b)+slips && editDistance(a, b) <= slips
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
