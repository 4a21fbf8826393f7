package domain

// PlanFormat is the version of plan.json that this package reads and writes.
const PlanFormat = 1

// Plan says which casts to pour and which stock to use: the content of
// plan.json. Casts stand in running order.
type Plan struct {
	Format      int          `json:"format"`
	Casts       []Cast       `json:"casts"`
	Allocations []Allocation `json:"allocations"`
	Metrics     *Metrics     `json:"metrics,omitempty"`
}

// Cast is a run of charges through strands of fixed section.
type Cast struct {
	ID           string        `json:"id"`
	Date         Date          `json:"date"`
	Caster       string        `json:"caster"`
	Thickness    Micrometres   `json:"thickness_mm"`
	StrandWidths []Millimetres `json:"strand_widths_mm"`
	Charges      []Charge      `json:"charges"`
	Standing
	Slot
}

// Charge is one ladle of steel.
type Charge struct {
	ID       string   `json:"id"`
	GradeSet string   `json:"grade_set"`
	Strands  []Strand `json:"strands"`
	Slot
}

// Strand is the part of a charge that leaves through one mould.
type Strand struct {
	CastSlabs []CastSlab `json:"cast_slabs"`
}

// CastSlab is a length cut off the strand, to be cut again into slabs.
type CastSlab struct {
	ID    string `json:"id"`
	Slabs []Slab `json:"slabs"`
}

// Slab is rolled into its mother plate. Without one it is a surplus slab, or
// the leftover of a stock cast slab.
type Slab struct {
	ID          string       `json:"id"`
	Grade       string       `json:"grade"`
	Length      Millimetres  `json:"length_mm"`
	MotherPlate *MotherPlate `json:"mother_plate,omitempty"`
}

// MotherPlate is a rolled slab or a stock plate, and how it is sheared.
type MotherPlate struct {
	// Mill is empty for a stock plate.
	Mill      string        `json:"mill,omitempty"`
	Thickness Micrometres   `json:"thickness_mm"`
	Width     Millimetres   `json:"width_mm"`
	Length    Millimetres   `json:"length_mm"`
	Plates    []OrderPlate  `json:"plates"`
	Surplus   *SurplusPlate `json:"surplus,omitempty"`
}

// OrderPlate places one plate of an order. X runs along the length and Y across
// the width, from the untrimmed corner.
type OrderPlate struct {
	Order string      `json:"order"`
	X     Millimetres `json:"x_mm"`
	Y     Millimetres `json:"y_mm"`
}

// SurplusPlate spans the trimmed width and belongs to no order.
type SurplusPlate struct {
	X      Millimetres `json:"x_mm"`
	Length Millimetres `json:"length_mm"`
}

// Allocation uses a stock item: a plate as MotherPlate, a slab or a cast slab
// as Slabs.
type Allocation struct {
	Item        string       `json:"item"`
	Date        Date         `json:"date"`
	MotherPlate *MotherPlate `json:"mother_plate,omitempty"`
	Slabs       []Slab       `json:"slabs,omitempty"`
	Standing
}

// Status is how far a cast or an allocation has come.
type Status string

// Work is planned, perhaps pinned, released, and then produced or aborted.
const (
	Planned  Status = "planned"
	Pinned   Status = "pinned"
	Released Status = "released"
	Produced Status = "produced"
	Aborted  Status = "aborted"
)

// Standing is what the service adds to a cast or an allocation. It plays no part
// in the rules.
type Standing struct {
	Status Status `json:"status,omitempty"`
	// ChangedIn is the revision that last changed the steel, whatever became of its
	// status and times since.
	ChangedIn int `json:"changed_in,omitempty"`
}

// Metrics measure a plan.
type Metrics struct {
	Value            float64 `json:"value"`
	RushCompletion   float64 `json:"rush_completion"`
	OrderCompletion  float64 `json:"order_completion"`
	Yield            float64 `json:"yield"`
	SurplusRatio     float64 `json:"surplus_ratio"`
	SurplusSlabRatio float64 `json:"surplus_slab_ratio"`
	AverageSlab      float64 `json:"average_slab_t"`
	ChargesPerCast   float64 `json:"charges_per_cast"`
	// UpperBound is a value that no plan of the case exceeds, or nil where none
	// is known.
	UpperBound *float64 `json:"upper_bound"`
}
