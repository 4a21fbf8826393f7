package bench

import (
	"os/exec"
	"runtime"
	"time"
)

// Machine is the hardware that measured.
type Machine struct {
	CPU   string `json:"cpu"`
	Cores int    `json:"cores"`
	// Procs is GOMAXPROCS, which a container's quota may hold below Cores.
	Procs    int    `json:"gomaxprocs"`
	Platform string `json:"platform"`
}

// ThisMachine describes the machine that it runs on.
func ThisMachine() Machine {
	m := Machine{CPU: cpuModel(), Cores: runtime.NumCPU(), Procs: runtime.GOMAXPROCS(0), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if m.CPU == "" {
		m.CPU = "unknown processor"
	}
	return m
}

// Usage is what a process took, C libraries included.
type Usage struct {
	Wall Duration `json:"wall_s"`
	// CPU is user and system time.
	CPU Duration `json:"cpu_s"`
	// PeakBytes is the largest resident set, or zero where the system does not tell.
	PeakBytes int64 `json:"peak_rss_bytes,omitempty"`
}

// Execute runs a command to its end.
func Execute(cmd *exec.Cmd) (Usage, error) {
	shedMemory()
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return Usage{}, err
	}
	wall, state := time.Since(start), cmd.ProcessState
	return Usage{Wall: Duration(wall), CPU: Duration(state.UserTime() + state.SystemTime()), PeakBytes: peakBytes(state)}, nil
}
