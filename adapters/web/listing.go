package web

import (
	"slices"
	"strings"
)

const rowsPerPage = 100

// column is one by which a list can be sorted.
type column[Row any] struct {
	Key, Heading string
	Numeric      bool
	compare      func(a, b Row) int
}

// listing is a page of the rows that pass a view's filters.
type listing[Row any] struct {
	Rows    []Row
	Columns []heading
	// Statuses count the rows that pass every filter but that of status.
	Statuses           []tally
	All, Total         int
	First, Last        int
	Previous, Next     string
	Status, SearchText string
}

type heading struct {
	Text, Href string
	Numeric    bool
	// Sort is "ascending" or "descending" for the column that the list is sorted by.
	Sort string
}

type tally struct {
	Status string
	Rows   int
}

// searcher reports whether some text of a row holds each word of the search.
func searcher(p *page) func(texts ...string) bool {
	sought := strings.Fields(strings.ToLower(p.Query.Get("q")))
	return func(texts ...string) bool {
		return !slices.ContainsFunc(sought, func(word string) bool {
			return !slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(strings.ToLower(text), word) })
		})
	}
}

// list filters rows by status, sorts them and takes a page, all as the query says.
func list[Row any](p *page, rows []Row, columns []column[Row], statuses []string, statusOf func(Row) string) listing[Row] {
	l := listing[Row]{All: len(rows), Status: p.Query.Get("status"), SearchText: p.Query.Get("q")}
	counts := map[string]int{}
	rows = slices.DeleteFunc(rows, func(row Row) bool {
		counts[statusOf(row)]++
		return l.Status != "" && statusOf(row) != l.Status
	})
	for _, status := range statuses {
		if counts[status] > 0 || status == l.Status {
			l.Statuses = append(l.Statuses, tally{status, counts[status]})
		}
	}
	key, descending := strings.CutPrefix(p.Query.Get("sort"), "-")
	by := columns[max(0, slices.IndexFunc(columns, func(c column[Row]) bool { return c.Key == key }))]
	slices.SortStableFunc(rows, by.compare)
	if descending {
		slices.Reverse(rows)
	}
	for _, c := range columns {
		h := heading{Text: c.Heading, Numeric: c.Numeric, Href: p.With("sort", c.Key, "page", "")}
		if c.Key == by.Key && descending {
			h.Sort = "descending"
		} else if c.Key == by.Key {
			h.Sort, h.Href = "ascending", p.With("sort", "-"+c.Key, "page", "")
		}
		l.Columns = append(l.Columns, h)
	}
	l.turnTo(p, len(rows))
	l.Rows = rows[max(l.First-1, 0):l.Last]
	return l
}

// turnTo finds the page that the query asks for, or the last.
func (l *listing[Row]) turnTo(p *page, total int) {
	pages := max(1, (total+rowsPerPage-1)/rowsPerPage)
	n := min(max(p.number("page"), 1), pages)
	l.Total, l.First, l.Last = total, min((n-1)*rowsPerPage+1, total), min(n*rowsPerPage, total)
	if n > 1 {
		l.Previous = p.With("page", n-1)
	}
	if n < pages {
		l.Next = p.With("page", n+1)
	}
}
