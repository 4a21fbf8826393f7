package tables

import (
	"encoding/json"
	"fmt"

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
	for i, entry := range list {
		members, err := as[object](entry)
		if err != nil {
			s.addf(i+1, "", "%v", err)
			continue
		}
		s.unknownKeys(members, cols, i+1)
		visit(jsonCells(members), i+1)
	}
}

// unknownKeys looks among a row's other keys for an export's mark, and for slips.
func (s *source) unknownKeys(members object, cols columns, line int) {
	others := false
	for key := range members {
		if !cols.has(key) {
			others, s.netOf = true, max(s.netOf, markIn(key))
		}
	}
	for _, c := range cols {
		if !others || members[c.name] != nil || c.name == shipDate && members[dueDate] != nil || c.name == dueDate && members[shipDate] != nil {
			continue
		}
		if key, ok := misspelt(members, c.name, cols.has); ok {
			s.addf(line, c.name, "is missing, and the unknown key %s looks like it", quote(key))
		}
	}
}
