//go:build !unix

package dynlib

import "errors"

var errPlatform = errors.New("solver libraries load on Linux and macOS only")

func open(string) (uintptr, error) { return 0, errPlatform }

func symbol(uintptr, string) (uintptr, error) { return 0, errPlatform }
