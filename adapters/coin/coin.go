// Package coin solves the planner's programmes with COIN-OR's Clp and Cbc,
// which it loads at run time.
package coin

import (
	"fmt"
	"runtime"
	"sync"

	"github.com/castplan/castplan/internal/dynlib"
	"github.com/castplan/castplan/internal/programme"
	"github.com/castplan/castplan/planner/lp"
)

// Open loads Clp and Cbc. If they are missing, the error says how to install them.
func Open() (lp.Solver, error) { return loadOnce() }

var loadOnce = sync.OnceValues(func() (lp.Solver, error) {
	return load(libraryNames("Clp", "1"), libraryNames("CbcSolver", "3"))
})

type solver struct {
	clp clpAPI
	cbc cbcAPI
}

func load(clpNames, cbcNames []string) (lp.Solver, error) {
	s := new(solver)
	err := bind(clpNames, s.clp.functions())
	if err == nil {
		err = bind(cbcNames, s.cbc.functions())
	}
	if err != nil {
		return nil, fmt.Errorf("cannot load Clp and Cbc (install them with `%s`): %w", installCommand(), err)
	}
	return s, nil
}

func bind(names []string, functions map[string]any) error {
	library, err := dynlib.Open(names...)
	if err != nil {
		return err
	}
	return library.Bind(functions)
}

// libraryNames lists the system's name for a library and then Homebrew's, where
// the loader does not look unasked.
func libraryNames(name, version string) []string {
	if runtime.GOOS == "darwin" {
		file := "lib" + name + ".dylib"
		return []string{"/opt/homebrew/lib/" + file, "/usr/local/lib/" + file, "/opt/local/lib/" + file}
	}
	file := "lib" + name + ".so"
	return []string{file + "." + version, file + "." + version + ".1", file, "/home/linuxbrew/.linuxbrew/lib/" + file}
}

func installCommand() string {
	if runtime.GOOS == "darwin" {
		return "brew install cbc"
	}
	return "sudo apt-get install coinor-libcbc3"
}

func (s *solver) Version() string { return "Clp " + s.clp.version() + ", Cbc " + s.cbc.version() }

func (s *solver) NewModel() lp.Model { return &model{Programme: programme.New(), solver: s} }
