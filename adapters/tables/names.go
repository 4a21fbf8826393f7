package tables

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/castplan/castplan/domain"
)

// vocabulary is the names of one kind. A nil one leaves every name as it is.
type vocabulary struct {
	all  []string
	fold func(string) string
	// The maps are made on demand, since most requests hold one row that is spelt right.
	exact func() map[string]bool
	// folded gives the name that folds to a key, or "" where several do.
	folded func() map[string]string
}

func newVocabulary(fold func(string) string, names ...string) *vocabulary {
	return &vocabulary{
		all: names, fold: fold,
		exact: sync.OnceValue(func() map[string]bool {
			exact := make(map[string]bool, len(names))
			for _, name := range names {
				exact[name] = true
			}
			return exact
		}),
		folded: sync.OnceValue(func() map[string]string {
			folded := make(map[string]string, len(names))
			for _, name := range names {
				key := fold(name)
				if _, taken := folded[key]; taken {
					name = ""
				}
				folded[key] = name
			}
			return folded
		}),
	}
}

var typesetDashes = strings.NewReplacer("‐", "-", "–", "-", "—", "-", "−", "-", "’", "'")

// foldName drops case and padding, but no sign: S355J2+N is not S355J2N.
func foldName(name string) string {
	if isASCII(name) {
		name = strings.ToLower(name)
	} else {
		name = typesetDashes.Replace(cases.Fold().String(norm.NFKC.String(name)))
	}
	return strings.Join(strings.Fields(name), " ")
}

// spelling gives the known name that a text means, or else the text.
func (v *vocabulary) spelling(text string) string {
	if v != nil && !v.exact()[text] && len(text) < 512 {
		if name := v.folded()[v.fold(text)]; name != "" {
			return name
		}
	}
	return text
}

// list also takes known names that are joined by something else than a bar.
func (v *vocabulary) list(text string) []string {
	if name := v.spelling(text); v == nil || v.exact()[name] {
		return []string{name}
	}
	names := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(",;+/\n", r) })
	for i := range names {
		names[i] = v.spelling(strings.TrimSpace(names[i]))
	}
	if len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return !v.exact()[name] }) {
		return []string{text}
	}
	return names
}

var stockKinds = newVocabulary(squash, string(domain.StockPlate), string(domain.StockSlab), string(domain.StockCastSlab))

// plantNames are the names that rows and the plant's own lists may refer to.
type plantNames struct{ grades, gradeSets, casters, refiners, mills, lines, facilities *vocabulary }

func namesOf(p *domain.Plant) (n plantNames) {
	if p == nil {
		return n
	}
	n.grades = newVocabulary(foldName, p.Grades...)
	n.gradeSets = idsOf(p.GradeSets, func(s domain.GradeSet) string { return s.ID })
	n.casters = idsOf(p.Casters, func(f domain.Caster) string { return f.ID })
	n.refiners = idsOf(p.Refiners, func(f domain.Refiner) string { return f.ID })
	n.mills = idsOf(p.Mills, func(f domain.Mill) string { return f.ID })
	n.lines = idsOf(p.Finishing, func(f domain.FinishingLine) string { return f.ID })
	n.facilities = newVocabulary(foldName, slices.Concat(n.casters.all, n.refiners.all, n.mills.all, n.lines.all)...)
	return n
}

func idsOf[T any](list []T, id func(T) string) *vocabulary {
	ids := make([]string, len(list))
	for i, entry := range list {
		ids[i] = id(entry)
	}
	return newVocabulary(foldName, ids...)
}

// maxSuggestions bounds the work of comparing unknown names with all known ones.
const maxSuggestions = 200

// suggest adds the nearest known name to each of validation's complaints of the
// form `"X" is not a grade of the plant`.
func (n plantNames) suggest(problems domain.Problems) {
	known := map[string]*vocabulary{
		"grade": n.grades, "grade set": n.gradeSets, "caster": n.casters, "refiner": n.refiners,
		"mill": n.mills, "finishing line": n.lines, "facility": n.facilities,
	}
	added := map[string]string{}
	for i, p := range problems {
		quoted, _ := strconv.QuotedPrefix(p.Message)
		kind := strings.TrimSuffix(strings.TrimPrefix(p.Message, quoted+" is not a "), " of the plant")
		if _, done := added[p.Message]; !done && known[kind] != nil && len(added) < maxSuggestions {
			name, _ := strconv.Unquote(quoted)
			added[p.Message] = Suggestion(name, known[kind].all)
		}
		problems[i].Message += added[p.Message]
	}
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
