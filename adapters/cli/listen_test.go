package cli

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/castplan/castplan/events"
)

func TestOnlyAGoodTokenAllowsAnotherAddress(t *testing.T) {
	good, revoked := events.Token{Name: "a"}, events.Token{Name: "b", Revoked: time.Now()}
	for address, loopback := range map[string]bool{"localhost:0": true, "[::1]:0": true, "127.0.0.2:0": true, ":0": false, "[::]:0": false, "works.example:0": false} {
		for _, tokens := range [][]events.Token{nil, {revoked}, {revoked, good}} {
			if err := checkAddress(t.Context(), address, tokens); (err == nil) != (loopback || len(tokens) == 2) {
				t.Errorf("%s with %d tokens: got %v", address, len(tokens), err)
			}
		}
	}
}

// writeCertificate puts a self-signed certificate for loopback and its key in one file.
func writeCertificate(t *testing.T, file string) (der []byte) {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	if err == nil {
		err = os.WriteFile(file, append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}),
			pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return der
}

func TestTLS(t *testing.T) {
	dir := t.TempDir()
	db, ours, other := filepath.Join(dir, "log.db"), filepath.Join(dir, "ours.pem"), filepath.Join(dir, "other.pem")
	writeCertificate(t, ours)
	writeCertificate(t, other)
	refused(t, "go together", "serve", "--listen", "127.0.0.1:0", "--db", db, "--tls-cert", ours)
	refused(t, "no such file", "serve", "--listen", "127.0.0.1:0", "--db", db, "--tls-cert", ours, "--tls-key", db)
	url, _ := startServe(t, db, "--tls-cert", ours, "--tls-key", ours)
	succeed(t, "ready", "--server", url, "--ca-file", ours)
	if err := execute(t.Context(), io.Discard, "ready", "--server", url, "--ca-file", other); err == nil || !strings.Contains(err.Error(), "not trusted") {
		t.Errorf("another authority gave %v", err)
	}
	if err := execute(t.Context(), io.Discard, "ready", "--server", strings.Replace(url, "https", "http", 1)); err == nil {
		t.Error("plain HTTP was served")
	}
}

// A renewed certificate is taken up, and a half-written one is not.
func TestACertificateFollowsItsFiles(t *testing.T) {
	file := filepath.Join(t.TempDir(), "pair.pem")
	writeCertificate(t, file)
	c := certificate{certFile: file, keyFile: file}
	config, err := c.config(slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	renewed := writeCertificate(t, file)
	for range 2 {
		c.readAt = time.Time{}
		if got, err := config.GetCertificate(nil); err != nil || !bytes.Equal(got.Certificate[0], renewed) {
			t.Errorf("the renewed certificate is not served (%v)", err)
		}
		if err := os.Truncate(file, 10); err != nil {
			t.Fatal(err)
		}
	}
}
