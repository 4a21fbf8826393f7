package tables

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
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
func (o Options) folderFiles(dir string, parts []Part) (files []File, problems domain.Problems) {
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
		titled := sheetParts(file.Data, partTitled)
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
	absent := slices.DeleteFunc(slices.Clone(parts), func(p Part) bool { return slices.Contains(held, p) })
	for _, file := range untitled {
		if slices.Contains(absent, Orders) || slices.ContainsFunc(sheetParts(file.Data, partLeading), func(p Part) bool { return slices.Contains(absent, p) }) {
			files = append(files, file)
		}
	}
	for _, entry := range entries {
		name := entry.Name()
		if !entry.IsDir() && PartNamed(name) == "" && !slices.ContainsFunc(files, func(f File) bool { return f.Name == name }) {
			problems = append(problems, o.judgeFile(dir, name, absent, len(parts) == len(allParts))...)
		}
	}
	return files, problems
}

// judgeFile refuses a file that is not read, if it was probably meant as a part that is
// absent. In a case's own folder it names any other that may hold one.
func (o Options) judgeFile(dir, name string, absent []Part, ownFolder bool) domain.Problems {
	stem, extension := splitName(name)
	isTable := slices.Contains(strings.Fields("csv tsv tab xls xlsx xlsm xlsb ods"), extension)
	isText := slices.Contains(strings.Fields("txt json yaml yml toml"), extension)
	if !isTable && !isText || isByproduct(name) || strings.HasSuffix(stem, ".schema") {
		return nil
	}
	part := partMeantBy(name)
	if part == "" && isText || extension == "json" && holdsPlan(filepath.Join(dir, name)) {
		return nil
	}
	if !slices.Contains(absent, part) {
		if ownFolder {
			o.passOver(name, ", for a case has no file of that name")
		}
		return nil
	}
	own := string(part) + ".json"
	if part.isTable() {
		own = string(part) + ".csv"
	}
	return domain.Problems{{File: own, Message: fmt.Sprintf("is missing, and %q is not read in its place: save it as %s, or move it out of the folder", name, own)}}
}

// isByproduct knows the reports of plans, and what programs keep beside an open file.
func isByproduct(name string) bool {
	base := filepath.Base(name)
	return strings.HasPrefix(base, "~") || strings.HasPrefix(base, ".") ||
		slices.ContainsFunc(ReportNames(""), func(suffix string) bool { return strings.HasSuffix(name, suffix) })
}

var startsAsPlan = regexp.MustCompile(`^\s*\{\s*"format"\s*:\s*\d+\s*,\s*"casts"`)

// holdsPlan knows a plan that was saved under a name such as stock-only.json.
func holdsPlan(path string) bool {
	file, _ := readFile(path)
	return startsAsPlan.Match(file.Data)
}

// MayHoldCase tells whether a case folder's file of this name is searched for sheets.
func MayHoldCase(name string) bool {
	_, extension := splitName(name)
	return (extension == "xlsx" || extension == "xlsm") && !isByproduct(name)
}

// sheetParts gives the parts that the titles of a workbook's sheets name.
func sheetParts(data []byte, named func(title string) Part) (parts []Part) {
	if !isZip(data) {
		return nil
	}
	if w, err := openWorkbook(data); err == nil {
		for _, s := range w.sheets {
			if part := named(s.name); part != "" {
				parts = append(parts, part)
			}
		}
	}
	return parts
}

// partMeantBy knows a file such as Inventroy.csv, stock.xls or "capacity (1).csv".
func partMeantBy(name string) Part {
	stem, _, _ := strings.Cut(strings.ToLower(name), ".")
	for _, part := range allParts {
		// A plan is one slip from a plant, and plans from bans.
		if stem != "plan" && stem != "plans" && editDistance(stem, string(part)) <= 1 {
			return part
		}
	}
	return partLeading(name)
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
