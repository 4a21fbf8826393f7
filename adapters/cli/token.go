package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/events"
)

const (
	brokerActor       = "broker"
	maxTokenNameBytes = 64
	maxPlantBytes     = 256
)

// ownActors are the names under which castplan itself appends events.
var ownActors = []string{"planner", "clock", brokerActor, "anonymous"}

func newTokenCommand() *cobra.Command {
	var db string
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Create, list and revoke the tokens that let people and systems in",
		Long: `Create, list and revoke tokens. These commands work on the store, also while a
service runs on it. From its first token on, a service lets no one in without one.`,
		Example: "  castplan token create erp --role sales --plant main\n  castplan token list\n  castplan token revoke erp",
		Args:    takes(),
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	addStoreFlag(cmd.PersistentFlags(), &db)
	cmd.AddCommand(newTokenCreateCommand(&db), &cobra.Command{
		Use:     "list",
		Short:   "List the tokens, without their secrets",
		Example: "  castplan token list --db works.db",
		Args:    takes(),
		RunE:    func(cmd *cobra.Command, _ []string) error { return redact(listTokens(cmd, db)) },
	}, &cobra.Command{
		Use:     "revoke NAME",
		Short:   "Shut a token out, at once and for good",
		Example: "  castplan token revoke erp --db works.db",
		Args:    takes("NAME"),
		RunE:    func(cmd *cobra.Command, args []string) error { return redact(revokeToken(cmd, db, args[0])) },
	})
	return cmd
}

func newTokenCreateCommand(db *string) *cobra.Command {
	var plants []string
	cmd := &cobra.Command{
		Use:   "create NAME",
		Short: "Make a token, and print its secret once",
		Long: `Make a token, and print its secret, of which only a hash is kept. NAME is the
actor of every event that the token causes, so it is never given twice.

  reader      all reads
  sales       reads, orders, quotes and scenarios
  shop-floor  reads, stock, capacity, produced, abort, scrap and reject
  planner     all of those; pin, release, replan, horizon, policy, bans and import
  admin       everything, the plant too`,
		Example: "  export CASTPLAN_TOKEN=$(castplan token create first-admin --role admin)\n" +
			"  castplan token create mes --role shop-floor --plant north --plant south",
		Args: takes("NAME"),
	}
	role := addChoice(cmd, "role", "", httpapi.Roles(), "what the token may do")
	_ = cmd.MarkFlagRequired("role") // it fails only for a flag that does not exist
	cmd.Flags().StringArrayVar(&plants, "plant", nil, "`id` of a plant that the token is for; repeat it for more (default all plants)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		t := events.Token{Name: args[0], Role: role.value, Created: time.Now().UTC().Truncate(time.Second)}
		if cmd.Flags().Changed("plant") {
			t.Plants = slices.Compact(slices.Sorted(slices.Values(plants)))
		}
		return redact(createToken(cmd, *db, t))
	}
	return cmd
}

func checkToken(t events.Token) error {
	unfit := func(text string, limit int, bad func(rune) bool) bool {
		return text == "" || len(text) > limit || !utf8.ValidString(text) || strings.ContainsFunc(text, bad)
	}
	switch {
	case unfit(t.Name, maxTokenNameBytes, func(r rune) bool { return !unicode.IsPrint(r) }) || strings.TrimSpace(t.Name) != t.Name:
		return badInputf("a token's name is 1 to %d bytes of printable text, with no space at either end", maxTokenNameBytes)
	case slices.Contains(ownActors, strings.ToLower(t.Name)):
		return badInputf("the name %q is kept for castplan's own events, as are all of %s: choose another", t.Name, strings.Join(ownActors, ", "))
	case slices.ContainsFunc(t.Plants, func(id string) bool { return unfit(id, maxPlantBytes, unicode.IsControl) }):
		return badInputf("--plant must be 1 to %d bytes of UTF-8 with no control characters", maxPlantBytes)
	}
	return nil
}

