// Command mes is a small manufacturing execution system. It follows one plant's plan
// from a broker, checks each revision's hash, and reports released casts as produced.
// It keeps nothing on disk: at each start it catches up over HTTP. See docs/mes.md.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"
)

type settings struct {
	broker, server, plant, token, name string
	produce                            bool
}

func main() {
	var s settings
	flag.StringVar(&s.broker, "broker", "", "the broker's `URL`: amqp://, amqps:// or nats:// (or CASTPLAN_BROKER)")
	flag.StringVar(&s.token, "token", "", "a token with the shop floor's role (or CASTPLAN_TOKEN)")
	flag.StringVar(&s.server, "server", cmp.Or(os.Getenv("CASTPLAN_SERVER"), "http://127.0.0.1:8080"), "castplan's `URL` (or CASTPLAN_SERVER)")
	flag.StringVar(&s.plant, "plant", cmp.Or(os.Getenv("CASTPLAN_PLANT"), "main"), "the plant's `id` (or CASTPLAN_PLANT)")
	flag.StringVar(&s.name, "name", "", "a queue or consumer of this `name`, for a second subscriber to the plant")
	flag.BoolVar(&s.produce, "produce", true, "report released casts as produced")
	flag.Parse()
	// A secret must not be a flag's default, which the usage text shows.
	s.broker, s.token = cmp.Or(s.broker, os.Getenv("CASTPLAN_BROKER")), cmp.Or(s.token, os.Getenv("CASTPLAN_TOKEN"))
	if err := s.check(); err != nil {
		fmt.Fprintln(os.Stderr, "mes:", err)
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	run(ctx, s, os.Stdout, slog.New(slog.NewTextHandler(os.Stderr, nil)))
}

// check quotes no URL, since one may hold a password.
func (s settings) check() error {
	if flag.NArg() > 0 {
		return errors.New("it takes only flags; turn one off as --produce=false")
	}
	u, err := url.Parse(s.broker)
	if err != nil || subscribers[u.Scheme] == nil || strings.Contains(u.EscapedPath()+u.RawQuery+u.Fragment, "@") {
		return errors.New("--broker must be an amqp://, amqps:// or nats:// URL, with its password percent-encoded")
	}
	if u, err := url.Parse(s.server); err != nil || u.Scheme != "http" && u.Scheme != "https" {
		return errors.New("--server must be an http:// or https:// URL")
	}
	return nil
}

// run returns when ctx ends. It outlasts any fault of castplan or of the broker.
func run(ctx context.Context, s settings, out io.Writer, log *slog.Logger) {
	f := &follower{castplan: newClient(s), produce: s.produce, out: out, log: log}
	scheme, _, _ := strings.Cut(s.broker, ":")
	subscribe := subscribers[strings.ToLower(scheme)]
	// Events wait in the broker meanwhile, and those that overlap are duplicates.
	if persist(ctx, log, "cannot catch up", func() error { return f.start(ctx) }) != nil {
		return
	}
	_ = persist(ctx, log, "cannot take messages", func() error { // it fails only when ctx ends
		return subscribe(ctx, s, func(body []byte) error {
			return persist(ctx, log, "cannot handle a message", func() error { return f.receive(ctx, body) })
		})
	})
}

// persist calls try until it succeeds or ctx ends.
func persist(ctx context.Context, log *slog.Logger, what string, try func() error) error {
	last := ""
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		err := try()
		if err == nil {
			return nil
		}
		if ctx.Err() == nil && err.Error() != last {
			last = err.Error()
			log.Warn(what+"; trying again", "error", err)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}
