package cli

import (
	"cmp"
	"fmt"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
)

// fileFlags settle what a file leaves open.
type fileFlags struct{ tables.Options }

func addFileFlags(cmd *cobra.Command) *fileFlags {
	f, flags := new(fileFlags), cmd.Flags()
	f.PassedOver = passedOverTo(cmd)
	flags.StringVar(&f.Encoding, "encoding", "", "code `page` of files that are not Unicode, such as windows-1250")
	flags.StringArrayVar(&f.Map, "map", nil, "read a `HEADING=COLUMN`, such as \"Order No=id\"; \"Notes=\" passes one over; repeatable")
	flags.StringVar(&f.Decimal, "decimal", "", "decimal mark, `point|comma`, where a table does not show it")
	flags.StringVar(&f.Dates, "dates", "", "order, `dmy|mdy|ymd`, of dates such as 04/01/2027")
	flags.StringVar(&f.Epoch, "epoch", "", "system, `1900|1904`, of a spreadsheet's day numbers in a text file")
	flags.StringArrayVar(&f.Sheets, "sheet", nil, "`title` of a sheet to read, in place of all; repeatable")
	return f
}

// passedOverTo names on standard error what a command does not read.
func passedOverTo(cmd *cobra.Command) func(note string) {
	return func(note string) { fmt.Fprintln(cmd.ErrOrStderr(), printable(note)) }
}

func (f *fileFlags) readCase(path string, preset *choice) (*domain.Case, error) {
	c, err := f.ReadCase(path)
	if err == nil {
		c.Policy.Preset = cmp.Or(preset.value, c.Policy.Preset)
	}
	return c, err
}

// query gives the flags as the service takes them.
func (f *fileFlags) query() url.Values {
	query := url.Values{"map": f.Map, "sheet": f.Sheets}
	for name, value := range map[string]string{"encoding": f.Encoding, "decimal": f.Decimal, "dates": f.Dates, "epoch": f.Epoch} {
		if value != "" {
			query.Set(name, value)
		}
	}
	return query
}
