package testbroker

import (
	"errors"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// NATS starts an empty NATS server with JetStream, which ends with the test.
func NATS(t testing.TB) *Server {
	t.Helper()
	port := freePorts(t, 1)[0]
	u := newURL("nats", port)
	password, _ := u.User.Password()
	s := &Server{URL: u.String(), process: &embeddedNATS{options: &server.Options{
		Host: u.Hostname(), Port: port, Username: user, Password: password,
		JetStream: true, StoreDir: t.TempDir(), NoLog: true, NoSigs: true,
	}}}
	s.Start(t)
	t.Cleanup(func() { s.Stop(t) })
	return s
}

type embeddedNATS struct {
	options *server.Options
	server  *server.Server
}

func (n *embeddedNATS) start() (err error) {
	if n.server, err = server.NewServer(n.options.Clone()); err != nil {
		return err
	}
	n.server.Start()
	if !n.server.ReadyForConnections(time.Minute) {
		return errors.Join(errors.New("NATS did not start"), n.stop())
	}
	return nil
}

func (n *embeddedNATS) stop() error {
	n.server.Shutdown()
	n.server.WaitForShutdown()
	return nil
}
