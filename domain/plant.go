package domain

import "slices"

// Plant is the machines of a works and their limits: the content of plant.json.
// Casters, refiners, mills and finishing lines share one set of ids.
type Plant struct {
	Name string `json:"name,omitempty"`
	// Density is in tonnes a cubic metre; zero means 7.85.
	Density         float64    `json:"density_t_per_m3,omitempty"`
	Grades          []string   `json:"grades"`
	SensitiveGrades []string   `json:"sensitive_grades,omitempty"`
	GradeSets       []GradeSet `json:"grade_sets,omitempty"`
	// Transitions are the [from, to] grade sets that may follow each other.
	Transitions [][2]string     `json:"transitions,omitempty"`
	Casters     []Caster        `json:"casters,omitempty"`
	Refiners    []Refiner       `json:"refiners,omitempty"`
	Mills       []Mill          `json:"mills,omitempty"`
	Finishing   []FinishingLine `json:"finishing,omitempty"`
	Cutting     Cutting         `json:"cutting"`
	// LeadDays pass between the casting of an order's steel and its shipping.
	LeadDays int `json:"lead_days,omitempty"`
}

// SteelDensity gives the density in force, in tonnes a cubic metre.
func (p *Plant) SteelDensity() float64 {
	if p.Density == 0 {
		return 7.85
	}
	return p.Density
}

// GradeSet is a set of grades that may share a charge.
type GradeSet struct {
	ID       string   `json:"id"`
	Grades   []string `json:"grades"`
	Refiners []string `json:"refiners,omitempty"`
	// Casters may pour the set; none means all.
	Casters        []string    `json:"casters,omitempty"`
	ChargesPerCast *Range[int] `json:"charges_per_cast,omitempty"`
}

// Caster is a continuous caster of one or two strands.
type Caster struct {
	ID          string             `json:"id"`
	Strands     int                `json:"strands"`
	Thicknesses []Micrometres      `json:"thicknesses_mm"`
	Width       Range[Millimetres] `json:"width_mm"`
	// WidthStep counts from Width.Min; zero means 1.
	WidthStep        Millimetres        `json:"width_step_mm,omitempty"`
	MaxWidthGap      Millimetres        `json:"max_width_gap_mm,omitempty"`
	SlabLength       Range[Millimetres] `json:"slab_length_mm"`
	CastSlabLength   Range[Millimetres] `json:"cast_slab_length_mm"`
	SlabsPerCastSlab Range[int]         `json:"slabs_per_cast_slab"`
	ChargeWeight     Range[float64]     `json:"charge_weight_t"`
	ChargesPerCast   Range[int]         `json:"charges_per_cast"`
	MaxStrandGap     Millimetres        `json:"max_strand_gap_mm"`
	ChargesPerDay    int                `json:"charges_per_day"`
	ChargeMinutes    float64            `json:"charge_minutes,omitempty"`
	SetupMinutes     float64            `json:"setup_minutes,omitempty"`
}

// Refiner treats liquid steel between the converter and the caster.
type Refiner struct {
	ID            string `json:"id"`
	ChargesPerDay int    `json:"charges_per_day"`
}

// Mill rolls slabs into mother plates.
type Mill struct {
	ID string `json:"id"`
	// TonnesPerDay has the target as its Min and the limit as its Max.
	TonnesPerDay Range[float64] `json:"tonnes_per_day"`
	SlabWindows  []Window       `json:"slab_windows"`
	PlateWindows []PlateWindow  `json:"plate_windows"`
	// MinReduction bounds slab thickness ÷ plate thickness.
	MinReduction float64 `json:"min_reduction,omitempty"`
	// MinBroadside bounds plate width ÷ slab width; nil means 1.
	MinBroadside *float64 `json:"min_broadside,omitempty"`
	// MaxBroadside bounds the same ratio; zero means no limit.
	MaxBroadside float64 `json:"max_broadside,omitempty"`
}

// Window is a box of sizes that a mill can handle.
type Window struct {
	Thickness Range[Micrometres] `json:"thickness_mm"`
	Width     Range[Millimetres] `json:"width_mm"`
	Length    Range[Millimetres] `json:"length_mm"`
}

// PlateWindow is a Window of mother plates, which may be confined to slabs of
// some sizes or newly cast on some casters.
type PlateWindow struct {
	Window
	SlabThickness *Range[Micrometres] `json:"slab_thickness_mm,omitempty"`
	SlabWidth     *Range[Millimetres] `json:"slab_width_mm,omitempty"`
	Casters       []string            `json:"casters,omitempty"`
}

// FinishingLine treats or tests order plates after shearing.
type FinishingLine struct {
	ID           string  `json:"id"`
	TonnesPerDay float64 `json:"tonnes_per_day"`
	// LeadDays add to the plant's for an order that passes through the line.
	LeadDays int `json:"lead_days,omitempty"`
}

// Lead gives the days from casting to shipping for an order with this route.
func (p *Plant) Lead(route []string) Date {
	days := p.LeadDays
	for _, line := range p.Finishing {
		if slices.Contains(route, line.ID) {
			days += line.LeadDays
		}
	}
	return Date(days)
}

// Cutting is what the shear line can do with a mother plate.
type Cutting struct {
	SideTrim  Millimetres `json:"side_trim_mm"`
	EndCrop   Millimetres `json:"end_crop_mm"`
	Kerf      Millimetres `json:"kerf_mm"`
	MaxPlates int         `json:"max_plates"`
	MaxOrders int         `json:"max_orders"`
	// MaxRoutes of zero means no limit.
	MaxRoutes      int         `json:"max_routes,omitempty"`
	MaxWidthSpread Millimetres `json:"max_width_spread_mm"`
	MaxAbreast     int         `json:"max_abreast"`
	// FirstCut is Across, Along or Either; empty means Either.
	FirstCut Cut `json:"first_cut,omitempty"`
	// SurplusLength of nil forbids surplus plates.
	SurplusLength *Range[Millimetres] `json:"surplus_length_mm,omitempty"`
}

// Cut is the direction of the first cuts through a mosaic.
type Cut string

// The directions of a first cut.
const (
	Across Cut = "across"
	Along  Cut = "along"
	Either Cut = "either"
)
