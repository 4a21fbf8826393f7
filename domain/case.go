package domain

// Case is everything that a plan is made from.
type Case struct {
	Plant     Plant
	Policy    Policy
	Orders    []Order
	Inventory []StockItem
	Capacity  []Capacity
	Bans      []Ban
}

// Order asks for plates of one grade and size.
type Order struct {
	ID        string      `json:"id"`
	Grade     string      `json:"grade"`
	Thickness Micrometres `json:"thickness_mm"`
	Width     Millimetres `json:"width_mm"`
	Length    Millimetres `json:"length_mm"`
	MinPlates int         `json:"min_plates"`
	MaxPlates int         `json:"max_plates"`
	DueDate   Date        `json:"due_date"`
	// Finishing, as a set, is the order's route.
	Finishing []string `json:"finishing"`
	// Mills may roll the order; none means any.
	Mills []string `json:"mills"`
	// Priority multiplies the rush bonus. Readers give it 1 where it is left out.
	Priority     float64 `json:"priority"`
	EarliestDate Date    `json:"earliest_date,omitempty"`
	Customer     string  `json:"customer,omitempty"`
}

// StockKind tells how far a stock item has come.
type StockKind string

// The kinds of stock.
const (
	StockPlate    StockKind = "plate"
	StockSlab     StockKind = "slab"
	StockCastSlab StockKind = "cast_slab"
)

// StockItem is one piece of steel in the yard.
type StockItem struct {
	ID        string      `json:"id"`
	Kind      StockKind   `json:"kind"`
	Grade     string      `json:"grade"`
	Thickness Micrometres `json:"thickness_mm"`
	Width     Millimetres `json:"width_mm"`
	Length    Millimetres `json:"length_mm"`
}

// Capacity replaces a facility's limits on one day, in its own unit: charges
// or tonnes.
type Capacity struct {
	Date     Date    `json:"date"`
	Facility string  `json:"facility"`
	Max      float64 `json:"max"`
	// Min is a mill's target; nil keeps the plant's.
	Min *float64 `json:"min,omitempty"`
	// Minutes is a caster's working time; nil means the whole day.
	Minutes *float64 `json:"minutes,omitempty"`
}
