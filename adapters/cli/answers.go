package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

// maxQuestionBytes is the service's limit on a body.
const maxQuestionBytes = 64 << 20

// planSource is the plan that a question is about: a service's, or that of some files.
type planSource struct {
	client
	casePath, planPath string
	files              *fileFlags
	preset             *choice
	solver             solverFlag
}

func (s *planSource) addFlags(cmd *cobra.Command) {
	s.client.addFlags(cmd)
	cmd.Flags().StringVar(&s.casePath, "case", "", "answer with no service, from this case `folder` and --plan")
	cmd.Flags().StringVar(&s.planPath, "plan", "", "plan `file` of --case")
	s.files, s.preset, s.solver = addFileFlags(cmd), addPresetFlag(cmd), addSolverFlag(cmd)
	cmd.MarkFlagsRequiredTogether("case", "plan")
}

func (s *planSource) offline() bool { return s.casePath != "" }

// read gives the files' plan, which must be legal.
func (s *planSource) read() (planner.Previous, error) {
	c, caseErr := s.files.readCase(s.casePath, s.preset)
	plan, planErr := tables.ReadPlan(s.planPath)
	if err := allProblems(caseErr, planErr); err != nil {
		return planner.Previous{}, err
	}
	plan.Metrics = nil
	if faults := domain.Check(c, plan).Faults; len(faults) > 0 {
		return planner.Previous{}, badInputf("%s is not a legal plan of %s (castplan verify names every fault): %s", s.planPath, s.casePath, faults[0])
	}
	return planner.Previous{Case: c, Plan: plan}, nil
}

func (s *planSource) options(cmd *cobra.Command) (o planner.Options, err error) {
	o.Solver, err = s.solver.open(cmd.ErrOrStderr())
	return o, err
}

// readQuestion reads a file or, for "-", standard input.
func readQuestion(cmd *cobra.Command, path string) ([]byte, error) {
	in := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, inputError{err}
		}
		defer file.Close()
		in = file
	}
	data, err := io.ReadAll(io.LimitReader(in, maxQuestionBytes+1))
	switch {
	case err != nil:
		return nil, inputError{err}
	case len(data) > maxQuestionBytes:
		return nil, badInputf("%s is larger than the limit of %d MiB", path, maxQuestionBytes>>20)
	}
	return data, nil
}

// printIDs names the first few of some things under a heading.
func printIDs(w io.Writer, heading string, ids []string) {
	const most = 8
	fmt.Fprintf(w, "%-16s %5d", heading, len(ids))
	for _, id := range ids[:min(len(ids), most)] {
		fmt.Fprint(w, "  ", id)
	}
	if len(ids) > most {
		fmt.Fprint(w, "  …")
	}
	fmt.Fprintln(w)
}

// printProse breaks text into lines that fit a terminal.
func printProse(w io.Writer, text string) {
	const width = 80
	line := ""
	for word := range strings.FieldsSeq(text) {
		if line != "" && utf8.RuneCountInString(line+word) >= width {
			fmt.Fprintln(w, line)
			line = ""
		}
		line = strings.TrimLeft(line+" "+word, " ")
	}
	fmt.Fprintln(w, line)
}
