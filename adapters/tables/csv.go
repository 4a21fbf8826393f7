package tables

import (
	"fmt"
	"regexp"
	"strings"
)

// splitter cuts CSV into cells. Unlike encoding/csv it takes an inch mark inside
// a cell and padding round a quoted one, and notes a quote that is never closed.
type splitter struct {
	rest      string
	line      int
	delimiter byte
	// openQuote is set once a cell of the row has opened a quote and not closed it.
	openQuote bool
}

// next gives the cells of one row.
func (p *splitter) next(width int) ([]cell, error) {
	cells := make([]cell, 0, width)
	for {
		if cells = append(cells, cell{text: p.cell()}); len(cells) > maxColumns {
			return nil, fmt.Errorf("has more than %d cells in a row", maxColumns)
		}
		if p.rest == "" {
			return cells, nil
		}
		end := p.rest[0]
		if p.rest = p.rest[1:]; end == '\n' {
			p.line++
			return cells, nil
		}
	}
}

func (p *splitter) ends(text string) bool {
	return text == "" || text[0] == p.delimiter || text[0] == '\n'
}

func (p *splitter) cell() string {
	if inner, quoted := strings.CutPrefix(strings.TrimLeft(p.rest, " "), `"`); quoted {
		end := closingQuote(inner)
		if end < 0 {
			p.openQuote = true
			return p.bareCell()
		}
		text, after := inner[:end], strings.TrimLeft(inner[end+1:], " ")
		if p.ends(after) {
			p.rest, p.line = after, p.line+strings.Count(text, "\n")
			return strings.ReplaceAll(text, `""`, `"`)
		}
		// "Big" Steel is a name that starts with a quoted word.
		p.openQuote = p.openQuote || strings.ContainsAny(text, "\n"+string(p.delimiter))
	}
	return p.bareCell()
}

func (p *splitter) bareCell() string {
	end := 0
	for !p.ends(p.rest[end:]) {
		end++
	}
	text := p.rest[:end]
	p.rest = p.rest[end:]
	return text
}

func closingQuote(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			if !strings.HasPrefix(text[i+1:], `"`) {
				return i
			}
			i++
		}
	}
	return -1
}

// split reads up to so many rows that hold something. With an error it gives the
// rows before it, and its line.
func (p splitter) split(rows int) (g *grid, line int, err error) {
	g = &grid{delimiter: p.delimiter}
	ended := strings.HasSuffix(p.rest, "\n")
	for width := 0; p.rest != "" && len(g.records) < rows; {
		r := record{line: p.line}
		if r.cells, err = p.next(width); err != nil {
			return g, r.line, err
		}
		if err = g.add(r); err != nil {
			return g, 0, err
		}
		if p.openQuote {
			g.openQuotes, p.openQuote = append(g.openQuotes, r.line), false
		}
		if p.rest == "" && !ended {
			g.unended = r.line
		}
		width = min(len(r.cells), 32)
	}
	return g, 0, nil
}

// separatorLine is how a file tells Excel its delimiter.
var separatorLine = regexp.MustCompile(`^(?i)"?sep=([\t -!#-~])"?[,;\t ]*(\n|$)`)

// csvGrid takes the delimiter that the file names, or else the one under which a
// header names most columns.
func (s *source) csvGrid(text string) *grid {
	best := splitter{rest: text, line: 1, delimiter: ','}
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		best = splitter{rest: text[len(m[0]):], line: 2, delimiter: m[1][0]}
	} else {
		most := 0
		for _, delimiter := range []byte(",;\t|") {
			p := splitter{rest: text, line: 1, delimiter: delimiter}
			start, _, _ := p.split(headerReach)
			for _, t := range layouts {
				if _, known := s.findHeader(start, t.columns); known > most {
					best, most = p, known
				}
			}
		}
	}
	g, line, err := best.split(maxCells)
	if err != nil {
		s.addf(line, "", "%v", err)
	}
	return g
}
