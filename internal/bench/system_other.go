//go:build !linux && !darwin

package bench

import "os"

func cpuModel() string { return "" }

func peakBytes(*os.ProcessState) int64 { return 0 }

func shedMemory() {}
