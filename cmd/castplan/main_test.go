package main

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/castplan/castplan/adapters/coin"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"castplan": main}) }

// The scripts in testdata run the real binary as a user would. Each says at its
// top what it protects.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		// Under CI a missing library fails the script instead of skipping it.
		Condition: func(name string) (bool, error) {
			if name != "coin" {
				return false, errors.New("unknown condition " + name)
			}
			_, err := coin.Open()
			return err == nil || os.Getenv("CI") == "true", nil
		},
	})
}

// exits is "exits CODE PROGRAM ARGS...": exec, with the exit code that it must give.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}
