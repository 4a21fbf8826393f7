package tables

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/castplan/castplan/domain"
)

const (
	maxUnzippedBytes = 256 << 20
	// maxIndexBytes bounds the parts that list sheets and styles, which are read whole.
	maxIndexBytes = 32 << 20
	maxSheets     = 256
	// maxColumns is Excel's own limit.
	maxColumns = 16_384
)

// workbook is an XLSX file. It is read here because excelize's row reader hides
// whether a cell is text or a number, and ends in silence at damaged XML.
type workbook struct {
	parts  map[string]*zip.File
	sheets []sheet
	epoch  domain.Date
	// stringsPart and stylesPart are read with the first sheet.
	stringsPart, stylesPart string
	strings                 []string
	formats                 []cell
	patterns                []idPattern
}

type sheet struct {
	name, part string
	hidden     bool
}

func isZip(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

// isOldWorkbook knows the container of .xls files and of workbooks with a password.
func isOldWorkbook(data []byte) bool { return bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) }

func damaged(err error) error { return fmt.Errorf("is a damaged workbook: %w", err) }

// openWorkbook reads the list of sheets. Package zip holds each part to its stated
// size, so their sum bounds the work.
func openWorkbook(data []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	w := &workbook{parts: map[string]*zip.File{}, epoch: epoch1900}
	var size uint64
	for _, part := range archive.File {
		if size += min(part.UncompressedSize64, maxUnzippedBytes+1); size > maxUnzippedBytes {
			return nil, fmt.Errorf("unzips to more than the limit of %d MiB", maxUnzippedBytes>>20)
		}
		w.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	if w.parts["xl/workbook.xml"] == nil {
		return nil, errors.New("is not an XLSX workbook: save it as .xlsx or as CSV")
	}
	return w, w.readIndex()
}

func (w *workbook) readIndex() error {
	var index struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			Link  string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := errors.Join(w.unmarshal("xl/workbook.xml", &index), w.unmarshal("xl/_rels/workbook.xml.rels", &links)); err != nil {
		return damaged(err)
	}
	if len(index.Sheets) > maxSheets {
		return fmt.Errorf("has more than %d sheets", maxSheets)
	}
	if index.Properties.From1904 {
		w.epoch = epoch1904
	}
	parts := map[string]string{}
	for _, link := range links.All {
		part, absolute := strings.CutPrefix(strings.ToLower(link.Target), "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		switch parts[link.ID] = part; path.Base(link.Type) {
		case "sharedStrings":
			w.stringsPart = part
		case "styles":
			w.stylesPart = part
		}
	}
	for _, s := range index.Sheets {
		w.sheets = append(w.sheets, sheet{s.Name, parts[s.Link], s.State != "" && s.State != "visible"})
	}
	return nil
}

// open gives each part once, so that no file can have the same bytes unzipped
// again and again.
func (w *workbook) open(name string) (io.ReadCloser, error) {
	part := w.parts[name]
	if part == nil {
		return nil, fmt.Errorf("its part %s is missing", quote(name))
	}
	delete(w.parts, name)
	return part.Open()
}

func (w *workbook) unmarshal(name string, into any) error {
	if part := w.parts[name]; part != nil && part.UncompressedSize64 > maxIndexBytes {
		return fmt.Errorf("its part %s is larger than %d MiB", quote(name), maxIndexBytes>>20)
	}
	part, err := w.open(name)
	if err != nil {
		return err
	}
	defer part.Close()
	return xml.NewDecoder(part).Decode(into)
}

// readStyles keeps of each style what it makes of a number.
func (w *workbook) readStyles() error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	if err := w.unmarshal(w.stylesPart, &styles); err != nil {
		return err
	}
	own := map[int]cell{}
	for _, f := range styles.Formats {
		own[f.ID] = w.shownAs(f.Code)
	}
	for _, style := range styles.Cells {
		shown, ok := own[style.ID]
		if id := style.ID; !ok {
			// These are the built-in formats of dates and times.
			if shown.kind = numberCell; 14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58 {
				shown.kind = dateCell
			}
		}
		w.formats = append(w.formats, shown)
	}
	return nil
}

func (w *workbook) shownAs(code string) cell {
	if isDateFormat(code) {
		return cell{kind: dateCell}
	}
	w.patterns = append(w.patterns, parseIDPattern(code))
	return cell{kind: numberCell, pattern: uint32(len(w.patterns))}
}