// tokenView is a token as it is shown.
type tokenView struct {
	Name      string    `json:"name"`
	Role      string    `json:"role"`
	AllPlants bool      `json:"all_plants"`
	Plants    []string  `json:"plants"`
	Created   time.Time `json:"created"`
	Revoked   time.Time `json:"revoked,omitzero"`
	Secret    string    `json:"token,omitempty"`
}

func viewOf(t events.Token) tokenView {
	return tokenView{t.Name, t.Role, t.Plants == nil, append([]string{}, t.Plants...), t.Created.UTC(), t.Revoked.UTC(), ""}
}

func (v tokenView) plants() string {
	if v.AllPlants {
		return "all plants"
	}
	quoted := make([]string, len(v.Plants))
	for i, id := range v.Plants {
		quoted[i] = strconv.Quote(id)
	}
	return strings.Join(quoted, ", ")
}

func createToken(cmd *cobra.Command, db string, t events.Token) (err error) {
	if err := checkToken(t); err != nil {
		return err
	}
	isNew := isMissing(db)
	s, err := openOrMakeStore(cmd.Context(), db)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	if isNew {
		fmt.Fprintf(cmd.ErrOrStderr(), "Made the store %s.\n", printable(db))
	}
	v := viewOf(t)
	v.Secret, t.Hash = httpapi.NewSecret()
	if err := s.AddToken(cmd.Context(), t); errors.Is(err, events.ErrConflict) {
		return badInputf("the name %q has been given before, and stands in the log for that token alone: choose another", t.Name)
	} else if err != nil {
		return err
	}
	time.Sleep(httpapi.TokenLag)
	fmt.Fprintf(cmd.ErrOrStderr(), "Made the token %q: %s, for %s. Its secret is shown only now.\n", v.Name, v.Role, v.plants())
	return printResult(cmd, cmd.OutOrStdout(), v, func(w io.Writer) { fmt.Fprintln(w, v.Secret) })
}

func listTokens(cmd *cobra.Command, db string) (err error) {
	s, err := openStore(cmd.Context(), db)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	tokens, err := s.Tokens(cmd.Context())
	if err != nil {
		return err
	}
	views := make([]tokenView, len(tokens))
	for i, t := range tokens {
		views[i] = viewOf(t)
	}
	return printResult(cmd, cmd.OutOrStdout(), views, func(w io.Writer) {
		if len(views) == 0 {
			fmt.Fprintln(w, "There are no tokens: the service listens on loopback only, and lets in whoever reaches it.")
			return
		}
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "name\trole\tplants\tcreated\trevoked")
		for _, v := range views {
			revoked := "no"
			if !v.Revoked.IsZero() {
				revoked = v.Revoked.Format(time.RFC3339)
			}
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", v.Name, v.Role, v.plants(), v.Created.Format(time.RFC3339), revoked)
		}
		_ = table.Flush() // w is a buffer
	})
}

func revokeToken(cmd *cobra.Command, db, name string) (err error) {
	if err := checkStoreExists(db); err != nil {
		return err
	}
	s, err := openOrMakeStore(cmd.Context(), db)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	if _, err := s.RevokeToken(cmd.Context(), name, time.Now().UTC().Truncate(time.Second)); err != nil {
		return err
	}
	tokens, err := s.Tokens(cmd.Context())
	if err != nil {
		return err
	}
	i := slices.IndexFunc(tokens, func(t events.Token) bool { return t.Name == name })
	if i < 0 {
		return badInputf("there is no token %q: castplan token list names them", name)
	}
	time.Sleep(httpapi.TokenLag)
	if !slices.ContainsFunc(tokens, isGood) {
		fmt.Fprintln(cmd.ErrOrStderr(), "No token is left: no one gets in until another is created.")
	}
	return printResult(cmd, cmd.OutOrStdout(), viewOf(tokens[i]), func(w io.Writer) { fmt.Fprintf(w, "The token %q is revoked.\n", name) })
}

func isGood(t events.Token) bool { return t.Revoked.IsZero() }
