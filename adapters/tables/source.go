package tables

import (
	"fmt"
	"strconv"

	"github.com/castplan/castplan/domain"
)

// source is a file or a sheet being read, and what is wrong with it.
type source struct {
	*reading
	file     string
	problems domain.Problems
	// doubt is set where the code page could not be told. It matters only if a
	// cell that is used holds more than ASCII.
	doubt error
	// netOf is the file's mark, if it is an export.
	netOf string
	// header is a grid's, once it has been read.
	header *header
}

func (s *source) addf(row int, field, format string, args ...any) {
	if !s.full() {
		s.problems = append(s.problems, domain.Problem{File: s.file, Row: row, Field: field, Message: fmt.Sprintf(format, args...)})
	}
}

// full tells that there are more problems than will be named, so reading may stop.
func (s *source) full() bool { return len(s.problems) > domain.MaxProblems }

// quote keeps a value short and free of control characters in a message.
func quote(text string) string {
	const most = 60
	if len(text) > most {
		return fmt.Sprintf("%.*q…", most, text)
	}
	return strconv.Quote(text)
}
