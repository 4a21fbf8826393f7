package events

// The kinds of event.
const (
	TypePlantSet           Type = "PlantSet"
	TypePolicySet          Type = "PolicySet"
	TypeClockSet           Type = "ClockSet"
	TypeOrderPlaced        Type = "OrderPlaced"
	TypeOrderAmended       Type = "OrderAmended"
	TypeOrderCancelled     Type = "OrderCancelled"
	TypeStockAdded         Type = "StockAdded"
	TypeStockAmended       Type = "StockAmended"
	TypeStockRemoved       Type = "StockRemoved"
	TypeCapacityChanged    Type = "CapacityChanged"
	TypeCapacityRestored   Type = "CapacityRestored"
	TypeReplanRequested    Type = "ReplanRequested"
	TypeCastPinned         Type = "CastPinned"
	TypeCastUnpinned       Type = "CastUnpinned"
	TypeCastReleased       Type = "CastReleased"
	TypeCastProduced       Type = "CastProduced"
	TypeCastAborted        Type = "CastAborted"
	TypeAllocationPinned   Type = "AllocationPinned"
	TypeAllocationUnpinned Type = "AllocationUnpinned"
	TypeAllocationReleased Type = "AllocationReleased"
	TypeAllocationProduced Type = "AllocationProduced"
	TypeAllocationAborted  Type = "AllocationAborted"
	TypeSlabScrapped       Type = "SlabScrapped"
	TypeLayoutBanned       Type = "LayoutBanned"
	TypeBanLifted          Type = "BanLifted"
	TypePlanRevised        Type = "PlanRevised"
	TypePlanConfirmed      Type = "PlanConfirmed"
)

// IsDecision tells the planner's own events from its inputs.
func (t Type) IsDecision() bool { return t == TypePlanRevised || t == TypePlanConfirmed }

// schemas has every kind of event. To change a payload's form, add an upcast to
// its entry: stored bytes are hashed, and so are never rewritten.
var schemas = map[Type]schema{
	TypePlantSet:           {blank: func() Payload { return new(PlantSet) }},
	TypePolicySet:          {blank: func() Payload { return new(PolicySet) }},
	TypeClockSet:           {blank: func() Payload { return new(ClockSet) }},
	TypeOrderPlaced:        {blank: func() Payload { return new(OrderPlaced) }},
	TypeOrderAmended:       {blank: func() Payload { return new(OrderAmended) }},
	TypeOrderCancelled:     {blank: func() Payload { return new(OrderCancelled) }},
	TypeStockAdded:         {blank: func() Payload { return new(StockAdded) }},
	TypeStockAmended:       {blank: func() Payload { return new(StockAmended) }},
	TypeStockRemoved:       {blank: func() Payload { return new(StockRemoved) }},
	TypeCapacityChanged:    {blank: func() Payload { return new(CapacityChanged) }},
	TypeCapacityRestored:   {blank: func() Payload { return new(CapacityRestored) }},
	TypeReplanRequested:    {blank: func() Payload { return new(ReplanRequested) }},
	TypeCastPinned:         {blank: func() Payload { return new(CastPinned) }},
	TypeCastUnpinned:       {blank: func() Payload { return new(CastUnpinned) }},
	TypeCastReleased:       {blank: func() Payload { return new(CastReleased) }},
	TypeCastProduced:       {blank: func() Payload { return new(CastProduced) }},
	TypeCastAborted:        {blank: func() Payload { return new(CastAborted) }},
	TypeAllocationPinned:   {blank: func() Payload { return new(AllocationPinned) }},
	TypeAllocationUnpinned: {blank: func() Payload { return new(AllocationUnpinned) }},
	TypeAllocationReleased: {blank: func() Payload { return new(AllocationReleased) }},
	TypeAllocationProduced: {blank: func() Payload { return new(AllocationProduced) }},
	TypeAllocationAborted:  {blank: func() Payload { return new(AllocationAborted) }},
	TypeSlabScrapped:       {blank: func() Payload { return new(SlabScrapped) }},
	TypeLayoutBanned:       {blank: func() Payload { return new(LayoutBanned) }},
	TypeBanLifted:          {blank: func() Payload { return new(BanLifted) }},
	TypePlanRevised:        {blank: func() Payload { return new(PlanRevised) }},
	TypePlanConfirmed:      {blank: func() Payload { return new(PlanConfirmed) }},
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
func (*CastPinned) Type() Type { return TypeCastPinned }

// Type implements Payload.
func (*CastUnpinned) Type() Type { return TypeCastUnpinned }

// Type implements Payload.
func (*CastReleased) Type() Type { return TypeCastReleased }

// Type implements Payload.
func (*CastProduced) Type() Type { return TypeCastProduced }

// Type implements Payload.
func (*CastAborted) Type() Type { return TypeCastAborted }

// Type implements Payload.
func (*AllocationPinned) Type() Type { return TypeAllocationPinned }

// Type implements Payload.
func (*AllocationUnpinned) Type() Type { return TypeAllocationUnpinned }

// Type implements Payload.
func (*AllocationReleased) Type() Type { return TypeAllocationReleased }

// Type implements Payload.
func (*AllocationProduced) Type() Type { return TypeAllocationProduced }

// Type implements Payload.
func (*AllocationAborted) Type() Type { return TypeAllocationAborted }

// Type implements Payload.
func (*SlabScrapped) Type() Type { return TypeSlabScrapped }

// Type implements Payload.
func (*LayoutBanned) Type() Type { return TypeLayoutBanned }

// Type implements Payload.
func (*BanLifted) Type() Type { return TypeBanLifted }

// Type implements Payload.
func (*PlanRevised) Type() Type { return TypePlanRevised }

// Type implements Payload.
func (*PlanConfirmed) Type() Type { return TypePlanConfirmed }
