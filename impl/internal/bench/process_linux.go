package bench

import (
	"os/exec"
	"syscall"
	"time"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

// processUsage adds up a process and its descendants. One that has gone counts for nothing.
func processUsage(pid int) (u Usage) {
	all, _ := procfs.AllProcs()
	children := map[int][]procfs.Proc{}
	var family []procfs.Proc
	for _, p := range all {
		if p.PID == pid {
			family = append(family, p)
		} else if stat, err := p.Stat(); err == nil {
			children[stat.PPID] = append(children[stat.PPID], p)
		}
	}
	for ; len(family) > 0; family = append(family[1:], children[family[0].PID]...) {
		status, _ := family[0].NewStatus()
		descriptors, _ := family[0].FileDescriptorsLen()
		u.CPU += cpuTime(family[0].PID).Seconds()
		u.Memory += int64(status.VmRSS)
		u.Anonymous += int64(status.RssAnon)
		u.Descriptors += int64(descriptors)
	}
	return u
}

// cpuTime reads the clock that clock_getcpuclockid(3) names, since /proc counts in steps of 10 ms.
func cpuTime(pid int) time.Duration {
	const scheduled = 2
	var t unix.Timespec
	if unix.ClockGettime(int32(^pid<<3|scheduled), &t) != nil {
		return 0
	}
	return time.Duration(t.Nano())
}

// Tether keeps a terminal's interrupt from a child, which has a load to finish,
// and ends the child if this process dies.
func Tether(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
}
