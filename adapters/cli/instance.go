package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/castplan/castplan/adapters/broker"
	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/adapters/telemetry"
	"github.com/castplan/castplan/adapters/web"
	"github.com/castplan/castplan/service"
)

// Together these stay within the ten seconds that a container gets to stop.
const (
	// drainTimeout is how long requests under way get to finish at shutdown.
	drainTimeout = 7 * time.Second
	flushTimeout = 2 * time.Second
)

// instance is a service with all that stands round it.
type instance struct {
	config   service.Config
	store    store
	listener net.Listener
	// tls of nil serves plain HTTP.
	tls *tls.Config
	// broker of nil means none.
	broker *broker.Broker
}

func (in *instance) url() string {
	if in.tls != nil {
		return "https://" + in.listener.Addr().String()
	}
	return "http://" + in.listener.Addr().String()
}

func (in *instance) exposed() bool { return !httpapi.IsLoopback(in.listener.Addr().String()) }

// run serves for as long as meanwhile lasts, and closes the listener. An interrupt
// is the usual way to end it, and is no error.
func (in *instance) run(ctx context.Context, meanwhile func(context.Context, *service.Service) error) (err error) {
	defer in.listener.Close()
	logger, version := in.config.Logger, thisBuild().Version
	signals, err := telemetry.Start(ctx, version, logger)
	if err != nil {
		return inputError{err}
	}
	defer flush(ctx, signals, logger)
	in.config.Log = in.store
	s, err := service.Open(ctx, in.config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	options := httpapi.Options{Version: version, Logger: logger, Tokens: in.store, Locked: in.exposed(), Metrics: signals.Metrics, Page: web.Page(s, logger)}
	server := &http.Server{
		Handler:           httpapi.New(s, options),
		TLSConfig:         in.tls,
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
	}
	serving, stop := context.WithCancel(ctx)
	defer stop()
	var doors errgroup.Group
	doors.Go(func() error {
		defer stop()
		if err := in.accept(server); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	if in.broker != nil {
		doors.Go(func() error {
			defer stop()
			return in.broker.ServeCommands(serving, httpapi.NewTrusted(s, options, brokerActor))
		})
	}
	if err = meanwhile(serving, s); serving.Err() != nil {
		err = nil
	}
	logger.Info("draining")
	stop()
	s.Drain()
	shutDown(ctx, server)
	return errors.Join(err, doors.Wait())
}

func (in *instance) accept(server *http.Server) error {
	if in.tls != nil {
		return server.ServeTLS(in.listener, "", "")
	}
	return server.Serve(in.listener)
}

func shutDown(ctx context.Context, server *http.Server) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		_ = server.Close() // only stalled clients are left
	}
}

func flush(ctx context.Context, signals *telemetry.Telemetry, logger *slog.Logger) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
	defer cancel()
	if err := signals.Stop(ctx); err != nil {
		logger.Warn("the last spans were not sent", "error", err)
	}
}
