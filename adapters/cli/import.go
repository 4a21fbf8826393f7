package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/service"
)

type importCommand struct {
	client
	files             *fileFlags
	dryRun, sync, yes bool
}

func newImportCommand() *cobra.Command {
	var c importCommand
	cmd := &cobra.Command{
		Use:   "import CASE_OR_FILE",
		Short: "Send a case folder, a workbook or one file to a running service",
		Long: `Send a case folder, a workbook or one file to a running service: all or nothing.

Rows are added to the book, or amend those with the same id. With --sync, each
table that is sent is the whole of it, and the book's other rows are cancelled.
Figures are gross, as the ERP knows them: nothing released is made again.

A file is known by its columns, or by how its name starts: plant, policy, orders,
inventory, capacity or bans. Tables may be CSV, TSV, XLSX or JSON.`,
		Example: `  castplan import works
  castplan import monday.xlsx --map "Order No=id" --dry-run
  castplan import orders.csv --sync --plant north`,
		Args: takes("CASE_OR_FILE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	c.addFlags(cmd)
	c.files = addFileFlags(cmd)
	cmd.Flags().BoolVar(&c.dryRun, "dry-run", false, "show what would change, and change nothing")
	cmd.Flags().BoolVar(&c.sync, "sync", false, "also cancel the rows that the tables lack")
	cmd.Flags().BoolVarP(&c.yes, "yes", "y", false, "let --sync cancel over a tenth of a table without asking")
	return cmd
}

// imported is what the service answers, and what import prints.
type imported struct {
	Position int64            `json:"position"`
	DryRun   *service.Preview `json:"dry_run,omitempty"`
	// Changes is the preview that a sync went by.
	Changes    *service.Preview `json:"changes,omitempty"`
	PassedOver []string         `json:"passed_over,omitempty"`
}

func (c *importCommand) run(cmd *cobra.Command, path string) error {
	form, err := c.readForm(path)
	if err != nil {
		return err
	}
	query := c.files.query()
	query.Set("sync", strconv.FormatBool(c.sync))
	var preview imported
	if c.dryRun || c.sync {
		query.Set("dry_run", "true")
		if preview, err = c.post(cmd.Context(), form, query); err != nil {
			return err
		}
		query.Del("dry_run")
		c.tell(preview)
	}
	if c.dryRun {
		return printResult(cmd, cmd.OutOrStdout(), preview, func(w io.Writer) {
			printPreview(w, preview.DryRun)
			if preview.DryRun.NeedsConfirmation {
				fmt.Fprintln(w, "That cancels over a tenth of a table, so the sync will ask first.")
			}
			fmt.Fprintln(w, "This was a dry run: nothing was changed.")
		})
	}
	if c.sync && preview.DryRun.NeedsConfirmation {
		if err := c.confirm(cmd, preview.DryRun); err != nil {
			return err
		}
		query.Set("confirm", strconv.Itoa(preview.DryRun.Cancels))
	}
	result, err := c.post(cmd.Context(), form, query)
	if err != nil {
		return err
	}
	if result.Changes = preview.DryRun; !c.sync {
		c.tell(result)
	}
	return printResult(cmd, cmd.OutOrStdout(), result, func(w io.Writer) {
		if result.Changes != nil {
			printPreview(w, result.Changes)
		}
		fmt.Fprintf(w, "Imported %s into plant %s; its log is at position %d.\n", path, c.plant, result.Position)
	})
}

// tell names what the service has passed over.
func (c *importCommand) tell(answer imported) {
	for _, note := range answer.PassedOver {
		c.files.PassedOver(note)
	}
}

// importForm is files as they were saved, and the route that takes them. The service
// reads them, against the plant that it holds.
type importForm struct {
	method, route, contentType string
	body                       []byte
}

func (c *importCommand) readForm(path string) (*importForm, error) {
	files, err := c.files.ReadFiles(path)
	if err != nil {
		return nil, err
	}
	if len(files) == 0 {
		return nil, badInputf("%s holds no file of a case, such as plant.json or orders.csv", path)
	}
	form := &importForm{method: http.MethodPost, route: "/import"}
	if len(files) == 1 {
		// A lone part goes to its own route, which more roles may call.
		switch parts, err := c.files.PartsIn(files[0]); {
		case err != nil:
			return nil, err
		case len(parts) != 1 || parts[0] == tables.Bans:
		case parts[0] == tables.Plant || parts[0] == tables.Policy:
			form.method, form.route = http.MethodPut, "/"+string(parts[0])
		default:
			form.route = "/" + string(parts[0])
		}
	}
	var body bytes.Buffer
	w := multipart.NewWriter(&body)
	for _, file := range files {
		field, err := w.CreateFormFile("file", file.Name)
		if err == nil {
			_, err = field.Write(file.Data)
		}
		if err != nil {
			return nil, err
		}
	}
	err = w.Close()
	form.contentType, form.body = w.FormDataContentType(), body.Bytes()
	return form, err
}

func (c *importCommand) post(ctx context.Context, form *importForm, query url.Values) (result imported, _ error) {
	answer, err := c.exchange(ctx, form.method, form.route+"?"+query.Encode(), http.Header{"Content-Type": {form.contentType}}, form.body)
	if err != nil {
		return result, err
	}
	if err := json.Unmarshal(answer, &result); err != nil || query.Has("dry_run") && result.DryRun == nil {
		return result, fmt.Errorf("the answer from %s is not castplan's", c.server)
	}
	return result, nil
}

// confirm asks on a terminal, and elsewhere insists on --yes.
func (c *importCommand) confirm(cmd *cobra.Command, p *service.Preview) error {
	if c.yes {
		return nil
	}
	var summary strings.Builder
	printPreview(&summary, p)
	fmt.Fprint(cmd.ErrOrStderr(), printable(summary.String()))
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return badInputf("nothing was changed: the sync would cancel %s, over a tenth of a table; give --yes to confirm", counted(p.Cancels, "row"))
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "That is over a tenth of a table. Cancel %s? [y/N] ", counted(p.Cancels, "row"))
	if !agrees(cmd.Context(), os.Stdin) {
		return errors.New("the sync was not confirmed, and nothing was changed")
	}
	return nil
}

// agrees takes anything but a yes for a no, an interrupt included.
func agrees(ctx context.Context, in io.Reader) bool {
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(in).ReadString('\n')
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case word := <-answer:
		return word == "y" || word == "yes"
	case <-ctx.Done():
		return false
	}
}

