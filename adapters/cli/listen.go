package cli

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/events"
)

const (
	defaultAddress = "127.0.0.1:8080"
	// certificateAge is how long a certificate is used before its files are read again.
	certificateAge = 10 * time.Second
)

// checkAddress refuses an address beyond this machine, unless a token guards it.
func checkAddress(ctx context.Context, address string, tokens []events.Token) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = net.DefaultResolver.LookupPort(ctx, "tcp", port)
	}
	switch {
	case err != nil:
		return badInputf("--listen must be a host and a port, such as %s, not %q", defaultAddress, address)
	case !httpapi.IsLoopback(address) && !slices.ContainsFunc(tokens, isGood):
		return badInputf("--listen %s is not a loopback address, and there is no token to guard it: "+
			"make one with castplan token create, or listen on an address such as %s", address, defaultAddress)
	}
	return nil
}

func listen(ctx context.Context, address string, tokens []events.Token) (net.Listener, error) {
	if err := checkAddress(ctx, address, tokens); err != nil {
		return nil, err
	}
	return new(net.ListenConfig).Listen(ctx, "tcp", address)
}

// certificate follows its files, so that a renewal needs no restart.
type certificate struct {
	certFile, keyFile string
	logger            *slog.Logger

	mu     sync.Mutex
	pair   *tls.Certificate
	readAt time.Time
}

// config gives nil if there are no files.
func (c *certificate) config(logger *slog.Logger) (*tls.Config, error) {
	switch {
	case c.certFile == "" && c.keyFile == "":
		return nil, nil
	case c.certFile == "" || c.keyFile == "":
		return nil, badInputf("--tls-cert and --tls-key go together")
	}
	if err := c.read(); err != nil {
		return nil, badInputf("--tls-cert and --tls-key: %w", err)
	}
	c.logger = logger
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: c.get}, nil
}

func (c *certificate) read() error {
	c.readAt = time.Now()
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err == nil {
		c.pair = &pair
	}
	return err
}

func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.readAt) > certificateAge {
		if err := c.read(); err != nil {
			c.logger.Warn("the certificate's files cannot be read, so the last one stays", "error", err)
		}
	}
	return c.pair, nil
}
