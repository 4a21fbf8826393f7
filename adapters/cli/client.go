package cli

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/domain"
)

// requestTimeout outlasts the longest wait that the service allows.
const requestTimeout = 6 * time.Minute

// client talks to one plant of a running service.
type client struct{ server, plant, token, caFile string }

func (c *client) addFlags(cmd *cobra.Command) {
	c.addServerFlags(cmd)
	cmd.Flags().StringVar(&c.plant, "plant", "main", "`id` of the plant")
	cmd.Flags().StringVar(&c.token, "token", "", "`secret` of a token; CASTPLAN_TOKEN keeps it out of the list of processes")
}

func (c *client) addServerFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.server, "server", "http://"+defaultAddress, "`URL` of the service")
	cmd.Flags().StringVar(&c.caFile, "ca-file", "", "PEM `file` of the authorities to trust for https, in place of the system's")
}

func (c *client) newRequest(ctx context.Context, method, path string, body []byte) (*http.Request, error) {
	server := c.server
	if !strings.Contains(server, "://") {
		server = "http://" + server
	}
	u, err := url.Parse(server)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.RawQuery+u.Fragment != "" {
		return nil, badInputf("--server must be a URL such as http://%s", defaultAddress)
	}
	token := strings.TrimSpace(c.token)
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, badInputf("--token must be the one word that castplan token create printed")
	}
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(server, "/")+path, bytes.NewReader(body))
	if err == nil && token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	return request, err
}

func (c *client) transport() (*http.Transport, error) {
	t := http.DefaultTransport.(*http.Transport).Clone()
	t.DisableKeepAlives = true
	if c.caFile == "" {
		return t, nil
	}
	pem, err := os.ReadFile(c.caFile)
	if err != nil {
		return nil, badInputf("--ca-file: %w", err)
	}
	t.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
	if !t.TLSClientConfig.RootCAs.AppendCertsFromPEM(pem) {
		return nil, badInputf("--ca-file: %s holds no PEM certificate", c.caFile)
	}
	return t, nil
}

// call sends a request to a route of the plant, decodes the answer into result,
// and also gives it as it came.
func (c *client) call(ctx context.Context, method, route string, body []byte, result any) ([]byte, error) {
	answer, err := c.exchange(ctx, method, route, nil, body)
	return answer, cmp.Or(err, decodeAnswer(answer, result))
}

func decodeAnswer(answer []byte, result any) error {
	if err := json.Unmarshal(answer, result); err != nil {
		return fmt.Errorf("the answer from --server is not castplan's: %w", err)
	}
	return nil
}

// exchange is call for bodies and answers of any type. It gives nil for no content.
func (c *client) exchange(ctx context.Context, method, route string, header http.Header, body []byte) ([]byte, error) {
	if c.plant == "" {
		return nil, badInputf("--plant must not be empty")
	}
	return c.send(ctx, method, "/v1/plants/"+httpapi.EscapeID(c.plant)+route, header, body)
}

// send is exchange for any path.
func (c *client) send(ctx context.Context, method, path string, header http.Header, body []byte) ([]byte, error) {
	request, err := c.newRequest(ctx, method, path, body)
	if err != nil {
		return nil, err
	}
	maps.Copy(request.Header, header)
	transport, err := c.transport()
	if err != nil {
		return nil, err
	}
	response, err := (&http.Client{Transport: transport, Timeout: requestTimeout}).Do(request)
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return nil, fmt.Errorf("the service's certificate is not trusted (--ca-file names its authority): %w", err)
	}
	if err != nil {
		return nil, fmt.Errorf("no answer from the service (is castplan serve running?): %w", err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return nil, fmt.Errorf("read the service's answer: %w", err)
	case response.StatusCode == http.StatusNoContent:
		return nil, nil
	case response.StatusCode != http.StatusOK:
		return nil, refusalIn(response, answer)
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
	case response.StatusCode < http.StatusInternalServerError && response.StatusCode != http.StatusTooManyRequests:
		return badInputf("%s", problem.Detail)
	}
	return fmt.Errorf("the service answered %s: %s", response.Status, problem.Detail)
}
