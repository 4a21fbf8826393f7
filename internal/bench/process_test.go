//go:build linux || darwin

package bench

import (
	"os"
	"os/exec"
	"syscall"
	"testing"
)

const ballastBytes = 128 << 20

// touchBallast uses memory that Go does not know of, as a C library would, and frees it.
func touchBallast() {
	ballast, err := syscall.Mmap(-1, 0, ballastBytes, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		panic(err)
	}
	for i := 0; i < len(ballast); i += 4096 {
		ballast[i] = 1
	}
	if err := syscall.Munmap(ballast); err != nil {
		panic(err)
	}
}

func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case "large":
		touchBallast()
	case "small":
	default:
		os.Exit(m.Run())
	}
}

// Peak memory is in bytes, and is the child's own however large its parent has been.
func TestPeakMemoryIsTheChilds(t *testing.T) {
	touchBallast()
	peak := func(role string) int64 {
		usage, err := Execute(exec.CommandContext(t.Context(), os.Args[0], role))
		if err != nil {
			t.Fatal(err)
		}
		return usage.PeakBytes
	}
	if small, large := peak("small"), peak("large"); small <= 0 || small >= ballastBytes || large < ballastBytes || large > 8*ballastBytes {
		t.Errorf("peaks of %d and %d bytes, with %d of ballast", small, large, ballastBytes)
	}
}
