package events

// The kinds of event.
const (
	TypePlantSet         Type = "PlantSet"
	TypePolicySet        Type = "PolicySet"
	TypeClockSet         Type = "ClockSet"
	TypeOrderPlaced      Type = "OrderPlaced"
	TypeOrderAmended     Type = "OrderAmended"
	TypeOrderCancelled   Type = "OrderCancelled"
	TypeStockAdded       Type = "StockAdded"
	TypeStockAmended     Type = "StockAmended"
	TypeStockRemoved     Type = "StockRemoved"
	TypeCapacityChanged  Type = "CapacityChanged"
	TypeCapacityRestored Type = "CapacityRestored"
	TypeReplanRequested  Type = "ReplanRequested"
	TypePlanRevised      Type = "PlanRevised"
	TypePlanConfirmed    Type = "PlanConfirmed"
)

// IsDecision tells the planner's own events from its inputs.
func (t Type) IsDecision() bool { return t == TypePlanRevised || t == TypePlanConfirmed }

// schemas has every kind of event. To change a payload's form, add an upcast to
// its entry: stored bytes are hashed, and so are never rewritten.
var schemas = map[Type]schema{
	TypePlantSet:         {blank: func() Payload { return new(PlantSet) }},
	TypePolicySet:        {blank: func() Payload { return new(PolicySet) }},
	TypeClockSet:         {blank: func() Payload { return new(ClockSet) }},
	TypeOrderPlaced:      {blank: func() Payload { return new(OrderPlaced) }},
	TypeOrderAmended:     {blank: func() Payload { return new(OrderAmended) }},
	TypeOrderCancelled:   {blank: func() Payload { return new(OrderCancelled) }},
	TypeStockAdded:       {blank: func() Payload { return new(StockAdded) }},
	TypeStockAmended:     {blank: func() Payload { return new(StockAmended) }},
	TypeStockRemoved:     {blank: func() Payload { return new(StockRemoved) }},
	TypeCapacityChanged:  {blank: func() Payload { return new(CapacityChanged) }},
	TypeCapacityRestored: {blank: func() Payload { return new(CapacityRestored) }},
	TypeReplanRequested:  {blank: func() Payload { return new(ReplanRequested) }},
	TypePlanRevised:      {blank: func() Payload { return new(PlanRevised) }},
	TypePlanConfirmed:    {blank: func() Payload { return new(PlanConfirmed) }},
}

// Type implements Payload.
func (*PlantSet) Type() Type { return TypePlantSet }

// Type implements Payload.
func (*PolicySet) Type() Type { return TypePolicySet }

// Type implements Payload.
func (*ClockSet) Type() Type { return TypeClockSet }

// Type implements Payload.
func (*OrderPlaced) Type() Type { return TypeOrderPlaced }

// Type implements Payload.
func (*OrderAmended) Type() Type { return TypeOrderAmended }

// Type implements Payload.
func (*OrderCancelled) Type() Type { return TypeOrderCancelled }

// Type implements Payload.
func (*StockAdded) Type() Type { return TypeStockAdded }

// Type implements Payload.
func (*StockAmended) Type() Type { return TypeStockAmended }

// Type implements Payload.
func (*StockRemoved) Type() Type { return TypeStockRemoved }

// Type implements Payload.
func (*CapacityChanged) Type() Type { return TypeCapacityChanged }

// Type implements Payload.
func (*CapacityRestored) Type() Type { return TypeCapacityRestored }

// Type implements Payload.
func (*ReplanRequested) Type() Type { return TypeReplanRequested }

// Type implements Payload.
func (*PlanRevised) Type() Type { return TypePlanRevised }

// Type implements Payload.
func (*PlanConfirmed) Type() Type { return TypePlanConfirmed }
