package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/broker"
	"github.com/castplan/castplan/adapters/telemetry"
	"github.com/castplan/castplan/service"
)

// serviceFlags are what serve and demo share.
type serviceFlags struct {
	listen   string
	effort   int
	seed     uint64
	idle     time.Duration
	solver   solverFlag
	logLevel *choice
}

var logLevels = map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}

func (f *serviceFlags) add(cmd *cobra.Command, logLevel string) {
	cmd.Flags().StringVar(&f.listen, "listen", defaultAddress, "`address` to serve on, loopback unless there is a token; port 0 takes a free one")
	cmd.Flags().IntVar(&f.effort, "effort", 0, "budget of work of a full solve (default grows with the case)")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "seed of the search")
	cmd.Flags().DurationVar(&f.idle, "idle-search", 2*time.Second, "quiet time after which the service searches on for a better plan; 0 turns that off")
	f.solver = addSolverFlag(cmd)
	f.logLevel = addChoice(cmd, "log-level", logLevel, []string{"debug", "info", "warn", "error"}, "least level to log; info has every write, debug every read")
}

func (f *serviceFlags) config(cmd *cobra.Command) (cfg service.Config, err error) {
	if err := inRange("effort", f.effort, 0, service.MaxEffort); err != nil {
		return cfg, err
	}
	if f.idle < 0 {
		return cfg, badInputf("--idle-search must not be below 0")
	}
	cfg = service.Config{
		Effort: f.effort, Seed: f.seed, IdleSearch: f.idle,
		Logger: telemetry.NewLogger(cmd.ErrOrStderr(), logLevels[f.logLevel.value], wantsJSON(cmd)),
	}
	cfg.Solver, err = f.solver.open(cmd.ErrOrStderr())
	return cfg, err
}

type serveCommand struct {
	serviceFlags
	db, broker, publicURL string
	maxSolves             int
	certificate           certificate
}

func newServeCommand() *cobra.Command {
	var c serveCommand
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the service: orders in over HTTP, revised plans out",
		Long: `Run the service. Every change is appended to the event log in --db, and the
plan is revised to take it in. A restart resumes from the log. A SQLite file is
made if it is missing; several instances may share a PostgreSQL database.

Until the store has a token (see castplan token), whoever reaches the port gets
in, so the service listens on loopback only. Traces go to the collector at
OTEL_EXPORTER_OTLP_ENDPOINT, if that is set. With --json the log is JSON.`,
		Example: "  castplan serve --db works.db\n" +
			"  castplan serve --db postgres://castplan@db/castplan --listen :8443 --tls-cert cert.pem --tls-key key.pem",
		Args: takes(),
		RunE: func(cmd *cobra.Command, _ []string) error { return redact(c.run(cmd)) },
	}
	c.add(cmd, "info")
	addStoreFlag(cmd.Flags(), &c.db)
	cmd.Flags().IntVar(&c.maxSolves, "max-solves", 0, "solves at once, over all plants (default one more than the cores)")
	cmd.Flags().StringVar(&c.broker, "broker", "", "amqp://, amqps:// or nats:// `URL` to publish events to and take commands from")
	cmd.Flags().StringVar(&c.publicURL, "public-url", "", "`URL` at which subscribers reach this service, for the links in large messages")
	cmd.Flags().StringVar(&c.certificate.certFile, "tls-cert", "", "PEM `file` of the certificate and its chain; serves HTTPS")
	cmd.Flags().StringVar(&c.certificate.keyFile, "tls-key", "", "PEM `file` of the certificate's key")
	return cmd
}

func (c *serveCommand) run(cmd *cobra.Command) (err error) {
	ctx := cmd.Context()
	var in instance
	if in.config, err = c.config(cmd); err != nil {
		return err
	}
	if err := inRange("max-solves", c.maxSolves, 0, 1024); err != nil {
		return err
	}
	in.config.MaxSolves = c.maxSolves
	if in.tls, err = c.certificate.config(in.config.Logger); err != nil {
		return err
	}
	if c.broker != "" {
		if in.broker, err = broker.Open(c.broker, broker.Options{PublicURL: c.publicURL, Logger: in.config.Logger}); err != nil {
			return inputError{err}
		}
		defer in.broker.Close()
		in.config.Publisher = in.broker
	}
	// A start that is sure to be refused makes no file.
	if err := checkAddress(ctx, c.listen, nil); err != nil && isMissing(c.db) {
		return err
	}
	release, err := claimStore(ctx, c.db)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, release()) }()
	if in.store, err = openOrMakeStore(ctx, c.db); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.store.Close()) }()
	tokens, err := in.store.Tokens(ctx)
	if err != nil {
		return err
	}
	if in.listener, err = listen(ctx, c.listen, tokens); err != nil {
		return err
	}
	if in.exposed() && in.tls == nil {
		in.config.Logger.Warn("tokens cross the network in clear: give --tls-cert and --tls-key, or put a TLS proxy in front")
	}
	return in.run(ctx, func(ctx context.Context, _ *service.Service) error {
		at := address{in.url()}
		in.config.Logger.Info("serving", "url", at.URL, "store", c.db, "needs_token", len(tokens) > 0)
		if err := printResult(cmd, cmd.OutOrStdout(), at, at.print); err != nil {
			return err
		}
		<-ctx.Done()
		return nil
	})
}

type address struct {
	URL string `json:"url"`
}

func (a address) print(w io.Writer) { fmt.Fprintf(w, "Serving on %s\n", a.URL) }
