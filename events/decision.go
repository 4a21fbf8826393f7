package events

import "github.com/castplan/castplan/domain"

// PlanRevised is a decision that changed a cast or an allocation, or a plant's
// first.
type PlanRevised struct {
	Decision
	Delta Delta `json:"delta"`
}

// PlanConfirmed is a decision that left every cast and allocation as it was. It
// moves BasedOn and the metrics, and keeps the revision number.
type PlanConfirmed struct {
	Decision
}

// Decision is the outcome of one solve, with all that is needed to repeat it.
type Decision struct {
	Revision int `json:"revision"`
	// BasedOn is the last position that the solve took in.
	BasedOn Position `json:"based_on"`
	Causes  Causes   `json:"causes"`
	// PlanHash is what PlanHash gives for the whole plan.
	PlanHash string `json:"plan_hash"`
	// MetricsBefore is nil for a plant's first decision.
	MetricsBefore *domain.Metrics `json:"metrics_before,omitempty"`
	Metrics       domain.Metrics  `json:"metrics"`
	// Horizon measures the whole horizon, with the work that is released or produced.
	HorizonBefore *domain.Metrics `json:"horizon_metrics_before,omitempty"`
	Horizon       domain.Metrics  `json:"horizon_metrics"`
	// Moves compares the plan with the last one, leaving released work aside.
	Moves domain.Moves      `json:"moves"`
	Flags Flags             `json:"flags"`
	Stats domain.SolveStats `json:"stats"`
	// Unrollable lists the orders that no mill can roll and no stock plate holds.
	Unrollable []string  `json:"unrollable"`
	Overtaken  Overtaken `json:"overtaken,omitzero"`
	// Serial is the highest number in any id given so far.
	Serial int   `json:"serial"`
	Solve  Solve `json:"solve"`
	// Pool travels in the record's annex, and so is never published.
	Pool PoolChange `json:"-"`
}

// DecisionOf gives the decision in a payload, or nil for an input.
func DecisionOf(p Payload) *Decision {
	switch p := p.(type) {
	case *PlanRevised:
		return &p.Decision
	case *PlanConfirmed:
		return &p.Decision
	}
	return nil
}

// Causes are the inputs that a decision was the first to take in: all those
// from position First to position Last. The search of an idle service has none.
type Causes struct {
	First  Position     `json:"first"`
	Last   Position     `json:"last"`
	Counts map[Type]int `json:"counts"`
	// Actors are those who wrote the inputs, sorted.
	Actors []string `json:"actors"`
}

// Flags are what a planner should hear of.
type Flags struct {
	// DroppedRush lists the rush orders that were complete and no longer are.
	DroppedRush []string `json:"dropped_rush_orders"`
	// RepairedPins lists the pinned work that had to be changed or dropped.
	RepairedPins []Work `json:"repaired_pins"`
}

// Overtaken names what a plan uses that was cancelled or removed while it was
// being solved. The next decision repairs it.
type Overtaken struct {
	Orders []string `json:"orders,omitempty"`
	Items  []string `json:"items,omitempty"`
}

// Mode names the planner's function that made a decision.
type Mode string

// The modes.
const (
	ModePlan   Mode = "plan"
	ModeReplan Mode = "replan"
	ModeRevise Mode = "revise"
	// ModeImprove is the search of an idle service.
	ModeImprove Mode = "improve"
)

// Solve holds the arguments of a solve that the log does not otherwise give.
type Solve struct {
	Mode   Mode   `json:"mode"`
	Seed   uint64 `json:"seed"`
	Effort int    `json:"effort"`
	Engine string `json:"engine"`
	Solver string `json:"solver"`
	// Architecture matters because Go fuses multiply-add on some processors.
	Architecture string `json:"architecture"`
}
