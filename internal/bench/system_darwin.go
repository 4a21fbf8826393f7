package bench

import (
	"os"
	"runtime/debug"
	"syscall"
)

func cpuModel() string {
	model, _ := syscall.Sysctl("machdep.cpu.brand_string") // Without it the model is unknown.
	return model
}

// macOS counts in bytes.
func peakBytes(state *os.ProcessState) int64 { return state.SysUsage().(*syscall.Rusage).Maxrss }

// shedMemory leaves a child as little as possible to inherit.
func shedMemory() { debug.FreeOSMemory() }
