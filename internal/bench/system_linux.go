package bench

import (
	"os"
	"runtime/debug"
	"strings"
	"syscall"
)

func cpuModel() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Without it the model is unknown.
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// Linux counts in kibibytes.
func peakBytes(state *os.ProcessState) int64 {
	return int64(state.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // It is an int32 on 32-bit processors.
}

// shedMemory keeps this process's memory out of a child's figure. A child shares
// its parent's memory until exec, and so starts with the parent's peak as its own:
// after one large plan was checked here, every small one would look as large.
// Writing 5 to clear_refs brings the peak down to what is resident; see proc(5).
func shedMemory() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // If refused, a figure can only be too high.
}
