package domain

import (
	"fmt"
	"strings"
)

// The files of a case, as a Problem names them.
const (
	PlantFile     = "plant.json"
	PolicyFile    = "policy.json"
	OrdersFile    = "orders.csv"
	InventoryFile = "inventory.csv"
	CapacityFile  = "capacity.csv"
	BansFile      = "bans.json"
)

// Problem is one thing wrong with a case.
type Problem struct {
	// File is empty for a fault of a request that belongs to no file.
	File string `json:"file"`
	// Row counts the rows of a table from 1; a reader of CSV gives the line of
	// the file. It is 0 where no single row is at fault.
	Row int `json:"row,omitempty"`
	// Field is a column, or a path such as casters[0].width_mm.min.
	Field   string `json:"field,omitempty"`
	Message string `json:"message"`
}

// String gives the problem as "orders.csv:7: grade: message".
func (p Problem) String() string {
	var b strings.Builder
	b.WriteString(p.File)
	if p.Row > 0 {
		fmt.Fprintf(&b, ":%d", p.Row)
	}
	if p.Field != "" {
		b.WriteString(": " + p.Field)
	}
	return strings.TrimPrefix(b.String()+": "+p.Message, ": ")
}

// MaxProblems is how many problems one refusal names. Checking stops beyond it.
const MaxProblems = 10_000

// Problems is the error that validation returns: everything wrong, at once.
type Problems []Problem

// Error gives one problem a line.
func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

// Err gives the problems as an error, or nil when there are none. One last entry
// stands for all that are beyond MaxProblems.
func (ps Problems) Err() error {
	if len(ps) == 0 {
		return nil
	}
	if len(ps) > MaxProblems {
		more := Problem{File: ps[MaxProblems].File, Message: fmt.Sprintf("there are more problems: only the first %d are named", MaxProblems)}
		return append(ps[:MaxProblems:MaxProblems], more)
	}
	return ps
}
