package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/adapters/web"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/atomicfile"
	"github.com/castplan/castplan/planner"
)

// standardOutput is the path that stands for it.
const standardOutput = "-"

// reportStem gives the path after which the report's files are named, or "" if there
// are none: a device or a pipe has nothing beside it.
func (p *planCommand) reportStem() string {
	if info, err := os.Stat(p.output); p.noTables || p.output == standardOutput || strings.HasPrefix(p.output, "/dev/") || err == nil && !info.Mode().IsRegular() {
		return ""
	}
	return strings.TrimSuffix(p.output, filepath.Ext(p.output))
}

func (p *planCommand) reportFiles() []string {
	files := []string{}
	if stem := p.reportStem(); stem != "" {
		files = tables.ReportNames(stem)
	}
	if p.sheets != "" {
		files = append(files, p.sheets)
	}
	return files
}

// checkOutput refuses a bad path now, rather than after the solve.
func (p *planCommand) checkOutput(path string) error {
	outputs := p.reportFiles()
	if p.output != standardOutput {
		outputs = append([]string{p.output}, outputs...)
	}
	if p.sheets != "" && (p.sheets == standardOutput || slices.ContainsFunc(outputs[:len(outputs)-1], func(other string) bool {
		return filepath.Clean(other) == filepath.Clean(p.sheets) || sameFile(other, p.sheets)
	})) {
		return badInputf("--report needs a file of its own, such as plan.html")
	}
	dir, own := path, []string{}
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		dir, own = filepath.Dir(path), append(own, path)
	}
	entries, _ := os.ReadDir(dir) // Reading the case will say what is wrong with it.
	for _, entry := range entries {
		if name := entry.Name(); tables.PartNamed(name) != "" || tables.MayHoldCase(name) {
			own = append(own, filepath.Join(dir, name))
		}
	}
	for _, output := range outputs {
		if at := slices.IndexFunc(own, func(input string) bool { return sameFile(input, output) }); at >= 0 {
			return badInputf("cannot write %s: it is the case's own %s", output, filepath.Base(own[at]))
		}
		if part := tables.PartNamed(output); part != "" && sameFile(dir, filepath.Dir(output)) {
			return badInputf("cannot write %s: it would be taken for the case's %s", output, part)
		}
		if err := atomicfile.Probe(output); err != nil {
			return inputError{err}
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return err == nil && otherErr == nil && os.SameFile(first, second)
}

// write writes the plan and its report, and tells where the summary goes.
func (p *planCommand) write(cmd *cobra.Command, c *domain.Case, plan *domain.Plan, options planner.Options) (io.Writer, error) {
	if !domain.NewTimetable(c, 0, nil).Place(plan.Casts) {
		fmt.Fprintln(cmd.ErrOrStderr(), "castplan: warning: a caster's day is too short for its casts, so some have no start and end")
	}
	// An interrupt ends the search, not the writing.
	orders, err := planner.Explain(context.WithoutCancel(cmd.Context()), c, plan, planner.Options{Solver: options.Solver})
	if err != nil {
		return nil, err
	}
	var (
		work  errgroup.Group
		files []tables.File
	)
	if stem := p.reportStem(); stem != "" {
		work.Go(func() (err error) {
			files, err = tables.Report{Case: c, Plan: plan, Orders: orders}.Encode(filepath.Base(stem))
			return err
		})
	}
	if p.sheets != "" {
		work.Go(func() error {
			var page bytes.Buffer
			if err := web.WriteReport(&page, c, plan); err != nil {
				return err
			}
			return atomicfile.Write(p.sheets, page.Bytes())
		})
	}
	data, err := tables.EncodePlan(plan, orders)
	out := cmd.OutOrStdout()
	switch {
	case err != nil:
	case p.output == standardOutput:
		_, err = out.Write(data)
		out = cmd.ErrOrStderr()
	default:
		err = atomicfile.Write(p.output, data)
	}
	if err = errors.Join(err, work.Wait()); err != nil || files == nil {
		return out, err
	}
	return out, tables.WriteFiles(filepath.Dir(p.output), files)
}
