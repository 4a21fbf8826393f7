// Package broker joins castplan to RabbitMQ or NATS JetStream: events go out as
// CloudEvents, and commands come in on a queue. docs/mes.md sets out the contract.
package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"strings"
	"time"

	"github.com/ThreeDotsLabs/watermill/message"
)

const (
	defaultTimeout = 10 * time.Second
	// heartbeat is how often each side shows the other that it lives.
	heartbeat = 5 * time.Second
	// A pause between tries doubles from firstPause to longestPause.
	firstPause   = 100 * time.Millisecond
	longestPause = 2 * time.Second
)

var errClosed = errors.New("the broker adapter is closed")

// Options set up a Broker. The zero value works.
type Options struct {
	// PublicURL is where subscribers reach the HTTP API. Without it, links are relative.
	PublicURL string
	// Timeout bounds the wait for a connection and a confirm. The default is 10 s.
	Timeout time.Duration
	// Logger of nil discards.
	Logger *slog.Logger
}

// Broker is safe for concurrent use.
type Broker struct {
	options   Options
	address   string
	transport transport
}

// transport is one kind of broker. It connects when it is used.
type transport interface {
	// publish returns once the broker has stored the message.
	publish(ctx context.Context, topic string, m *message.Message) error
	// consume hands over one command at a time, among all instances, until a fault or the
	// end of ctx. A command for which handle fails goes back to the head of the queue.
	consume(ctx context.Context, handle func(*message.Message) error) error
	close()
}

// Open takes an amqp://, amqps:// or nats:// URL. It does not wait for the broker,
// and so fails only for a bad URL or option.
func Open(rawURL string, o Options) (*Broker, error) {
	u, err := parseURL(rawURL)
	if err != nil {
		return nil, err
	}
	if o.PublicURL, err = publicURL(o.PublicURL); err != nil {
		return nil, err
	}
	b := &Broker{address: u.Scheme + "://" + u.Host}
	o.Timeout = cmp.Or(o.Timeout, defaultTimeout)
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler)).With("broker", b.address)
	b.options = o
	if u.Scheme == "nats" {
		b.transport = newJetStream(u, o)
	} else if b.transport, err = newRabbit(u, o); err != nil {
		return nil, err
	}
	return b, nil
}

// parseURL quotes no part of a bad URL, since any part may be a piece of the password.
func parseURL(raw string) (*url.URL, error) {
	u, err := url.Parse(raw)
	switch {
	case err != nil || strings.Contains(u.EscapedPath()+u.RawQuery+u.Fragment, "@"):
		return nil, errors.New("the broker's URL is malformed; percent-encode any of / ? # % @ in its user, password or virtual host")
	case u.Scheme != "amqp" && u.Scheme != "amqps" && u.Scheme != "nats":
		return nil, errors.New("the broker's URL must begin with amqp://, amqps:// or nats://")
	case u.Hostname() == "" || strings.Contains(u.Host, ","):
		return nil, errors.New("the broker's URL must name one host")
	}
	return u, nil
}

func publicURL(raw string) (string, error) {
	if raw == "" {
		return "", nil
	}
	u, err := url.Parse(raw)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || strings.ContainsAny(raw, "?#") {
		return "", errors.New("the public URL must be like https://castplan.example.com, with no user or query")
	}
	return strings.TrimRight(u.String(), "/"), nil
}

// String names the broker without its user and password.
func (b *Broker) String() string { return b.address }

// Close ends the publisher's connection. ServeCommands ends with its own context.
func (b *Broker) Close() error {
	b.transport.close()
	return nil
}

func (b *Broker) send(ctx context.Context, topic string, m *message.Message) error {
	// A transport may end the wait by a timer of its own, a moment before this context does.
	deadline := time.Now().Add(b.options.Timeout)
	timed, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	err := b.transport.publish(timed, topic, m)
	switch {
	case err == nil:
		return nil
	case ctx.Err() == nil && !time.Now().Before(deadline):
		return fmt.Errorf("%s did not confirm within %s", b, b.options.Timeout)
	}
	return fmt.Errorf("%s: %w", b, err)
}

// retry calls try until it succeeds or ctx ends, and logs each new kind of fault.
func retry(ctx context.Context, logger *slog.Logger, what string, try func() error) error {
	last := ""
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		err := try()
		if err == nil {
			return nil
		}
		if ctx.Err() == nil && err.Error() != last {
			last = err.Error()
			logger.WarnContext(ctx, what+"; trying again", "error", last)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}

// turn is a lock for which a caller can stop waiting.
type turn chan struct{}

func (t turn) take(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t turn) leave() { <-t }
