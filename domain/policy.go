package domain

// Policy is the horizon and what a plan is worth: the content of policy.json.
// A field that is left out takes its default; read it through the methods.
type Policy struct {
	// Date is the first day. Whoever owns a clock fills in today before a case
	// is planned or checked.
	Date             Date               `json:"date,omitempty"`
	Days             int                `json:"days,omitempty"`
	RushDays         *int               `json:"rush_days,omitempty"`
	MaxSurplusRatio  *float64           `json:"max_surplus_ratio,omitempty"`
	Preset           string             `json:"preset,omitempty"`
	Weights          map[string]float64 `json:"weights,omitempty"`
	Targets          Targets            `json:"targets,omitzero"`
	SurplusAllowance float64            `json:"surplus_allowance_t,omitempty"`

	// The service reads these; they never enter the metrics.
	TimeZone    string   `json:"time_zone,omitempty"`
	FreezeHours *float64 `json:"freeze_hours,omitempty"`
	MoveCost    *float64 `json:"move_cost,omitempty"`
}

// Targets are soft floors on the ratios of a plan.
type Targets struct {
	RushCompletion  *Target `json:"rush_completion,omitempty"`
	OrderCompletion *Target `json:"order_completion,omitempty"`
	Yield           *Target `json:"yield,omitempty"`
	AverageSlab     *Target `json:"average_slab_t,omitempty"`
}

// Target costs Cost for each order or tonne by which a plan falls short of it.
type Target struct {
	AtLeast float64 `json:"at_least"`
	Cost    float64 `json:"cost"`
}

// HorizonDays gives the number of days to plan.
func (p *Policy) HorizonDays() int { return max(p.Days, 1) }

// RushUntil gives the last due date that makes an order rush.
func (p *Policy) RushUntil() Date {
	if p.RushDays == nil {
		return p.Date + 3
	}
	return p.Date + Date(*p.RushDays)
}

// SurplusRatioLimit gives the largest surplus ratio that rule M9 allows.
func (p *Policy) SurplusRatioLimit() float64 {
	if p.MaxSurplusRatio == nil {
		return 0.03
	}
	return *p.MaxSurplusRatio
}
