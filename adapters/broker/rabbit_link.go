package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/ThreeDotsLabs/watermill"
	amqpmill "github.com/ThreeDotsLabs/watermill-amqp/v3/pkg/amqp"
	amqp "github.com/rabbitmq/amqp091-go"
)

// goodbye bounds an orderly close.
const goodbye = time.Second

// rabbitLink is Watermill's connection, which reconnects by itself once it has been made.
// The link holds its socket, since closing that is the only way to end a call to a broker
// that has fallen silent. It is the connection's logger too, to learn why that is down.
type rabbitLink struct {
	*amqpmill.ConnectionWrapper
	watermill.NopLogger
	options Options
	// ended stops a dial.
	ended context.Context
	end   context.CancelFunc

	mu     sync.Mutex
	socket net.Conn
	dials  int
	fault  error
}

func dialRabbit(ctx context.Context, url string, o Options) (_ *rabbitLink, err error) {
	l := &rabbitLink{options: o}
	l.ended, l.end = context.WithCancel(context.Background())
	defer context.AfterFunc(ctx, func() { l.end(); l.cut() })()
	properties := amqp.NewConnectionProperties()
	properties.SetClientConnectionName("castplan")
	l.ConnectionWrapper, err = amqpmill.NewConnection(amqpmill.ConnectionConfig{
		AmqpURI:    url,
		AmqpConfig: &amqp.Config{Dial: l.dial, Heartbeat: heartbeat, Properties: properties, Locale: "en_US"},
		Reconnect: &amqpmill.ReconnectConfig{
			BackoffInitialInterval: firstPause, BackoffMultiplier: 2, BackoffMaxInterval: longestPause, BackoffRandomizationFactor: 0.2,
		},
	}, l)
	if err == nil && ctx.Err() != nil {
		l.close(l.Close)
		err = ctx.Err()
	}
	if err != nil {
		l.end()
		return nil, err
	}
	return l, nil
}

func (l *rabbitLink) dial(network, address string) (net.Conn, error) {
	socket, err := (&net.Dialer{Timeout: l.options.Timeout}).DialContext(l.ended, network, address)
	if err != nil {
		return nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.socket = socket
	l.dials++
	// The client lifts the deadline after its handshake.
	return socket, socket.SetDeadline(time.Now().Add(l.options.Timeout))
}

// connections changes with each connection, after which the broker may be a new one.
func (l *rabbitLink) connections() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.dials
}

func (l *rabbitLink) cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.socket != nil {
		_ = l.socket.Close() // it may be closed already
	}
}

// up tells why there is no connection, or gives nil.
func (l *rabbitLink) up() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.IsConnected() {
		return nil
	}
	return fmt.Errorf("not connected: %w", cmp.Or(l.fault, errors.New("the connection was lost")))
}

func (l *rabbitLink) close(steps ...func() error) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		for _, step := range steps {
			_ = step() // nothing more can be done
		}
	}()
	select {
	case <-done:
	case <-time.After(goodbye):
	}
	l.end()
	l.cut()
}

// Error implements watermill.LoggerAdapter. It logs a fault once, not at each try.
func (l *rabbitLink) Error(what string, err error, _ watermill.LogFields) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if closed, ok := errors.AsType[*amqp.Error](err); err == nil || ok && closed == nil || errors.Is(err, context.Canceled) || l.ended.Err() != nil {
		return
	}
	if l.fault == nil || l.fault.Error() != err.Error() {
		l.options.Logger.Warn("the connection to the broker failed", "step", what, "error", err.Error())
	}
	l.fault = err
}

// Debug implements watermill.LoggerAdapter. Watermill marks a connection as lost without a
// lock, and then calls Error; its subscriber calls Debug, and then reads the mark. Passing
// through the lock in both orders the two.
func (l *rabbitLink) Debug(string, watermill.LogFields) { l.connections() }
