package domain

// Report is the verdict on a plan. The plan is legal when Faults is empty.
type Report struct {
	Faults []Fault `json:"faults"`
	// Metrics are measured from the case and the plan; UpperBound is nil.
	Metrics Metrics `json:"metrics"`
	Totals  Totals  `json:"totals"`
}

// Fault is one broken rule.
type Fault struct {
	// Rule is a rule of docs/model.md, such as "C5", or else "format", "id" or
	// "metrics".
	Rule    string `json:"rule"`
	Where   string `json:"where"`
	Message string `json:"message"`
}

// String gives the fault as `C5 charge "H1": message`.
func (f Fault) String() string { return f.Rule + " " + f.Where + ": " + f.Message }

// Totals are the counts and tonnes from which the metrics and the value follow.
type Totals struct {
	StartedOrders      int `json:"started_orders"`
	CompleteOrders     int `json:"complete_orders"`
	RushOrders         int `json:"rush_orders"`
	CompleteRushOrders int `json:"complete_rush_orders"`
	// RushPoints adds up the priorities of the complete rush orders.
	RushPoints float64 `json:"rush_points"`
	LateDays   int     `json:"late_days"`

	Casts        int `json:"casts"`
	Charges      int `json:"charges"`
	Transitions  int `json:"transitions"`
	RolledSlabs  int `json:"rolled_slabs"`
	MotherPlates int `json:"mother_plates"`
	Mosaics      int `json:"mosaics"`
	StockItems   int `json:"stock_items"`

	OrderTonnes         float64 `json:"order_t"`
	RushTonnes          float64 `json:"rush_t"`
	StockOrderTonnes    float64 `json:"stock_order_t"`
	SurplusPlateTonnes  float64 `json:"surplus_plate_t"`
	WasteTonnes         float64 `json:"waste_t"`
	MotherTonnes        float64 `json:"mother_t"`
	RolledTonnes        float64 `json:"rolled_t"`
	CastTonnes          float64 `json:"cast_t"`
	SurplusSlabTonnes   float64 `json:"surplus_slab_t"`
	MillShortfallTonnes float64 `json:"mill_shortfall_t"`

	// Loads has every facility on every day of the horizon: day by day, and
	// within a day the casters, refiners, mills and finishing lines.
	Loads []Load `json:"loads"`
}

// Load is the work of a facility on one day, in its own unit: charges or tonnes.
type Load struct {
	Date     Date    `json:"date"`
	Facility string  `json:"facility"`
	Used     float64 `json:"used"`
	Max      float64 `json:"max"`
	// Target is a mill's, and never above Max.
	Target float64 `json:"target,omitempty"`
	// Minutes is the time that a caster works.
	Minutes float64 `json:"minutes,omitempty"`
}
