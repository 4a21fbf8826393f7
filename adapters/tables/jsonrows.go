package tables

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
)

// jsonCells is a row of a JSON array. Programs write those, so each value must
// have its type.
type jsonCells object

func (c jsonCells) text(column string) (string, error) {
	if c[column] == nil {
		return "", nil
	}
	return as[string](c[column])
}

func (c jsonCells) figure(column string) (figure, error) {
	if c[column] == nil {
		return figure{}, nil
	}
	number, err := as[json.Number](c[column])
	if err != nil {
		return figure{}, err
	}
	return parseFigure(number.String())
}

func (c jsonCells) date(column string) (domain.Date, error) {
	text, err := c.text(column)
	if text == "" {
		return 0, err
	}
	return domain.ParseDate(text)
}

func (c jsonCells) names(column string) ([]string, error) {
	if c[column] == nil {
		return nil, nil
	}
	list, err := as[[]any](c[column])
	if err != nil {
		return nil, err
	}
	names := make([]string, len(list))
	for i, entry := range list {
		if names[i], err = as[string](entry); err != nil {
			return nil, fmt.Errorf("each name %w", err)
		}
	}
	return names, nil
}

func (s *source) jsonRows(document any, cols columns, visit func(cells, int)) {
	list, err := as[[]any](document)
	if err != nil {
		s.addf(0, "", "%v", err)
		return
	}
	keys := rowKeys{source: s, columns: cols, meant: map[string][]string{}}
	for i := 0; i < len(list) && !s.full(); i++ {
		members, err := as[object](list[i])
		if err != nil {
			s.addf(i+1, "", "%v", err)
			continue
		}
		if err := keys.check(members, i+1); err != nil {
			s.addf(i+1, "", "%v", err)
			return
		}
		visit(jsonCells(members), i+1)
	}
	if len(s.problems) == 0 {
		s.passOverAll("key", keys.extra)
	}
}

// rowKeys looks among rows' other keys for an export's mark, a qty, and slips.
type rowKeys struct {
	*source
	columns columns
	// meant gives the columns that a key may stand for. Most rows have the same keys.
	meant map[string][]string
	extra leftovers
}

func (k *rowKeys) check(members object, line int) error {
	if qty := members["qty"]; qty != nil && k.columns.has("max_plates") {
		for _, count := range []string{"min_plates", "max_plates"} {
			if members[count] == nil {
				members[count] = qty
				delete(members, "qty")
			}
		}
	}
	var unknown []string
	for key := range members {
		if !k.columns.has(key) {
			unknown = append(unknown, key)
		}
	}
	slices.Sort(unknown)
	var named []string
	for _, key := range unknown {
		if len(k.meant) > maxOtherKeys {
			return errTooManyKeys
		}
		for _, name := range k.meantBy(key) {
			dated := (name == shipDate || name == dueDate) && (members[dueDate] != nil || members[shipDate] != nil)
			if members[name] == nil && !dated && !slices.Contains(named, name) {
				named = append(named, name)
				k.addf(line, name, "is missing, and the unknown key %s looks like it", quote(key))
			}
		}
	}
	return nil
}

func (k *rowKeys) meantBy(key string) []string {
	names, seen := k.meant[key]
	if seen {
		return names
	}
	if mark := markIn(key); mark != "" {
		k.netOf = max(k.netOf, mark)
	} else {
		names = k.columns.names(func(c column) bool { return c.meantBy(key) })
		k.extra.add(key)
	}
	k.meant[key] = names
	return names
}
