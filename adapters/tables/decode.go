package tables

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/castplan/castplan/domain"
)

const maxBytes = 256 << 20

// source is a file being read, and what is wrong with it.
type source struct {
	file     string
	problems domain.Problems
}

func (s *source) addf(row int, field, format string, args ...any) {
	s.problems = append(s.problems, domain.Problem{File: s.file, Row: row, Field: field, Message: fmt.Sprintf(format, args...)})
}

// decode gives any file as UTF-8 with no byte-order mark and with \n line ends.
// A legacy code page is refused, because the bytes do not tell which it is.
func (s *source) decode(data []byte) ([]byte, bool) {
	if len(data) > maxBytes {
		s.addf(0, "", "is larger than the limit of %d MiB", maxBytes>>20)
		return nil, false
	}
	if order, wide := utf16Order(data); wide {
		var err error
		data, err = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data)
		if err != nil || bytes.ContainsRune(data, utf8.RuneError) {
			s.addf(0, "", "is damaged UTF-16: save it as UTF-8")
			return nil, false
		}
	}
	data = bytes.TrimLeft(data, "\uFEFF")
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	if bytes.IndexByte(data, 0) >= 0 {
		s.addf(0, "", "is not text in UTF-8 or UTF-16: save it as UTF-8 text")
		return nil, false
	}
	if !utf8.Valid(data) {
		s.addf(firstBadLine(data), "", "is not UTF-8, and its code page cannot be told: save the file as UTF-8")
		return nil, false
	}
	return data, true
}

// utf16Order knows UTF-16 by its mark, or else by the zero half of a first
// character that is ASCII.
func utf16Order(data []byte) (order unicode.Endianness, wide bool) {
	if len(data) < 2 {
		return order, false
	}
	switch a, b := data[0], data[1]; {
	case a == 0xFF && b == 0xFE, a != 0 && b == 0:
		return unicode.LittleEndian, true
	case a == 0xFE && b == 0xFF, a == 0 && b != 0:
		return unicode.BigEndian, true
	}
	return order, false
}

func firstBadLine(data []byte) (n int) {
	for line := range bytes.Lines(data) {
		if n++; !utf8.Valid(line) {
			break
		}
	}
	return n
}
