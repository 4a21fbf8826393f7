package events

import (
	"encoding/json"

	"github.com/castplan/castplan/domain"
)

// PlantSet replaces the plant.
type PlantSet struct {
	Plant domain.Plant `json:"plant"`
	// Document is the plant as it was sent, with fields that castplan ignores.
	Document json.RawMessage `json:"document"`
}

// PolicySet replaces the policy.
type PolicySet struct {
	Policy domain.Policy `json:"policy"`
	// Document is the policy as it was sent.
	Document json.RawMessage `json:"document"`
}

// ClockSet moves the plant's clock, be it manual or the wall's.
type ClockSet struct{ domain.Clock }

// OrderPlaced adds an order to the book.
type OrderPlaced struct{ domain.Order }

// OrderAmended replaces an open order.
type OrderAmended struct{ domain.Order }

// OrderCancelled takes an order off the book.
type OrderCancelled struct {
	ID string `json:"id"`
}

// StockAdded puts an item in the yard.
type StockAdded struct{ domain.StockItem }

// StockAmended replaces an item in the yard.
type StockAmended struct{ domain.StockItem }

// StockRemoved takes an item out of the yard.
type StockRemoved struct {
	ID string `json:"id"`
}

// CapacityChanged overrides a facility's limits on one day.
type CapacityChanged struct{ domain.Capacity }

// CapacityRestored gives a facility the plant's limits again on one day.
type CapacityRestored struct {
	Date     domain.Date `json:"date"`
	Facility string      `json:"facility"`
}

// ReplanRequested asks for a full solve.
type ReplanRequested struct {
	// Effort of zero means the service's default.
	Effort int `json:"effort,omitempty"`
}
