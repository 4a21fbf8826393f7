package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
)

func newImportCommand() *cobra.Command {
	var c client
	cmd := &cobra.Command{
		Use:   "import CASE_OR_FILE",
		Short: "Send a case folder, or one of its files, to a running service",
		Long: `Send a case folder, or one of its files, to a running service: all or nothing.

Rows are added to the book, or amend those with the same id; none is removed.
A file is known by how its name starts (plant, policy, orders, inventory or
capacity), or else by its columns. Tables may be CSV or JSON.`,
		Example: "  castplan import works\n  castplan import orders-monday.csv --plant north",
		Args:    takes("CASE_OR_FILE"),
		RunE:    func(cmd *cobra.Command, args []string) error { return runImport(cmd, &c, args[0]) },
	}
	c.addFlags(cmd)
	return cmd
}

func runImport(cmd *cobra.Command, c *client, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return inputError{err}
	}
	read := readImportFile
	if info.IsDir() {
		read = readImportFolder
	}
	part, body, err := read(path)
	if err != nil {
		return err
	}
	method := http.MethodPost
	if isDocument(part) {
		method = http.MethodPut
	}
	var written struct {
		Position int64 `json:"position"`
	}
	if _, err := c.call(cmd.Context(), method, "/"+part, body, &written); err != nil {
		if problems, ok := errors.AsType[domain.Problems](err); ok && !info.IsDir() {
			for i := range problems {
				problems[i].File = filepath.Base(path)
			}
		}
		return err
	}
	return printResult(cmd, cmd.OutOrStdout(), written, func(w io.Writer) {
		fmt.Fprintf(w, "Imported %s into plant %s; its log is at position %d.\n", path, c.plant, written.Position)
	})
}

// readImportFolder leaves a missing policy out, and a missing date missing, so
// that the service keeps its own.
func readImportFolder(dir string) (part string, body []byte, err error) {
	c, err := tables.ReadCaseAsWritten(dir)
	if err != nil {
		return "", nil, err
	}
	parts := map[string]any{"orders": c.Orders, "inventory": c.Inventory, "capacity": c.Capacity}
	for name, parsed := range map[string]any{"plant": c.Plant, "policy": c.Policy} {
		data, err := os.ReadFile(filepath.Join(dir, name+".json"))
		switch {
		case errors.Is(err, os.ErrNotExist):
		case err != nil:
			return "", nil, inputError{err}
		case utf8.Valid(data) && json.Valid(data):
			parts[name] = json.RawMessage(data)
		default:
			parts[name] = parsed
		}
	}
	body, err = json.Marshal(parts)
	return "import", body, err
}

// fileKinds has each part of a case, and a key or column that only it has.
var fileKinds = []struct{ part, mark string }{
	{"plant", `"cutting"`}, {"policy", ""}, {"orders", "maxplates"}, {"inventory", "kind"}, {"capacity", "facility"},
}

func isDocument(part string) bool { return part == "plant" || part == "policy" }

func readImportFile(path string) (part string, body []byte, err error) {
	name := strings.ToLower(filepath.Base(path))
	if filepath.Ext(name) == ".jsonl" {
		return "", nil, badInputf("%s holds requests, not a part of a case: send each line to its route", path)
	}
	if body, err = os.ReadFile(path); err != nil {
		return "", nil, inputError{err}
	}
	for _, kind := range fileKinds {
		// A plant and a policy are JSON, so plant2-orders.csv is neither.
		if strings.HasPrefix(name, kind.part) && (!isDocument(kind.part) || filepath.Ext(name) == ".json") {
			return kind.part, body, nil
		}
	}
	// Headings may be in any case and spacing, and UTF-16 puts a zero beside each letter.
	text := strings.NewReplacer("\x00", "", " ", "", "_", "", "-", "").Replace(strings.ToLower(string(body)))
	if start := strings.TrimLeft(text, "\ufeff\ufffd\t\r\n"); !strings.HasPrefix(start, "{") && !strings.HasPrefix(start, "[") {
		text = start[:strings.IndexAny(start+"\n", "\r\n")]
	}
	for _, kind := range fileKinds {
		if kind.mark != "" && strings.Contains(text, kind.mark) {
			return kind.part, body, nil
		}
	}
	return "", nil, badInputf("cannot tell what %s holds: start its name with plant, policy, orders, inventory or capacity", path)
}
