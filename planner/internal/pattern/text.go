package pattern

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// Text gives the stored form: the cut's letter, then the groups parted by "|",
// each a list of escaped order ids with any repeat after "*". Thus
// "yO1*2,O7|O3" is two strips.
func (p *Pattern) Text(w *works.Works) domain.Pattern {
	text := []byte{byte(p.Cut)}
	for g, group := range p.Groups {
		if g > 0 {
			text = append(text, '|')
		}
		for i := 0; i < len(group); {
			if i > 0 {
				text = append(text, ',')
			}
			text = append(text, url.QueryEscape(w.Case.Orders[group[i]].ID)...)
			first := i
			for i < len(group) && group[i] == group[first] {
				i++
			}
			if i-first > 1 {
				text = strconv.AppendInt(append(text, '*'), int64(i-first), 10)
			}
		}
	}
	return domain.Pattern(text)
}

// Parse reads a stored pattern. It gives nil for one that the case no longer
// allows, and for any other text.
func Parse(w *works.Works, text domain.Pattern) *Pattern {
	if len(text) == 0 || Cut(text[0]) != Simple && Cut(text[0]) != Across && Cut(text[0]) != Along {
		return nil
	}
	var groups [][]int
	plates := 0
	for listed := range strings.SplitSeq(string(text[1:]), "|") {
		var group []int
		for entry := range strings.SplitSeq(listed, ",") {
			order, repeat, ok := parseEntry(w, entry)
			if !ok || repeat > w.Shear.MaxPlates-plates {
				return nil
			}
			plates += repeat
			for range repeat {
				group = append(group, order)
			}
		}
		groups = append(groups, group)
	}
	return New(w, Cut(text[0]), groups)
}

// componentOf gives the component of a stored pattern without laying it out, or −1 if an
// order is gone, has shrunk or has left for another.
func componentOf(w *works.Works, text domain.Pattern) int {
	component := -1
	for rest := string(text[min(1, len(text)):]); rest != ""; {
		end := 0
		for end < len(rest) && rest[end] != ',' && rest[end] != '|' {
			end++
		}
		order, repeat, ok := parseEntry(w, rest[:end])
		if !ok || repeat > w.Orders[order].Max || component >= 0 && w.Orders[order].Component != component {
			return -1
		}
		component, rest = w.Orders[order].Component, rest[min(end+1, len(rest)):]
	}
	return component
}

func parseEntry(w *works.Works, entry string) (order, repeat int, ok bool) {
	escaped, times, repeated := strings.Cut(entry, "*")
	id, err := url.QueryUnescape(escaped)
	repeat = 1
	if repeated && err == nil {
		repeat, err = strconv.Atoi(times)
	}
	order, ok = w.OrderIndex(id)
	return order, repeat, ok && err == nil && repeat > 0
}
