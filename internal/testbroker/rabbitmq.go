package testbroker

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"
)

// patience bounds a start or a stop on a busy machine.
const patience = 3 * time.Minute

// node is the test binary's one RabbitMQ. Its turn lets in one test at a time, since
// any of them may stop it.
var node = struct {
	turn   chan struct{}
	inMain bool
	rabbit *rabbitMQ
	server Server
	hosts  int
}{turn: make(chan struct{}, 1)}

// Main runs a package's tests, and then ends the RabbitMQ that they started:
//
//	func TestMain(m *testing.M) { os.Exit(testbroker.Main(m)) }
func Main(m interface{ Run() int }) int {
	node.inMain = true
	defer func() {
		if r := node.rabbit; r != nil {
			r.broker.end(os.Kill)
			r.epmd.end(os.Kill)
			_ = os.RemoveAll(r.dir) // it is under the temporary folder
		}
	}()
	return m.Run()
}

// RabbitMQ gives a test an empty virtual host on the test binary's RabbitMQ, which starts
// on first use. The package's TestMain must call Main. Tests take turns, so call it once in
// each. Without RabbitMQ the test is skipped, or with CI=true it fails.
func RabbitMQ(t testing.TB) *Server {
	t.Helper()
	if !node.inMain {
		t.Fatal("TestMain must call testbroker.Main")
	}
	if testing.Short() {
		t.Skip("make race runs with -short, and Watermill's AMQP client (v3.0.2) writes ConnectionWrapper.connected unlocked when a connection ends")
	}
	// Debian's script on the path is a wrapper that only starts the machine's own node.
	program, err := exec.LookPath("/usr/lib/rabbitmq/bin/rabbitmq-server")
	if err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatal("RabbitMQ is missing: install Debian's rabbitmq-server")
		}
		t.Skip("RabbitMQ is missing: install Debian's rabbitmq-server")
	}
	node.turn <- struct{}{}
	t.Cleanup(func() { <-node.turn })
	if node.rabbit == nil {
		node.rabbit = newRabbitMQ(t, program)
		node.server.process = node.rabbit
	}
	s := &node.server
	s.Start(t)
	node.hosts++
	host := fmt.Sprint("test", node.hosts)
	s.Eval(t, fmt.Sprintf(`ok = rabbit_vhost:add(<<"%s">>, <<"test">>),
		ok = rabbit_auth_backend_internal:set_permissions(<<"%s">>, <<"%[1]s">>, <<".*">>, <<".*">>, <<".*">>, <<"test">>)`, host, user))
	s.URL = node.rabbit.url.JoinPath(host).String()
	return s
}

// Eval runs Erlang inside RabbitMQ, as "rabbitmqctl eval" does in a hundred times the time.
func (s *Server) Eval(t testing.TB, expressions string) {
	t.Helper()
	r, ok := s.process.(*rabbitMQ)
	if !ok {
		t.Fatal("only RabbitMQ runs Erlang")
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	call := exec.CommandContext(ctx, "erl_call", "-address", loopback(r.distribution), "-c", r.cookie, "-R", "-e")
	call.Env, call.Stdin = r.env, strings.NewReader(expressions+".\n")
	if output, err := call.CombinedOutput(); err != nil || !strings.HasPrefix(string(output), "{ok") {
		t.Fatalf("%s: %v: %s", expressions, err, output)
	}
}

type rabbitMQ struct {
	program, dir, cookie string
	url                  *url.URL
	distribution         int
	env                  []string
	epmd, broker         *child
}

func newRabbitMQ(t testing.TB, program string) *rabbitMQ {
	t.Helper()
	dir, err := os.MkdirTemp("", "rabbitmq")
	if err != nil {
		t.Fatal(err)
	}
	ports := freePorts(t, 3)
	r := &rabbitMQ{program: program, dir: dir, cookie: rand.Text(), url: newURL("amqp", ports[0]), distribution: ports[1]}
	password, _ := r.url.User.Password()
	for name, content := range map[string]string{
		".erlang.cookie":  r.cookie,
		"enabled_plugins": "[].",
		"env.conf":        "",
		"rabbitmq.conf": fmt.Sprintf("listeners.tcp.1 = %s\ndistribution.listener.interface = 127.0.0.1\ndefault_user = %s\ndefault_pass = %s\n",
			r.url.Host, user, password),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	r.env = []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "LANG=C.UTF-8",
		"ERL_EPMD_ADDRESS=127.0.0.1", fmt.Sprint("ERL_EPMD_PORT=", ports[2]),
		fmt.Sprintf("RABBITMQ_NODENAME=castplan%d@localhost", ports[0]), fmt.Sprint("RABBITMQ_DIST_PORT=", r.distribution),
		"RABBITMQ_CONF_ENV_FILE=" + dir + "/env.conf", "RABBITMQ_CONFIG_FILE=" + dir + "/rabbitmq.conf",
		"RABBITMQ_ADVANCED_CONFIG_FILE=" + dir + "/advanced.config", "RABBITMQ_ENABLED_PLUGINS_FILE=" + dir + "/enabled_plugins",
		"RABBITMQ_MNESIA_BASE=" + dir + "/data", "RABBITMQ_LOG_BASE=" + dir, "RABBITMQ_LOGS=-",
		// Idle schedulers must not spin on a small machine.
		"RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=+sbwt none +sbwtdcpu none +sbwtdio none -start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
		// With this, the script becomes the Erlang process, and signals reach that.
		"RUNNING_UNDER_SYSTEMD=true",
	}
	return r
}

func (r *rabbitMQ) start() (err error) {
	if r.epmd == nil {
		if r.epmd, err = startChild(r.dir, r.env, "epmd"); err != nil {
			return err
		}
	}
	if r.broker, err = startChild(r.dir, r.env, r.program); err != nil {
		return err
	}
	for deadline := time.After(patience); ; {
		conn, err := amqp.Dial(r.url.String())
		if err == nil {
			return conn.Close()
		}
		select {
		case <-time.After(100 * time.Millisecond):
			continue
		case <-r.broker.done:
		case <-deadline:
			r.broker.end(os.Kill)
		}
		output, unread := os.ReadFile(r.broker.log)
		return fmt.Errorf("RabbitMQ did not start: %w\n%s", cmp.Or(unread, err), output)
	}
}

func (r *rabbitMQ) stop() error {
	if !r.broker.end(terminate) {
		return errors.New("RabbitMQ did not stop, and was killed")
	}
	return nil
}