func printPreview(w io.Writer, p *service.Preview) {
	for _, document := range [][2]string{{"plant", p.Plant}, {"policy", p.Policy}} {
		if document[1] != "" {
			fmt.Fprintf(w, "%-11s%s\n", document[0]+":", document[1])
		}
	}
	names := []string{"orders:", "inventory:", "capacity:", "bans:"}
	for i, t := range []*service.RowCounts{p.Orders, p.Inventory, p.Capacity, p.Bans} {
		if t == nil {
			continue
		}
		fmt.Fprintf(w, "%-11s%d added, %d amended, %d left alone, %d of %d cancelled\n", names[i], len(t.Added), len(t.Amended), t.Unchanged, len(t.Cancelled), t.Held)
		printKeys(w, "added", t.Added)
		printKeys(w, "amended", t.Amended)
		printKeys(w, "cancelled", t.Cancelled)
	}
}

func printKeys(w io.Writer, verb string, keys []string) {
	const most = 10
	if len(keys) == 0 {
		return
	}
	fmt.Fprintf(w, "  %-11s%s", verb, strings.Join(keys[:min(len(keys), most)], ", "))
	if len(keys) > most {
		fmt.Fprintf(w, " and %d more, which --json lists", len(keys)-most)
	}
	fmt.Fprintln(w)
}
