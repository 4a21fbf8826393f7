package tables

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	maxBytes      = 256 << 20
	byteOrderMark = "\uFEFF"
)

// decode gives any text file as UTF-8 with no byte-order mark and with \n line ends.
func (s *source) decode(data []byte) (string, bool) {
	if wide, name := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil || bytes.ContainsRune(data, utf8.RuneError) {
			s.addf(0, "", "is damaged %s, or no text at all: save it as UTF-8", name)
			return "", false
		}
	}
	// DOS ends a file with Ctrl-Z.
	text := strings.TrimSuffix(string(data), "\x1a")
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		s.addf(lineAt(text, at), "", "is not text, for it holds a zero byte: save it as CSV or XLSX")
		return "", false
	}
	text, marked := strings.CutPrefix(text, byteOrderMark)
	switch {
	case utf8.ValidString(text):
		return strings.TrimLeft(text, byteOrderMark), true
	case marked:
		s.addf(firstLine(text, func(line string) bool { return !utf8.ValidString(line) }), "", "is marked as UTF-8, but this line is not: save the file again")
		return "", false
	case s.Encoding == "":
		text, s.doubt = fromCodePage(text)
		return text, true
	}
	text, err := encodingNamed(s.Encoding).NewDecoder().String(text)
	if at := strings.IndexRune(text, utf8.RuneError); at >= 0 || err != nil {
		s.addf(lineAt(text, max(at, 0)), "", "is not in %s: give another --encoding", s.Encoding)
		return "", false
	}
	return text, true
}

// wideEncoding knows UTF-16 and UTF-32 by their marks, and UTF-16 also by the
// zero halves of its ASCII.
func wideEncoding(data []byte) (_ encoding.Encoding, name string) {
	var zeros [2]int
	start := data[:min(len(data), 4096)]
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	mostly := func(half int) bool { return zeros[half] > len(start)/8 && zeros[half] > 4*zeros[1-half] }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case starts("\xff\xfe"), starts("\xfe\xff"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	case mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16"
	}
	return nil, ""
}

func lineAt(text string, offset int) int { return 1 + strings.Count(text[:offset], "\n") }

func firstLine(text string, is func(string) bool) (n int) {
	for line := range strings.Lines(text) {
		if n++; is(line) {
			break
		}
	}
	return n
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}
