// Package castslab designs the cast slabs of one cast. It arranges the cast's
// order slabs into charges, strands and cast slabs so that rules C5 to C8 hold,
// and adds the surplus slabs that weight, balance and edges call for.
//
// A run is a stretch of consecutive charges of one grade set. Runs are numbered
// from 0 in casting order, and a slab may go to any charge of its run.
package castslab

import (
	"errors"

	"github.com/castplan/castplan/domain"
)

// DefaultWork is the budget of a request that names none.
const DefaultWork = 30_000

// ErrUnpourable is Design's answer for a section that is not Pourable.
var ErrUnpourable = errors.New("no charge of surplus slabs can be poured at this section")

// Lengths is a union of ranges, which may overlap and stand in any order.
type Lengths = []domain.Range[domain.Millimetres]

// Request is one cast and its order slabs. If the widths differ, the caller must
// keep the strands' lengths within the caster's gap at the end of every run, or
// pay for surplus slabs. A revision that is legal and complete comes back unchanged.
type Request struct {
	Caster    *domain.Caster
	Density   float64 // tonnes a cubic metre
	Thickness domain.Micrometres
	Widths    []domain.Millimetres // of each strand
	// SurplusLengths gives, for each strand, the lengths at which a slab of its
	// section fits some mill.
	SurplusLengths []Lengths
	GradeSets      []int // of each charge
	Slabs          []Slab
	// MillSpare is the tonnes that each mill can take on top of the slabs as
	// given. Changes of mill and stretches net within it.
	MillSpare []float64
	Costs     Costs
	// PreviousSurplus is the surplus slabs of the cast that is being revised.
	PreviousSurplus []SurplusSlab

	Seed uint64
	// Work is the number of moves to try; zero means DefaultWork. Finding the
	// first legal arrangement may take more.
	Work int
	// Stop, if given, is polled. Once it is true, Design returns the best legal
	// arrangement that it has, or else the first that it finds.
	Stop func() bool
}

// Slab is an order slab.
type Slab struct {
	Run int
	// Strand binds only where the widths differ.
	Strand int
	Length domain.Millimetres
	// Longest is the length to which it may be stretched on its own Mill.
	// Anything up to Length forbids stretching.
	Longest    domain.Millimetres
	Sensitive  bool
	Mill       int   // an index of MillSpare
	OtherMills []int // could roll it at Length
	// Loss is the value lost if it is left out.
	Loss float64
	// Previous is where it stood in the cast that is being revised, if it did.
	Previous *Place
}

// Place is a slab's position in a cast, with everything counted from 0.
type Place struct{ Charge, Strand, CastSlab, Position int }

// SurplusSlab is a surplus slab of the cast that is being revised.
type SurplusSlab struct {
	Place
	Length domain.Millimetres
}

// Costs are in units of the plan's value.
type Costs struct {
	SurplusTonne float64
	WasteTonne   float64 // of stretch
	// Move is for each slab with a Previous place that changes charge or mill,
	// and Shift for each that changes only its cast slab. A Shift of zero means 0.02.
	Move, Shift float64
}

// Result is a legal cast.
type Result struct {
	// Charges holds the cast slabs in casting order: Charges[charge][strand][i].
	Charges [][][]CastSlab
	// LeftOut indexes Request.Slabs, in rising order.
	LeftOut []int
	// Cost sums surplus slabs, stretches, slabs left out, moves and shifts.
	Cost float64
	// MillTonnes is what changes of mill and stretches add to each mill. Slabs
	// left out are not taken off.
	MillTonnes []float64
	// Work is the number of moves tried.
	Work int
}

// CastSlab is a length cut off a strand.
type CastSlab struct {
	// Mill rolls its order slabs; it is None if there are none.
	Mill   int
	Pieces []Piece
}

// None stands for no slab or no mill.
const None = -1

// Piece is one slab of a cast slab.
type Piece struct {
	// Slab indexes Request.Slabs; it is None for a surplus slab.
	Slab int
	// Surplus indexes Request.PreviousSurplus if this is that slab, perhaps at
	// a new length; otherwise it is None.
	Surplus int
	// Length includes any stretch.
	Length domain.Millimetres
}
