//go:build !linux

package bench

import "os/exec"

func processUsage(int) Usage { return Usage{} }

// Tether does nothing on this system.
func Tether(*exec.Cmd) {}
