package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/service"
)

type scenarioCommand struct {
	client
	policy string
	preset *choice
	replan bool
}

func newScenarioCommand() *cobra.Command {
	var s scenarioCommand
	cmd := &cobra.Command{
		Use:   "scenario [CHANGES]",
		Short: "Tell what some changes, or another policy, would make of the plan",
		Long: `Revise a copy of a running service's plan, and set it beside the live one.

CHANGES is a file in the form of changes.jsonl, one request a line (- is standard
input). The keys of --policy are laid over the live policy. Nothing is changed.`,
		Example: `  castplan scenario --preset lean
  echo '{"method":"POST","path":"/capacity","body":[{"date":"2027-01-05","facility":"CC1","max":0}]}' | castplan scenario -`,
		Args: cobra.MaximumNArgs(1),
		RunE: s.run,
	}
	s.addFlags(cmd)
	s.preset = addPresetFlag(cmd)
	cmd.Flags().StringVar(&s.policy, "policy", "", "policy `file`, whole or in part")
	cmd.Flags().BoolVar(&s.replan, "replan", false, "solve afresh, where the service would only revise")
	return cmd
}

func (s *scenarioCommand) run(cmd *cobra.Command, args []string) error {
	body, err := s.request(cmd, args)
	if err != nil {
		return err
	}
	var result service.Scenario
	if _, err := s.call(cmd.Context(), http.MethodPost, "/scenarios", body, &result); err != nil {
		return err
	}
	return printResult(cmd, cmd.OutOrStdout(), result, func(w io.Writer) {
		printDifference(w, &result.Difference, fmt.Sprint("revision ", result.Revision), "scenario")
		if v := result.LiveValue; v != nil {
			fmt.Fprintf(w, "\nUnder the scenario's orders and policy, the plan that is still open is worth %.1f\nas it is and %.1f revised.\n", *v, result.Metrics.Value)
		}
	})
}

func (s *scenarioCommand) request(cmd *cobra.Command, args []string) ([]byte, error) {
	var body struct {
		Changes []json.RawMessage `json:"changes,omitempty"`
		Policy  json.RawMessage   `json:"policy,omitempty"`
		Preset  string            `json:"preset,omitempty"`
	}
	if len(args) == 0 && s.policy == "" && s.preset.value == "" && !s.replan {
		return nil, badInputf("scenario needs CHANGES, --policy, --preset or --replan")
	}
	var err error
	if len(args) > 0 {
		if body.Changes, err = readChanges(cmd, args[0]); err != nil {
			return nil, err
		}
	}
	if s.replan {
		body.Changes = append(body.Changes, json.RawMessage(`{"method":"POST","path":"/replan"}`))
	}
	if s.policy != "" {
		if body.Policy, err = readPolicyKeys(cmd, s.policy); err != nil {
			return nil, err
		}
	}
	body.Preset = s.preset.value
	return json.Marshal(body)
}

// readChanges takes JSON values one after another, or one array of them.
func readChanges(cmd *cobra.Command, path string) (changes []json.RawMessage, _ error) {
	data, err := readQuestion(cmd, path)
	if err != nil {
		return nil, err
	}
	if data = bytes.TrimPrefix(data, []byte("\uFEFF")); json.Unmarshal(data, &changes) == nil {
		return changes, nil
	}
	for d := json.NewDecoder(bytes.NewReader(data)); ; {
		var change json.RawMessage
		switch err := d.Decode(&change); {
		case errors.Is(err, io.EOF):
			return changes, nil
		case err != nil:
			return nil, badInputf("%s: change %d is not valid JSON: %v", path, len(changes)+1, err)
		}
		changes = append(changes, change)
	}
}

// readPolicyKeys gives as JSON the keys that a policy file sets.
func readPolicyKeys(cmd *cobra.Command, path string) (json.RawMessage, error) {
	data, err := readQuestion(cmd, path)
	if err != nil {
		return nil, err
	}
	parts, err := tables.Options{PassedOver: passedOverTo(cmd)}.Parse([]tables.File{{Name: string(tables.Policy), Data: data, Part: tables.Policy}}, nil, 0)
	if err != nil {
		return nil, err
	}
	return json.Marshal(parts.Policy)
}
