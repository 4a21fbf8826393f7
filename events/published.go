package events

// PublishedTypes lists the kinds of event that go to the broker: each revision, and
// each step in the life of a cast or an allocation.
func PublishedTypes() []Type {
	return []Type{
		TypePlanRevised,
		TypeCastPinned, TypeCastUnpinned, TypeCastReleased, TypeCastProduced, TypeCastAborted,
		TypeAllocationPinned, TypeAllocationUnpinned, TypeAllocationReleased, TypeAllocationProduced, TypeAllocationAborted,
		TypeSlabScrapped,
	}
}
