package tables

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

// pathSteps parts a key such as casters[0].width_mm.min.
var pathSteps = regexp.MustCompile(`\[\d+\]|[^.\[\]]+`)

// keyedTree reads a sheet that has a key and its value in each row. A list's
// entries stand in order, each under a key such as grades[0].
func (c *content) keyedTree() any {
	var tree any
	column := maxColumns
	for _, r := range c.grid.records {
		if r.filled() > 1 {
			column = min(column, r.first())
		}
	}
	for _, r := range c.grid.records {
		key, cell := r.at(column).text, r.at(column+1)
		if cell.text == "" || c.full() {
			continue
		}
		steps := pathSteps.FindAllString(key, maxDepth)
		value, err := c.valueOf(cell, squash(key) == "date")
		if err == nil && len(steps) == 0 {
			err = errors.New("has a value and no key")
		}
		if err == nil {
			tree, err = withValue(tree, steps, value)
		}
		if err != nil {
			c.addf(r.line, strings.Trim(quote(key), `"`), "%v", err)
		}
	}
	return tree
}

func (c *content) valueOf(v cell, isDate bool) (plain, error) {
	switch {
	case v.kind == faultCell:
		return "", errors.New(v.text)
	case isDate:
		date, err := c.newDateColumn(claim{}, []record{{cells: []cell{v}}}, c.grid).read(v)
		return plain(date.String()), err
	case v.kind == dateCell:
		return "", errTurnedIntoDate
	case v.kind == numberCell:
		// A value may be a number, whose format adds only a unit.
		pattern := c.grid.patternOf(v)
		if pattern.zeros < 2 || strings.ContainsAny(v.text, ".-") {
			pattern = idPattern{}
		}
		text, err := pattern.show(v)
		return plain(text), err
	}
	return plain(v.text), nil
}

var errKeyClash = errors.New("clashes with a key above it")

// withValue gives the tree with a value at the end of some steps.
func withValue(tree any, steps []string, value plain) (_ any, err error) {
	if len(steps) == 0 {
		if tree != nil {
			return tree, errKeyClash
		}
		return value, nil
	}
	if !strings.HasPrefix(steps[0], "[") {
		members, ok := tree.(object)
		if tree == nil {
			members = object{}
		} else if !ok {
			return tree, errKeyClash
		}
		key := strings.Join(words(steps[0]), "_")
		members[key], err = withValue(members[key], steps[1:], value)
		return members, err
	}
	list, ok := tree.([]any)
	i, err := strconv.Atoi(strings.Trim(steps[0], "[]"))
	switch {
	case tree != nil && !ok:
		return tree, errKeyClash
	case err != nil || i > len(list):
		return tree, errors.New("skips an entry: a list counts from 0")
	case i == len(list):
		list = append(list, nil)
	}
	list[i], err = withValue(list[i], steps[1:], value)
	return list, err
}
