package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

func trailKey(i int) string { return audit.KeyAt(mc.Instant(i)) + "/test" }

func trailOf(t *testing.T, r audit.Reader) (keys []string) {
	t.Helper()
	for record, err := range audit.Records(r, audit.KeyPrefix) {
		must(t, err)
		keys = append(keys, record.Key)
	}
	return keys
}

func TestTheTrailIsKeptApartAndForgotten(t *testing.T) {
	b := mustOpen(t, t.TempDir())
	must(t, b.Forget(trailKey(9)))
	changes := []mc.Record{put("alert", "1")}
	for i := range 3 * forgetAtOnce {
		changes = append(changes, put(trailKey(i), "[]"))
	}
	must(t, b.Commit(changes))
	must(t, b.Forget(trailKey(2*forgetAtOnce)))
	expect(t, b, put("alert", "1"))
	if keys := trailOf(t, b); len(keys) != forgetAtOnce-1 || keys[0] != trailKey(2*forgetAtOnce+1) {
		t.Errorf("%d records are left, from %s", len(keys), keys[0])
	}
}

func shared(t *testing.T, dir string) (*Bolt, Source) {
	t.Helper()
	b := mustOpen(t, dir)
	stop, err := b.Share()
	must(t, err)
	t.Cleanup(stop)
	source, err := Reach(dir)
	must(t, err)
	t.Cleanup(func() { source.Close() })
	return b, source
}

// Each commit rewrites the whole state and adds to the trail, so a copy that mixed two would show.
func TestABackupOfABusyStoreIsOfOneMoment(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), strings.Repeat("long", 30))
	b, source := shared(t, dir)
	commit := func(round int) error {
		changes := numbered(2000)
		for i := range changes {
			changes[i].Value = fmt.Appendf(nil, "%0100d", round)
		}
		return b.Commit(append(changes, put(trailKey(round), "[]")))
	}
	must(t, commit(1))
	done := make(chan struct{})
	var writer sync.WaitGroup
	defer writer.Wait()
	defer close(done)
	writer.Go(func() {
		for round := 2; round < 10_000 && commit(round) == nil; round++ {
			select {
			case <-done:
				return
			default:
			}
		}
	})
	for range 3 {
		backup, elsewhere := filepath.Join(t.TempDir(), "copy.db"), filepath.Join(t.TempDir(), "new")
		must(t, Backup(source, backup))
		_, err := Restore(backup, elsewhere, false)
		must(t, err)
		restored := mustOpen(t, elsewhere)
		rounds := len(trailOf(t, restored))
		want := numbered(2000)
		for i := range want {
			want[i].Value = fmt.Appendf(nil, "%0100d", rounds)
		}
		expect(t, restored, want...)
	}
	if len(trailOf(t, source)) == 0 {
		t.Error("the trail cannot be read through the socket")
	}
	if info, err := os.Stat(filepath.Join(dir, socketName)); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the socket is %v, %v", info, err)
	}
}

type stalled struct{ begun, resume chan struct{} }

func (s stalled) Write([]byte) (int, error) {
	close(s.begun)
	<-s.resume
	return 0, io.ErrClosedPipe
}

func TestAStalledBackupHoldsUpNoCommit(t *testing.T) {
	t.Parallel()
	b, s := mustOpen(t, t.TempDir()), stalled{make(chan struct{}), make(chan struct{})}
	defer close(s.resume)
	go func() { _, _ = b.WriteTo(s) }()
	<-s.begun
	must(t, b.Commit(numbered(20_000))) // The file grows many times over.
}

func TestABackupIsWholeOrAbsent(t *testing.T) {
	b, dir := mustOpen(t, t.TempDir()), t.TempDir()
	must(t, b.Commit(numbered(500)))
	var whole bytes.Buffer
	_, err := b.WriteTo(&whole)
	must(t, err)
	path := filepath.Join(dir, "copy.db")
	if err := Backup(bytes.NewReader(whole.Bytes()[:whole.Len()/2]), path); !errors.Is(err, ErrDamaged) {
		t.Errorf("half a store gives %v", err)
	}
	if left, _ := os.ReadDir(dir); len(left) != 0 {
		t.Errorf("it left %v", left)
	}
	must(t, Backup(b, path))
	if err := Backup(b, path); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a second backup under the name gives %v", err)
	}
}

func TestARestoreLosesNoStore(t *testing.T) {
	t.Parallel()
	dir, backup := t.TempDir(), filepath.Join(t.TempDir(), "copy.db")
	b := mustOpen(t, dir)
	must(t, b.Commit([]mc.Record{put("alert", "old")}))
	must(t, Backup(b, backup))
	must(t, b.Commit([]mc.Record{put("alert", "new")}))
	refused := func(backup string, replace bool, want error) {
		t.Helper()
		if _, err := Restore(backup, dir, replace); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	refused(backup, true, ErrLocked)
	must(t, b.Close())
	refused(backup, false, ErrOccupied)
	refused("backup_test.go", true, ErrDamaged)
	refused("absent.db", true, fs.ErrNotExist)

	kept, err := Restore(backup, dir, true)
	must(t, err)
	b = mustOpen(t, dir)
	expect(t, b, put("alert", "old"))
	must(t, b.Close())

	// A damaged store gives way too, here to the one that was kept.
	must(t, os.WriteFile(filepath.Join(dir, fileName), []byte("rubbish"), 0o600))
	_, err = Restore(kept, dir, true)
	must(t, err)
	expect(t, mustOpen(t, dir), put("alert", "new"))
}
