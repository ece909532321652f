package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

// processUsage adds up a process and its descendants. One that has gone counts for nothing.
func processUsage(pid int) (u Usage) {
	for family := []int{pid}; len(family) > 0; family = family[1:] {
		p, err := procfs.NewProc(family[0])
		if err != nil {
			continue
		}
		status, _ := p.NewStatus()
		descriptors, _ := p.FileDescriptorsLen()
		u.CPU += cpuTime(p.PID).Seconds()
		u.Memory += int64(status.VmRSS)
		u.Anonymous += int64(status.RssAnon)
		u.Descriptors += int64(descriptors)
		family = append(family, childrenOf(p.PID)...)
	}
	return u
}

func childrenOf(pid int) (children []int) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for field := range strings.FieldsSeq(string(text)) {
			if child, err := strconv.Atoi(field); err == nil {
				children = append(children, child)
			}
		}
	}
	return children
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
