package tables

import (
	"cmp"
	"errors"
	"math"
	"strings"

	"github.com/castplan/castplan/domain"
)

func (c *content) readPlant() *domain.Plant {
	plant, b := new(domain.Plant), binder{source: c.source}
	b.document(c.tree, plant)
	plant.Cutting.FirstCut = domain.Cut(firstCuts.spelling(string(plant.Cutting.FirstCut)))
	b.with(plant.Validate())
	namesOf(plant).suggest(c.problems)
	return plant
}

var (
	firstCuts = newVocabulary(foldName, string(domain.Either), string(domain.Across), string(domain.Along))
	presets   = newVocabulary(foldName, domain.Presets()...)
)

// concernsNames tells whether a problem of the plant may have cost it a name.
func concernsNames(p domain.Problem) bool {
	switch list, field, _ := strings.Cut(p.Field, "."); strings.TrimRight(list, "[0123456789]") {
	case "", "grades", "casters", "refiners", "mills", "finishing":
		return field == "" || field == "id"
	}
	return false
}

// markedPolicy is a policy as a file has it.
type markedPolicy struct {
	domain.Policy
	NetOf string `json:"net_of,omitempty"`
}

// readPolicy leaves a missing date missing.
func (c *content) readPolicy() *domain.Policy {
	file, b := new(markedPolicy), binder{source: c.source}
	b.document(c.tree, file)
	file.Preset, c.netOf = presets.spelling(file.Preset), file.NetOf
	b.with(file.Validate())
	for i, p := range c.problems {
		// Validation lists the weights after one that it does not know.
		if unknown, weights, ok := strings.Cut(p.Message, " is not a weight; the weights are "); ok {
			c.problems[i].Message += Suggestion(unknown, strings.Split(weights, ", "))
		} else if p.Field == "preset" {
			c.problems[i].Message += Suggestion(file.Preset, presets.all)
		}
	}
	return &file.Policy
}

// readBans names a ban that has no id after its layout, as the service does.
func (c *content) readBans() []domain.Ban {
	var written []struct {
		ID string `json:"id,omitempty"`
		domain.Layout
		Reason string `json:"reason,omitempty"`
	}
	b := binder{source: c.source}
	b.document(c.tree, &written)
	bans, known := make([]domain.Ban, len(written)), namesOf(c.plant)
	for i, ban := range written {
		ban.Mill, ban.Grade = known.mills.spelling(ban.Mill), known.grades.spelling(ban.Grade)
		bans[i] = domain.Ban{ID: cmp.Or(ban.ID, ban.Key()), Layout: ban.Layout, Reason: ban.Reason}
	}
	if len(c.problems) == 0 {
		b.with(domain.ValidateBans(bans))
	}
	return bans
}

func parsePlan(file string, data []byte) (domain.Plan, domain.Problems) {
	plan := domain.Plan{Casts: []domain.Cast{}, Allocations: []domain.Allocation{}}
	b := binder{source: new(reading).source(file), anyKeys: true}
	if len(data) > maxBytes {
		b.addf(0, "", "is larger than the limit of %d MiB", maxBytes>>20)
	} else if text, ok := b.decode(data); b.doubt != nil {
		b.addf(0, "", "is not UTF-8")
	} else if ok {
		if tree := b.jsonTree(text); len(b.problems) == 0 {
			b.document(tree, &plan)
		}
	}
	if len(b.problems) == 0 && plan.Format != domain.PlanFormat {
		b.addf(0, "format", "must be %d", domain.PlanFormat)
	}
	return plan, b.problems
}

func unstatedMetrics() domain.Metrics {
	none := math.NaN()
	return domain.Metrics{
		Value: none, RushCompletion: none, OrderCompletion: none, Yield: none,
		SurplusRatio: none, SurplusSlabRatio: none, AverageSlab: none, ChargesPerCast: none,
	}
}

// with adds what validation found, less its echoes of the fields that could not
// be read and so hold zeros.
func (b *binder) with(validation error) {
	unread := map[string]bool{}
	for _, p := range b.problems {
		unread[p.Field] = true
	}
	found, _ := errors.AsType[domain.Problems](validation)
	for _, p := range found {
		if p.File = b.file; !unread[p.Field+".max"] && !within(p.Field, unread) {
			b.problems = append(b.problems, p)
		}
	}
}

// within tells whether a path, or anything that encloses it, is in the set.
func within(path string, set map[string]bool) bool {
	for !set[path] {
		if path == "" {
			return false
		}
		path = path[:max(strings.LastIndexAny(path, ".["), 0)]
	}
	return true
}
