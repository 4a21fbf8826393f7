// Package highs solves the planner's programmes with HiGHS, which it loads at run time.
package highs

import (
	"fmt"
	"os"
	"runtime"
	"unsafe"

	"github.com/castplan/castplan/internal/dynlib"
	"github.com/castplan/castplan/internal/programme"
	"github.com/castplan/castplan/planner/lp"
)

const libraryVariable = "CASTPLAN_HIGHS_LIBRARY"

// Open loads the library that CASTPLAN_HIGHS_LIBRARY names or, if that is not
// set, the system's. It may have been built with 32- or 64-bit integers.
func Open() (lp.Solver, error) {
	s := new(solver)
	library, err := dynlib.Open(libraryNames()...)
	if err == nil {
		err = library.Bind(s.functions())
	}
	if err != nil {
		return nil, fmt.Errorf("cannot load HiGHS (install it, as with `brew install highs`, or set %s to the library's path): %w",
			libraryVariable, err)
	}
	highs := s.create()
	defer s.destroy(highs)
	s.wide = s.sizeOfInt(highs) == 8
	return s, nil
}

func libraryNames() []string {
	if name := os.Getenv(libraryVariable); name != "" {
		return []string{name}
	}
	if runtime.GOOS == "darwin" {
		return []string{"/opt/homebrew/lib/libhighs.dylib", "/usr/local/lib/libhighs.dylib", "/opt/local/lib/libhighs.dylib"}
	}
	return []string{"libhighs.so.1", "/usr/local/lib/libhighs.so.1", "/home/linuxbrew/.linuxbrew/lib/libhighs.so.1"}
}

// solver is the part of highs_c_api.h in use. A single HighsInt travels in a
// register, so it goes in as 64 bits and comes back as 32 whatever its size.
// Arrays of them are made by ints.
type solver struct {
	wide bool // HighsInt has 64 bits

	version                     func() string
	create                      func() uintptr
	destroy                     func(highs uintptr)
	sizeOfInt, run, modelStatus func(highs uintptr) int32
	clearSolver                 func(highs uintptr) int32
	setOption                   func(highs uintptr, name, value string) int32
	getInfo                     func(highs uintptr, name string, value *int64) int32
	addRows                     func(highs uintptr, n int64, lower, upper []float64,
		entries int64, start, index unsafe.Pointer, coefficient []float64) int32
	addColumns func(highs uintptr, n int64, cost, lower, upper []float64,
		entries int64, start, index unsafe.Pointer, coefficient []float64) int32
	rowBounds, columnBounds  func(highs uintptr, mask unsafe.Pointer, lower, upper []float64) int32
	costs                    func(highs uintptr, from, to int64, cost []float64) int32
	integrality              func(highs uintptr, from, to int64, kinds unsafe.Pointer) int32
	getSolution, setSolution func(highs uintptr, columns, second, third, rowDuals []float64) int32
	setCallback              func(highs, callback, data uintptr) int32
	startCallback            func(highs uintptr, kind int64) int32
}

func (s *solver) functions() map[string]any {
	return map[string]any{
		"Highs_version": &s.version, "Highs_create": &s.create, "Highs_destroy": &s.destroy,
		"Highs_getSizeofHighsInt": &s.sizeOfInt, "Highs_run": &s.run, "Highs_getModelStatus": &s.modelStatus,
		"Highs_clearSolver": &s.clearSolver, "Highs_setStringOptionValue": &s.setOption, "Highs_getIntInfoValue": &s.getInfo,
		"Highs_addRows": &s.addRows, "Highs_addCols": &s.addColumns,
		"Highs_changeRowsBoundsByMask": &s.rowBounds, "Highs_changeColsBoundsByMask": &s.columnBounds,
		"Highs_changeColsCostByRange": &s.costs, "Highs_changeColsIntegralityByRange": &s.integrality,
		"Highs_getSolution": &s.getSolution, "Highs_setSolution": &s.setSolution,
		"Highs_setCallback": &s.setCallback, "Highs_startCallback": &s.startCallback,
	}
}

// ints gives an array of HighsInt.
func (s *solver) ints(values []int32) unsafe.Pointer {
	if s.wide {
		return convert[int64](values)
	}
	return convert[int32](values)
}

func convert[T int32 | int64](values []int32) unsafe.Pointer {
	array := make([]T, len(values))
	for i, value := range values {
		array[i] = T(value)
	}
	return unsafe.Pointer(unsafe.SliceData(array))
}

func (s *solver) Version() string { return "HiGHS " + s.version() }

func (s *solver) NewModel() lp.Model { return &model{Programme: programme.New(), solver: s} }
