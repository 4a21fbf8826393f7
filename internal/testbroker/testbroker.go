// Package testbroker starts real brokers for tests, private and on loopback: the
// machine's RabbitMQ, and an embedded NATS with JetStream.
package testbroker

import (
	"crypto/rand"
	dice "math/rand/v2"
	"net"
	"net/url"
	"strconv"
	"testing"
)

// Server is a running broker. Its address and its data outlast Stop.
type Server struct {
	// URL holds a user and a password.
	URL string

	process process
	running bool
}

type process interface {
	start() error
	stop() error
}

// Stop ends the broker in good order, and returns once it is gone.
func (s *Server) Stop(t testing.TB) {
	t.Helper()
	if err := s.stop(); err != nil {
		t.Fatal(err)
	}
}

func (s *Server) stop() error {
	if !s.running {
		return nil
	}
	s.running = false
	return s.process.stop()
}

// Start starts a stopped broker again, and returns once it takes connections.
func (s *Server) Start(t testing.TB) {
	t.Helper()
	if s.running {
		return
	}
	if err := s.process.start(); err != nil {
		t.Fatal(err)
	}
	s.running = true
}

// Each runs a test against each kind of broker. See RabbitMQ for what that needs.
func Each(t *testing.T, test func(*testing.T, *Server)) {
	t.Helper()
	t.Run("nats", func(t *testing.T) { test(t, NATS(t)) })
	t.Run("rabbitmq", func(t *testing.T) { test(t, RabbitMQ(t)) })
}

const user = "castplan"

func newURL(scheme string, port int) *url.URL {
	return &url.URL{Scheme: scheme, User: url.UserPassword(user, rand.Text()), Host: loopback(port)}
}

func loopback(port int) string { return net.JoinHostPort("127.0.0.1", strconv.Itoa(port)) }

// freePorts gives ports below those that the kernel hands out, so that no other
// connection takes one while its broker is stopped.
func freePorts(t testing.TB, n int) (ports []int) {
	t.Helper()
	for try := 0; len(ports) < n; try++ {
		port := 10000 + dice.IntN(20000)
		listener, err := net.Listen("tcp", loopback(port))
		if err == nil {
			defer listener.Close()
			ports = append(ports, port)
		} else if try > 100 {
			t.Fatal(err)
		}
	}
	return ports
}
