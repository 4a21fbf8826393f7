package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/service"
)

const (
	defaultAddress = "127.0.0.1:8080"
	// drainTimeout is how long requests under way get to finish at shutdown.
	drainTimeout = 5 * time.Second
)

// serviceFlags are what serve and demo share.
type serviceFlags struct {
	listen string
	effort int
	seed   uint64
	solver solverFlag
}

func (f *serviceFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.listen, "listen", defaultAddress, "loopback `address` to serve on; port 0 takes a free one")
	cmd.Flags().IntVar(&f.effort, "effort", 0, "budget of work of a full solve (default grows with the case)")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "seed of the search")
	f.solver = addSolverFlag(cmd)
}

func (f *serviceFlags) config(cmd *cobra.Command, level slog.Level) (cfg service.Config, err error) {
	if err := inRange("effort", f.effort, 0, service.MaxEffort); err != nil {
		return cfg, err
	}
	options := &slog.HandlerOptions{Level: level}
	cfg = service.Config{Effort: f.effort, Seed: f.seed, Logger: slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options))}
	if wantsJSON(cmd) {
		cfg.Logger = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), options))
	}
	cfg.Solver, err = f.solver.open(cmd.ErrOrStderr())
	return cfg, err
}

func listen(ctx context.Context, address string) (net.Listener, error) {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = net.DefaultResolver.LookupPort(ctx, "tcp", port)
	}
	if err != nil {
		return nil, badInputf("--listen must be a host and a port, such as %s, not %q", defaultAddress, address)
	}
	if !httpapi.IsLoopback(address) {
		return nil, badInputf("--listen %s is not a loopback address, and the service lets in whoever reaches it: use one such as %s",
			address, defaultAddress)
	}
	return new(net.ListenConfig).Listen(ctx, "tcp", address)
}

func newServeCommand() *cobra.Command {
	var (
		flags serviceFlags
		db    string
	)
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the service: orders in over HTTP, revised plans out",
		Long: `Run the service. Every change is appended to the event log in --db, and the
plan is revised to take it in. A restart resumes from the log.`,
		Example: "  castplan serve --db works.db\n  castplan import works",
		Args:    takes(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if db == "" || db == ":memory:" || strings.Contains(db, "://") {
				return badInputf("--db must be the path of a SQLite file")
			}
			cfg, err := flags.config(cmd, slog.LevelInfo)
			if err != nil {
				return err
			}
			listener, err := listen(cmd.Context(), flags.listen)
			if err != nil {
				return err
			}
			return serve(cmd.Context(), listener, db, cfg, func(ctx context.Context, _ *service.Service) error {
				at := address{"http://" + listener.Addr().String()}
				if err := printResult(cmd, cmd.OutOrStdout(), at, at.print); err != nil {
					return err
				}
				<-ctx.Done()
				return nil
			})
		},
	}
	flags.add(cmd)
	cmd.Flags().StringVar(&db, "db", "castplan.db", "SQLite `file` of the event log; made if it is missing")
	return cmd
}

type address struct {
	URL string `json:"url"`
}

func (a address) print(w io.Writer) { fmt.Fprintf(w, "Serving on %s\n", a.URL) }

// serve runs a service for as long as meanwhile does, and closes the listener.
// An interrupt is the usual way to end it, and is no error.
func serve(ctx context.Context, l net.Listener, db string, cfg service.Config, meanwhile func(context.Context, *service.Service) error) (err error) {
	defer l.Close()
	release, err := sqlite.Claim(ctx, db)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, release()) }()
	log, err := sqlite.Open(ctx, db)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, log.Close()) }()
	cfg.Log = log
	s, err := service.Open(ctx, cfg)
	if err != nil {
		return err
	}
	server := &http.Server{
		Handler:           httpapi.New(s, httpapi.Options{Version: thisBuild().Version, Logger: cfg.Logger}),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(cfg.Logger.Handler(), slog.LevelError),
	}
	serving, stop := context.WithCancel(ctx)
	defer stop()
	served := make(chan error, 1)
	go func() {
		served <- server.Serve(l)
		stop()
	}()
	if err = meanwhile(serving, s); serving.Err() != nil {
		err = nil
	}
	s.Drain()
	shutDown(ctx, server)
	if failure := <-served; !errors.Is(failure, http.ErrServerClosed) {
		err = errors.Join(err, failure)
	}
	return errors.Join(err, s.Close())
}

func shutDown(ctx context.Context, server *http.Server) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		_ = server.Close() // only stalled clients are left
	}
}
