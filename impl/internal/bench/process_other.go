//go:build !linux

package bench

import (
	"os/exec"
	"time"
)

func cpuTime(int) time.Duration { return 0 }

func processUsage(int) Usage { return Usage{} }

// Tether does nothing on this system.
func Tether(*exec.Cmd) {}
