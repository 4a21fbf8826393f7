package domain

import (
	"maps"
	"slices"
	"strings"
	"time"
)

// Validate returns Problems naming every bad field, or nil. The date may be
// missing.
func (p *Policy) Validate() error {
	var v validator
	v.policy(p)
	return v.problems.Err()
}

func (v *validator) policy(p *Policy) {
	v.file, v.row = PolicyFile, 0
	if p.Days != 0 {
		between(v, "days", p.Days, 1, MaxDays)
	}
	if p.Date < 0 || p.Date > lastDate-MaxDays {
		v.addf("date", "must lie in the years 1 to 9998")
	}
	if p.RushDays != nil {
		between(v, "rush_days", *p.RushDays, 0, maxRushDays)
	}
	between(v, "max_surplus_ratio", p.SurplusRatioLimit(), 0, 1)
	between(v, "surplus_allowance_t", p.SurplusAllowance, 0, maxAmount)
	if p.Preset != "" && !slices.Contains(Presets(), p.Preset) {
		v.addf("preset", "must be one of %s, not %q", strings.Join(Presets(), ", "), p.Preset)
	}
	v.weights(p.Weights)
	v.target("rush_completion", p.Targets.RushCompletion, 1)
	v.target("order_completion", p.Targets.OrderCompletion, 1)
	v.target("yield", p.Targets.Yield, 1)
	v.target("average_slab_t", p.Targets.AverageSlab, maxAmount)

	// "Local" would make the plant's day depend on the machine.
	if _, err := time.LoadLocation(p.TimeZone); err != nil || p.TimeZone == "Local" {
		v.addf("time_zone", "%q is not a time zone such as Europe/Berlin", p.TimeZone)
	}
	if p.FreezeHours != nil {
		between(v, "freeze_hours", *p.FreezeHours, 0, 24*MaxDays)
	}
	if p.MoveCost != nil {
		between(v, "move_cost", *p.MoveCost, 0, maxAmount)
	}
}

// weights may be negative, which turns a cost into a reward.
func (v *validator) weights(given map[string]float64) {
	known := new(Weights).byName()
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if v.full() {
			return
		}
		if known[name] == nil {
			v.addf("weights", "%q is not a weight; the weights are %s", name, strings.Join(slices.Sorted(maps.Keys(known)), ", "))
			continue
		}
		between(v, "weights."+name, given[name], -maxAmount, maxAmount)
	}
}

func (v *validator) target(name string, t *Target, most float64) {
	if t != nil {
		between(v, "targets."+name+".at_least", t.AtLeast, 0, most)
		between(v, "targets."+name+".cost", t.Cost, 0, maxAmount)
	}
}
