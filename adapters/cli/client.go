package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/domain"
)

// requestTimeout outlasts the longest wait that the service allows.
const requestTimeout = 6 * time.Minute

// client talks to one plant of a running service.
type client struct{ server, plant string }

func (c *client) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.server, "server", "http://"+defaultAddress, "`URL` of the service")
	cmd.Flags().StringVar(&c.plant, "plant", "main", "`id` of the plant")
}

func (c *client) root() (string, error) {
	server := c.server
	if !strings.Contains(server, "://") {
		server = "http://" + server
	}
	u, err := url.Parse(server)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.RawQuery+u.Fragment != "" {
		return "", badInputf("--server must be a URL such as http://%s", defaultAddress)
	}
	if c.plant == "" {
		return "", badInputf("--plant must not be empty")
	}
	return strings.TrimRight(server, "/") + "/v1/plants/" + httpapi.EscapeID(c.plant), nil
}

// call sends a request to a route of the plant, decodes the answer into result,
// and also gives it as it came.
func (c *client) call(ctx context.Context, method, route string, body []byte, result any) ([]byte, error) {
	root, err := c.root()
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, method, root+route, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	response, err := (&http.Client{Timeout: requestTimeout}).Do(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from the service (is castplan serve running?): %w", err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		return nil, fmt.Errorf("read the service's answer: %w", err)
	}
	if response.StatusCode != http.StatusOK {
		return nil, refusalIn(response, answer)
	}
	if err := json.Unmarshal(answer, result); err != nil {
		return nil, fmt.Errorf("the answer from %s is not castplan's: %w", request.URL.Host, err)
	}
	return answer, nil
}

// refusalIn gives a problem document as the error that a local command would give.
func refusalIn(response *http.Response, answer []byte) error {
	var problem struct {
		Detail string          `json:"detail"`
		Errors domain.Problems `json:"errors"`
	}
	switch {
	case json.Unmarshal(answer, &problem) != nil || problem.Detail == "":
		return fmt.Errorf("%s answered %s", response.Request.URL.Host, response.Status)
	case len(problem.Errors) > 0 && problem.Errors[0].File != "":
		return problem.Errors
	case response.StatusCode < http.StatusInternalServerError:
		return badInputf("%s", problem.Detail)
	}
	return fmt.Errorf("the service answered %s: %s", response.Status, problem.Detail)
}
