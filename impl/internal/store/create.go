package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"go.etcd.io/bbolt"
)

// draftPrefix names a store that is still being created.
const draftPrefix = fileName + ".draft-"

// create makes an empty store at path, unless something is there. The file gets
// its name only once it is complete, so a crash leaves a whole store or none.
func create(path string) error {
	dir := filepath.Dir(path)
	if err := makeDir(dir); err != nil {
		return err
	}
	if missing(path) {
		// Losing a race to another process is no failure: the lock decides.
		if err := publishDraft(path); err != nil && missing(path) {
			return err
		}
	}
	// An earlier start may have been killed just before this sync.
	return syncDir(dir)
}

func publishDraft(path string) error {
	draft, err := os.CreateTemp(filepath.Dir(path), draftPrefix)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err := draft.Close(); err != nil {
		return err
	}
	db, err := bbolt.Open(draft.Name(), 0o600, &bbolt.Options{Timeout: lockWait})
	if err != nil {
		return err
	}
	if err := errors.Join(db.Update(layOut), db.Close()); err != nil {
		return err
	}
	// Unlike a rename, a link cannot replace a store that has appeared meanwhile.
	return os.Link(draft.Name(), path)
}

func layOut(tx *bbolt.Tx) error {
	if _, err := tx.CreateBucket(recordsBucket); err != nil {
		return err
	}
	meta, err := tx.CreateBucket(metaBucket)
	if err != nil {
		return err
	}
	return meta.Put(formatKey, []byte(strconv.Itoa(Format)))
}

// removeDrafts clears away what killed starts have left. A draft that stays
// does no harm, so errors are ignored.
func removeDrafts(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), draftPrefix) {
			os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// makeDir is [os.MkdirAll] with each new entry synced.
func makeDir(dir string) error {
	parent := filepath.Dir(dir)
	if !missing(dir) || parent == dir {
		return nil
	}
	if err := makeDir(parent); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return syncDir(parent)
}

func syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // Windows cannot sync a directory.
	}
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

func missing(path string) bool {
	_, err := os.Lstat(path)
	return errors.Is(err, fs.ErrNotExist)
}
