package tables

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// codePages are those in which Windows saves text, the commonest first.
var codePages = []string{
	"windows-1252", "windows-1250", "windows-1251", "windows-1253", "windows-1254", "windows-1255", "windows-1256", "windows-1257",
	"windows-874", "shift_jis", "gbk", "euc-kr", "big5",
}

var numberedPages = map[string]string{"932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "65001": "utf-8"}

// encodingNamed takes the names of the web and of IANA, and Windows' numbers. It
// gives nil for any other.
func encodingNamed(name string) encoding.Encoding {
	name = strings.ToLower(strings.TrimSpace(name))
	number := strings.TrimLeft(name, "windoscp-_ ")
	for _, label := range []string{name, strings.ReplaceAll(name, "_", "-"), numberedPages[number], "windows-" + number, "ibm" + number} {
		if e, err := htmlindex.Get(label); err == nil && e != encoding.Replacement {
			return e
		}
		if e, _ := ianaindex.IANA.Encoding(label); e != nil {
			return e
		}
	}
	return nil
}

// fromCodePage decodes text that is not Unicode. Its code page is told only where
// all those that make words of it make the same words. Otherwise the text comes
// with a doubt, and is good for its ASCII alone.
func fromCodePage(text string) (_ string, doubt error) {
	sample := foreignCells(text)
	var pages, readings []string
	for _, page := range codePages {
		reading, err := encodingNamed(page).NewDecoder().String(sample)
		if err == nil && !slices.Contains(readings, reading) && makesWords(reading) {
			pages, readings = append(pages, page), append(readings, reading)
		}
	}
	switch len(pages) {
	case 0:
		doubt = errors.New("the file is neither UTF-8 nor plainly in a Windows code page: save it as UTF-8, or name its code page with --encoding")
	case 1:
		decoded, err := encodingNamed(pages[0]).NewDecoder().String(text)
		return decoded, err
	default:
		a, b := strings.Split(readings[0], "\n"), strings.Split(readings[1], "\n")
		at := 0
		for at < min(len(a), len(b))-1 && a[at] == b[at] {
			at++
		}
		doubt = fmt.Errorf("the file is not UTF-8, and its code page cannot be told: give --encoding %s for %s, --encoding %s for %s, or another",
			pages[0], quote(a[at]), pages[1], quote(b[at]))
	}
	decoded, _ := encodingNamed(codePages[0]).NewDecoder().String(text) // Every byte has a reading.
	return decoded, doubt
}

// foreignCells gives each cell that holds more than ASCII once, one a line. No
// code page uses these delimiters inside a letter.
func foreignCells(text string) string {
	var b strings.Builder
	seen := map[string]bool{}
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(",;\t\n\"", r) }) {
		if !isASCII(part) && !seen[part] {
			seen[part] = true
			b.WriteString(part + "\n")
		}
	}
	return b.String()
}

// makesWords tells whether text shows none of the signs of a wrong code page: a
// character that is none, a symbol inside a word, or a word that no language has.
func makesWords(text string) bool {
	var before, last rune
	for _, r := range text {
		if r == utf8.RuneError || r >= utf8.RuneSelf && !unicode.IsGraphic(r) {
			return false
		}
		if unicode.IsLetter(before) && unicode.IsLetter(r) && last >= utf8.RuneSelf && !inWord(last) && !strings.ContainsRune("’´–—·・\u00a0\u3000", last) {
			return false
		}
		before, last = last, r
	}
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return !inWord(r) }) {
		if !isASCII(word) && !isWord(word) {
			return false
		}
	}
	return true
}

func inWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsMark(r) }

// isWord refuses a mix of Latin and other letters, a foreign capital among small
// letters, and a long run of accents.
func isWord(word string) bool {
	var latin, other, small, lateCapital bool
	accents := 0
	for i, r := range word {
		foreign, isLatin := r >= utf8.RuneSelf, unicode.Is(unicode.Latin, r)
		latin, other = latin || isLatin, other || !isLatin
		small, lateCapital = small || unicode.IsLower(r) && r != 'ß', lateCapital || foreign && i > 0 && unicode.IsUpper(r)
		if accents++; !foreign || !isLatin {
			accents = 0
		}
		if accents > 4 {
			return false
		}
	}
	return (!latin || !other) && (!small || !lateCapital)
}
