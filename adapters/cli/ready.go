package cli

import (
	"cmp"
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"
)

func newReadyCommand() *cobra.Command {
	var c client
	cmd := &cobra.Command{
		Use:     "ready",
		Short:   "Ask a running service whether it is ready",
		Long:    "Ask a running service for /readyz, and exit 1 unless it is ready. It is the health check of the container image.",
		Example: "  castplan ready --server http://127.0.0.1:8080",
		Args:    takes(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			var answer struct {
				Status string `json:"status"`
			}
			text, err := c.send(cmd.Context(), http.MethodGet, "/readyz", nil, nil)
			if err = cmp.Or(err, decodeAnswer(text, &answer)); err != nil {
				return err
			}
			return printResult(cmd, cmd.OutOrStdout(), answer, func(w io.Writer) { fmt.Fprintln(w, "Ready.") })
		},
	}
	c.addServerFlags(cmd)
	return cmd
}
