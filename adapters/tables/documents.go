package tables

import (
	"errors"
	"math"
	"strings"

	"github.com/castplan/castplan/domain"
)

// ParsePlant reads and validates the content of a plant.json.
func ParsePlant(data []byte) (*domain.Plant, error) {
	plant, problems := parsePlant(data)
	return orError(&plant, problems)
}

// ParsePolicy reads and validates the content of a policy.json. A missing date
// stays missing.
func ParsePolicy(data []byte) (*domain.Policy, error) {
	policy, problems := parsePolicy(data)
	return orError(&policy, problems)
}

func parsePlant(data []byte) (plant domain.Plant, _ domain.Problems) {
	b := binder{source: source{file: domain.PlantFile}}
	b.document(data, &plant)
	return plant, b.with(plant.Validate())
}

func parsePolicy(data []byte) (policy domain.Policy, _ domain.Problems) {
	b := binder{source: source{file: domain.PolicyFile}}
	b.document(data, &policy)
	return policy, b.with(policy.Validate())
}

func parsePlan(file string, data []byte) (domain.Plan, domain.Problems) {
	plan := domain.Plan{Casts: []domain.Cast{}, Allocations: []domain.Allocation{}}
	b := binder{source: source{file: file}, anyKeys: true}
	b.document(data, &plan)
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
func (b *binder) with(validation error) domain.Problems {
	unread := map[string]bool{}
	for _, p := range b.problems {
		unread[p.Field] = true
	}
	found, _ := errors.AsType[domain.Problems](validation)
	for _, p := range found {
		if !unread[p.Field+".max"] && !within(p.Field, unread) {
			b.problems = append(b.problems, p)
		}
	}
	return b.problems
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
