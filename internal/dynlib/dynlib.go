// Package dynlib loads a C library at run time, without cgo.
package dynlib

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ebitengine/purego"
)

// Library is a shared library. It stays loaded for the life of the process.
type Library struct {
	name   string
	handle uintptr
}

// Open loads the first of the names that can be loaded. The error gives the
// loader's reason for the first, which should be the usual one.
func Open(names ...string) (Library, error) {
	var first error
	for _, name := range names {
		handle, err := open(name)
		if err == nil {
			return Library{name, handle}, nil
		}
		if first == nil {
			first = err
		}
	}
	return Library{}, first
}

// Bind points each Go function variable at the C function named by its key.
func (l Library) Bind(functions map[string]any) error {
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		address, err := symbol(l.handle, name)
		if err != nil {
			return fmt.Errorf("%s has no function %s", l.name, name)
		}
		purego.RegisterFunc(functions[name], address)
	}
	return nil
}
