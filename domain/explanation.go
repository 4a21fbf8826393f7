package domain

// Explanation tells where an order stands in a plan, and why.
type Explanation struct {
	Order  string      `json:"order"`
	Status OrderStatus `json:"status"`
	// Reason is in a planner's words, and takes in those of the obstacles.
	Reason string `json:"reason"`
	// CompleteOn is the day of the plate that reaches the order's minimum.
	CompleteOn Date `json:"complete_on,omitempty"`
	// Obstacles keep the order from being complete in time, the plainest first.
	Obstacles []Obstacle `json:"obstacles"`
	// Plates has one entry for each plate, in order of day.
	Plates []PlacedPlate `json:"plates"`
}

// OrderStatus is how far an order has come.
type OrderStatus string

// A plan gives an order one of the first four. The others need the service's log.
const (
	// OrderPlanned has its minimum by its due date, and OrderLate after it.
	OrderPlanned OrderStatus = "planned"
	OrderLate    OrderStatus = "late"
	// OrderPartial has some plates but not its minimum, and OrderUnplanned none.
	OrderPartial   OrderStatus = "partial"
	OrderUnplanned OrderStatus = "unplanned"
	// OrderPending is new or amended since the plan was made.
	OrderPending OrderStatus = "pending"
	// OrderReleased has its minimum on the shop floor, and OrderProduced made.
	OrderReleased OrderStatus = "released"
	OrderProduced OrderStatus = "produced"
	// OrderFinished has all that it needs, and has left the book.
	OrderFinished OrderStatus = "finished"
)

// PlacedPlate is where one plate of an order is made.
type PlacedPlate struct {
	Date Date `json:"date"`
	// A plate has a Cast, Caster and Charge, or else a stock Item.
	Cast   string `json:"cast,omitempty"`
	Caster string `json:"caster,omitempty"`
	Charge string `json:"charge,omitempty"`
	Item   string `json:"item,omitempty"`
	// Slab and Mill are empty for a plate cut from a stock plate.
	Slab   string `json:"slab,omitempty"`
	Mill   string `json:"mill,omitempty"`
	Status Status `json:"status"`
}

// Placed gives the place of each of the piece's plates.
func (p *Piece) Placed() PlacedPlate {
	placed := PlacedPlate{Date: p.Date, Mill: p.Mother.Mill}
	if p.Slab != nil {
		placed.Slab = p.ID
	}
	if p.Cast != nil {
		placed.Cast, placed.Caster, placed.Charge, placed.Status = p.Cast.ID, p.Cast.Caster, p.Cast.Charges[p.Charge].ID, p.Cast.Status
	} else {
		placed.Item, placed.Status = p.Allocation.Item, p.Allocation.Status
	}
	if placed.Status == "" {
		placed.Status = Planned
	}
	return placed
}

// Obstacle is one thing that stands in an order's way.
type Obstacle struct {
	Kind ObstacleKind `json:"kind"`
	// Names are the facilities, grades, casts or bans concerned.
	Names []string `json:"names"`
	// Need is what it would take and Have what there is, both in Unit. An obstacle
	// with no Unit has no figures.
	Need float64 `json:"need"`
	Have float64 `json:"have"`
	Unit string  `json:"unit,omitempty"`
	Text string  `json:"text"`
}

// ObstacleKind names a check. They are set out in docs/answers.md.
type ObstacleKind string

// The obstacles.
const (
	ObstacleSize         ObstacleKind = "size"
	ObstacleMillChoice   ObstacleKind = "mill_choice"
	ObstacleNoCaster     ObstacleKind = "no_caster"
	ObstacleEarliestDate ObstacleKind = "earliest_date"
	ObstacleOverdue      ObstacleKind = "overdue"
	ObstacleLineFull     ObstacleKind = "line_full"
	ObstacleMillFull     ObstacleKind = "mill_full"
	ObstacleCasterFull   ObstacleKind = "caster_full"
	ObstacleRefinerFull  ObstacleKind = "refiner_full"
	ObstacleTooLittle    ObstacleKind = "too_little"
	ObstacleNoCast       ObstacleKind = "no_cast"
	ObstaclePinned       ObstacleKind = "pinned"
	ObstacleSection      ObstacleKind = "section"
	ObstacleEdges        ObstacleKind = "edges"
	ObstacleBanned       ObstacleKind = "banned"
	ObstacleStock        ObstacleKind = "stock"
	ObstacleTooLarge     ObstacleKind = "too_large"
	ObstacleWaste        ObstacleKind = "waste"
	ObstacleOutranked    ObstacleKind = "outranked"
	ObstacleNotFound     ObstacleKind = "not_found"
)

// Impossible reports whether no plan of this plant can make the order, on any day.
func (e *Explanation) Impossible() bool {
	if len(e.Obstacles) == 0 {
		return false
	}
	kind := e.Obstacles[0].Kind
	return kind == ObstacleSize || kind == ObstacleMillChoice || kind == ObstacleNoCaster
}

// Forcing is the outcome of a solve that must complete one order.
type Forcing struct {
	// Possible tells that the solve found a legal plan with the order complete.
	Possible bool `json:"possible"`
	// Date is the day on which it would be complete.
	Date Date `json:"date,omitempty"`
	// Cost is the plan's value now less its value then, under the policy as it is.
	Cost float64 `json:"cost"`
	// Displaces lists the orders that would no longer be complete, or be so later.
	Displaces []string `json:"displaces"`
	Reason    string   `json:"reason"`
}

// Bottleneck is a facility that is full on some days.
type Bottleneck struct {
	Facility string `json:"facility"`
	// Kind is "caster", "refiner", "mill" or "finishing".
	Kind string `json:"kind"`
	// Days are those on which it is full. Date is the one that the other figures are for.
	Days []Date  `json:"days"`
	Date Date    `json:"date"`
	Used float64 `json:"used"`
	Max  float64 `json:"max"`
	// Worth is what one more Unit, "t" or "charge", would add to the plan's value.
	Worth float64 `json:"worth"`
	Unit  string  `json:"unit"`
	// From is "dual" for a shadow price, and "solve" for a revision with one more.
	From string `json:"from"`
}
