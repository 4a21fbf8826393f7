package tables

import (
	"fmt"
	"slices"
	"strings"
)

// Files may carry extra columns and keys. But where a field is absent, to pass over one
// that was meant for it would put a default in the place of what its author wrote.

// resembles tells whether an unknown key or heading is a name in another case or
// spacing, cut short, or with a slip of the keys.
func resembles(unknown, name string) bool {
	a, b := squash(unknown), strings.ReplaceAll(name, "_", "")
	if len(a) >= 4 && strings.HasPrefix(b, a) {
		return true
	}
	slips := 1
	if len(b) >= 8 {
		slips = 2
	}
	return len(a) <= len(b)+slips && editDistance(a, b) <= slips
}

// maxOtherKeys bounds the work of looking for slips in one file.
const maxOtherKeys = 10_000

var errTooManyKeys = fmt.Errorf("has more than %d different keys that are not known", maxOtherKeys)

// stems gives the words of a name, each in the singular. Of a long text it takes the start.
func stems(name string) []string {
	all := words(camelHump.ReplaceAllString(name[:min(len(name), 200)], "$1 $2"))
	for i := range all {
		all[i] = strings.TrimSuffix(all[i], "s")
	}
	return all
}

var (
	// asides make a name one of something else, wherever they stand: Mill test certificate.
	asides = stems(`note comment remark description reason status certificate cert report price cost surcharge address contact`)
	// history is what a document says of itself: created_date.
	history = stems(`created creation modified updated changed edited export exported review reviewed approved approval revision version`)
	// subjects do so after a column's name: Mill order is no mill, but Order priority is a priority.
	subjects = stems(`order date week edge scale finish tolerance ref reference heat`)
	// carriage has routes that are none through the works.
	carriage = stems(`ship shipping shipment transport delivery freight truck rail sea`)
	// qualifiers say how a key measures, not what.
	qualifiers = stems(`min max mm t per m3 ratio days hours minutes`)

	keySynonyms = map[string][]string{"days": {"horizon"}, "date": {"start"}, "time_zone": {"zone", "tz"}}
)

func anyOf(some, set []string) bool {
	return slices.ContainsFunc(some, func(word string) bool { return slices.Contains(set, word) })
}

// isLabel knows the optional fields on which no plan depends, so that Customer PO and
// site_name are just extra.
func isLabel(name string) bool {
	return name == "id" || name == "name" || name == "customer" || name == "reason"
}

// meantBy tells whether an unknown heading, or key of a row, was probably meant as the column.
func (c *column) meantBy(text string) bool {
	h := parseHeading(text)
	if h.base == squash(c.name) || slices.Contains(c.synonyms, h.base) || slices.Contains(c.synonyms, h.whole) {
		return true
	}
	all := stems(text)
	switch {
	case isLabel(c.name) && slices.Contains(all, c.name) && len(all) > 1 && c.need == optional:
		return false
	case resembles(text, c.name):
		return true
	case c.need == required || isLabel(c.name) || anyOf(all, asides):
		return false
	}
	names := stems(squash(c.name) + " " + strings.Join(c.synonyms, " "))
	for from := range all {
		for to := from + 1; to <= min(len(all), from+3); to++ {
			switch run := strings.Join(all[from:to], ""); {
			case !slices.Contains(names, run):
			case c.kind != dateKind && anyOf(all[to:], subjects):
			case run == "route" && anyOf(all[:from], carriage):
			case c.name == shipDate && slices.Contains(carriage, run):
			default:
				return true
			}
		}
	}
	return false
}

// meantBy tells whether an unknown key of a document was probably meant as the field:
// lead_time_days has every word of lead_days that matters.
func (f field) meantBy(key string) bool {
	if resembles(key, f.key) {
		return true
	}
	if f.need == required || isLabel(f.key) {
		return false
	}
	own, all := stems(f.key), stems(key)
	added := slices.DeleteFunc(slices.Clone(all), func(word string) bool { return slices.Contains(own, word) })
	otherBound := own[0] == "min" && slices.Contains(added, "max") || own[0] == "max" && slices.Contains(added, "min")
	if otherBound || anyOf(added, asides) || anyOf(added, history) {
		return false
	}
	if len(own) > 1 {
		own = slices.DeleteFunc(own, func(word string) bool { return slices.Contains(qualifiers, word) })
	}
	return anyOf(all, keySynonyms[f.key]) || !slices.ContainsFunc(own, func(word string) bool { return !slices.Contains(all, word) })
}
