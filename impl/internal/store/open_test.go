package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/mayday/mayday/impl/mc"
)

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

// image returns the file of a store that holds the records.
func image(t *testing.T, records []mc.Record) []byte {
	dir := t.TempDir()
	b := mustOpen(t, dir)
	must(t, b.Commit(records))
	must(t, b.Close())
	return read(t, filepath.Join(dir, fileName))
}

// foreignImage returns a bbolt file with one key, which bbolt would rewrite on
// opening it for writing, since it has no free list.
func foreignImage(t *testing.T, bucket, version string) []byte {
	path := filepath.Join(t.TempDir(), "foreign")
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{NoFreelistSync: true})
	must(t, err)
	must(t, db.Update(func(tx *bbolt.Tx) error {
		b, err := tx.CreateBucket([]byte(bucket))
		must(t, err)
		return b.Put(formatKey, []byte(version))
	}))
	must(t, db.Close())
	return read(t, path)
}

func dirWith(t *testing.T, name string, data []byte) string {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	return dir
}

func TestBadFileIsRefusedAndLeftAlone(t *testing.T) {
	good, page := image(t, numbered(500)), os.Getpagesize()
	for name, c := range map[string]struct {
		file []byte
		want error
	}{
		"newer":         {foreignImage(t, "meta", "2"), ErrNewerFormat},
		"foreign":       {foreignImage(t, "other", "1"), ErrDamaged},
		"bad version":   {foreignImage(t, "meta", "one"), ErrDamaged},
		"no records":    {foreignImage(t, "meta", "1"), ErrDamaged},
		"empty":         {nil, ErrDamaged},
		"short text":    {[]byte("hello"), ErrDamaged},
		"long text":     {bytes.Repeat([]byte("hello"), 10_000), ErrDamaged},
		"one page":      {good[:page], ErrDamaged},
		"cut short":     {good[:5*page], ErrDamaged},
		"changed value": {bytes.Replace(good, []byte("value-"), []byte("valve-"), 1), ErrDamaged},
		"changed key":   {bytes.Replace(good, []byte("key-00000001"), []byte("key-00000000"), 1), ErrDamaged},
	} {
		t.Run(name, func(t *testing.T) {
			dir := dirWith(t, fileName, c.file)
			for _, open := range []func(string) (*Bolt, error){Open, OpenReadOnly} {
				if _, err := open(dir); !errors.Is(err, c.want) {
					t.Errorf("got %v, want %v", err, c.want)
				}
			}
			if !bytes.Equal(read(t, filepath.Join(dir, fileName)), c.file) {
				t.Error("the file changed")
			}
		})
	}
}

// The first two pages are spared: bbolt takes a bad one for a torn commit.
func TestLostPageIsRefusedOrHarmless(t *testing.T) {
	records := numbered(200)
	good, page, refused := image(t, records), os.Getpagesize(), 0
	for _, fill := range []byte{0x00, 0x5a, 0xff} {
		for at := 2 * page; at < len(good); at += page {
			bad := bytes.Clone(good)
			copy(bad[at:], bytes.Repeat([]byte{fill}, page))
			b, err := Open(dirWith(t, fileName, bad))
			if errors.Is(err, ErrDamaged) {
				refused++
				continue
			}
			must(t, err)
			expect(t, b, records...)
			must(t, b.Close())
		}
	}
	if refused == 0 {
		t.Error("no damage was found")
	}
}

func TestOnlyOneOfRacingFirstStartsWins(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "data")
	var (
		group  sync.WaitGroup
		stores [4]*Bolt
		errs   [4]error
	)
	for i := range stores {
		group.Go(func() { stores[i], errs[i] = Open(dir) })
	}
	group.Wait()
	winners := 0
	for i, err := range errs {
		if err == nil {
			winners++
			must(t, stores[i].Close())
		} else if !errors.Is(err, ErrLocked) {
			t.Error(err)
		}
	}
	if winners != 1 {
		t.Errorf("%d starts won", winners)
	}
}

func TestReadOnly(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "data")
	if _, err := OpenReadOnly(dir); !errors.Is(err, fs.ErrNotExist) || !missing(dir) {
		t.Fatalf("with no store: %v; created the folder: %t", err, !missing(dir))
	}
	server := mustOpen(t, dir)
	must(t, server.Commit([]mc.Record{put("a", "1")}))
	if _, err := OpenReadOnly(dir); !errors.Is(err, ErrLocked) {
		t.Fatalf("beside a server: %v", err)
	}
	must(t, server.Close())
	reader, err := OpenReadOnly(dir)
	must(t, err)
	defer reader.Close()
	if reader.Commit([]mc.Record{put("b", "2")}) == nil {
		t.Error("a reader committed")
	}
	expect(t, reader, put("a", "1"))
}

func TestInterruptedCreationIsForgotten(t *testing.T) {
	dir := dirWith(t, draftPrefix+"1", image(t, nil)[:5000])
	expect(t, mustOpen(t, dir))
	if entries, err := os.ReadDir(dir); err != nil || len(entries) != 1 {
		t.Errorf("the folder holds %v, %v", entries, err)
	}
}
