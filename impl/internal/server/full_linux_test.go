package server_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// A limit on the size of the server's files stands in for a full disk.
func TestFullDisk(t *testing.T) {
	t.Parallel()
	const groups = 200
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	for i := range groups {
		r.group(fmt.Sprint("g", i), ann)
	}
	ann.oblige()
	bob.oblige()
	pid := r.spawn().Process.Pid
	file, err := os.Stat(filepath.Join(r.dir, "data", "mayday.db"))
	must(t, err)
	var roomy unix.Rlimit
	must(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, nil, &roomy))
	must(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: uint64(file.Size()), Max: roomy.Max}, nil))

	var accepted []string
	for i := range groups {
		group := fmt.Sprint("g", i)
		if res := ann.try(ann.alert(ptt, group)); res.status() == 200 {
			accepted = append(accepted, key(ptt, group, ann))
		} else {
			r.refused(res, 500, "the store cannot be written", "commit")
			break
		}
	}
	r.logged(field("level", "ERROR"), "file too large")
	r.wantOutstanding(accepted...)

	must(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &roomy, nil))
	ann.send(ann.alert(ptt, engines), 200)
	bob.expect(bob.notice(ptt, engines, ann))
	r.spawn()
	r.wantOutstanding(append(accepted, key(ptt, engines, ann))...)
}
