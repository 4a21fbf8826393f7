package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"

	"github.com/castplan/castplan/adapters/httpapi"
)

// exchange is call for bodies that are not JSON. It gives nil for an answer with no content.
func (c *client) exchange(ctx context.Context, method, route string, header http.Header, body []byte) ([]byte, error) {
	if c.plant == "" {
		return nil, badInputf("--plant must not be empty")
	}
	request, err := c.newRequest(ctx, method, "/v1/plants/"+httpapi.EscapeID(c.plant)+route, body)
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
