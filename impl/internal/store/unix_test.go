//go:build unix

package store

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

func TestStoreIsPrivate(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "var", "data")
	mustOpen(t, dir)
	for path, want := range map[string]fs.FileMode{dir: 0o700, filepath.Join(dir, fileName): 0o600} {
		info, err := os.Stat(path)
		must(t, err)
		if got := info.Mode().Perm(); got != want {
			t.Errorf("%s has mode %v, want %v", path, got, want)
		}
	}
}

// A file size limit stands in for a full disk. It binds the whole process, so
// the test runs itself again in a child.
func TestFullDisk(t *testing.T) {
	const child = "MAYDAY_TEST_FULL_DISK"
	if os.Getenv(child) == "" {
		cmd := exec.Command(os.Args[0], "-test.run=^TestFullDisk$")
		cmd.Env = append(os.Environ(), child+"=1")
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	var roomy syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &roomy))
	whileFull := func(f func() error) {
		t.Helper()
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 10_000, Max: roomy.Max}))
		err := f()
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &roomy))
		if err == nil || errors.Is(err, ErrDamaged) {
			t.Fatalf("on a full disk: %v", err)
		}
	}

	dir := t.TempDir()
	whileFull(func() error {
		_, err := Open(dir)
		return err
	})
	b, records := mustOpen(t, dir), numbered(2000)
	must(t, b.Commit(records[:100]))
	whileFull(func() error { return b.Commit(records) })                            // cannot grow the file
	whileFull(func() error { return b.Commit([]mc.Record{{Key: records[0].Key}}) }) // cannot write a page
	expect(t, b, records[:100]...)
	must(t, b.Commit(records[100:]))
	must(t, b.Close())
	expect(t, mustOpen(t, dir), records...)
}
