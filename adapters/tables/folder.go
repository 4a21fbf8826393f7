package tables

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// presence tells whether a column or key may be left out.
type presence bool

const (
	required presence = true
	optional presence = false
)

// PartNamed gives the part that a file of this name holds in a case folder, or "".
func PartNamed(name string) Part {
	stem, extension := splitName(name)
	extensions := []string{"json", "yaml", "yml", "xlsx", "xlsm"}
	if Part(stem).isTable() {
		extensions = append(extensions, "csv", "tsv", "tab", "txt")
	}
	if slices.Contains(allParts, Part(stem)) && slices.Contains(extensions, extension) {
		return Part(stem)
	}
	return ""
}

// folderFiles gives the files that are named for some parts. Where those are all
// parts, it adds each other workbook that has a part's sheet, or may be the orders.
func folderFiles(dir string, parts []Part) (files []File, problems domain.Problems) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, domain.Problems{{File: dir, Message: "is not a case folder: " + cause(err)}}
	}
	var held []Part
	var untitled []File
	for _, entry := range entries {
		name := entry.Name()
		part := PartNamed(name)
		if !slices.Contains(parts, part) && (len(parts) < len(allParts) || entry.IsDir() || !MayHoldCase(name)) {
			continue
		}
		file, found := readFile(filepath.Join(dir, name))
		titled := titledParts(file.Data)
		held, problems = append(append(held, part), titled...), append(problems, found...)
		switch {
		case len(found) > 0:
		case part == "" && len(titled) == 0:
			untitled = append(untitled, file)
		case (part == Inventory || part == Capacity) && len(bytes.TrimSpace(bytes.TrimPrefix(file.Data, []byte(byteOrderMark)))) == 0:
		default:
			files = append(files, file)
		}
	}
	if !slices.Contains(held, Orders) {
		files = append(files, untitled...)
	}
	for _, part := range parts {
		at := slices.IndexFunc(entries, func(e fs.DirEntry) bool { return meantAs(e.Name(), part) })
		if at >= 0 && !slices.Contains(held, part) && !slices.ContainsFunc(files, func(f File) bool { return f.Name == entries[at].Name() }) {
			name := string(part) + ".json"
			if part.isTable() {
				name = string(part) + ".csv"
			}
			problems = append(problems, domain.Problem{
				File: name, Message: fmt.Sprintf("is missing, and %q is not read in its place: save it as %s", entries[at].Name(), name),
			})
		}
	}
	return files, problems
}

// MayHoldCase tells whether a case folder's file of this name is searched for sheets.
// That leaves out the reports of plans, and what programs keep beside an open file.
func MayHoldCase(name string) bool {
	stem, extension := splitName(name)
	return (extension == "xlsx" || extension == "xlsm") &&
		!strings.HasPrefix(stem, "~") && !strings.HasPrefix(stem, ".") && !strings.HasSuffix(name, workbookSuffix)
}

// titledParts gives the parts for which a workbook has a sheet by that title.
func titledParts(data []byte) (parts []Part) {
	if !isZip(data) {
		return nil
	}
	if w, err := openWorkbook(data); err == nil {
		for _, s := range w.sheets {
			if part := partTitled(s.name); part != "" {
				parts = append(parts, part)
			}
		}
	}
	return parts
}

// meantAs knows a file such as Inventroy.csv or stock.xls. To pass over it would
// plan without the stock.
func meantAs(name string, part Part) bool {
	stem, extension, _ := strings.Cut(strings.ToLower(name), ".")
	holdsData := slices.Contains(strings.Fields("csv tsv txt csv.txt csv.csv xls xlsx xlsb ods json json.txt yaml yml toml"), extension)
	// A plan is one slip from a plant, and plans from bans.
	return holdsData && !slices.Contains([]string{"plan", "plans"}, stem) && (editDistance(stem, string(part)) <= 1 || partTitled(stem) == part)
}

// readFile stops just past the size limit, which opening the file then reports.
func readFile(path string) (File, domain.Problems) {
	f := File{Name: filepath.Base(path)}
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		f.Data, err = io.ReadAll(io.LimitReader(file, maxBytes+1))
	}
	if err != nil {
		return f, domain.Problems{{File: path, Message: cause(err)}}
	}
	return f, nil
}

// cause drops the path from an error, for the problem names the file already.
func cause(err error) string {
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = onPath.Err
	}
	return err.Error()
}
