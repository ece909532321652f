package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// ErrOccupied says that a restore would have to replace a store.
var ErrOccupied = errors.New("there is a store already")

// Backup writes a copy of a store to a new file. The file appears only once it is complete, verified and on disk.
func Backup(from io.WriterTo, path string) error {
	if !missing(path) {
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	draft, err := writeDraft(from, filepath.Dir(path), filepath.Base(path)+".draft-")
	if err != nil {
		return err
	}
	defer os.Remove(draft)
	// Not every file system that takes backups has links.
	if err := os.Link(draft, path); err != nil && (!missing(path) || os.Rename(draft, path) != nil) {
		return err
	}
	return syncDir(filepath.Dir(path))
}

// writeDraft returns the name of a verified copy, which only its owner can read.
func writeDraft(from io.WriterTo, dir, prefix string) (name string, err error) {
	draft, err := os.CreateTemp(dir, prefix)
	if err != nil {
		return "", fmt.Errorf("%s: %w", dir, errors.Unwrap(err))
	}
	_, err = from.WriteTo(draft)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		var copied *Bolt
		if copied, err = open(draft.Name(), true, verify); err == nil {
			err = copied.Close()
		}
	}
	if err != nil {
		os.Remove(draft.Name())
		return "", err
	}
	return draft.Name(), nil
}

// Restore makes a backup the store in dir. A store that is there, sound or not,
// gives way only if replace is set, and is then kept under the name returned.
func Restore(backup, dir string, replace bool) (kept string, err error) {
	source, err := open(backup, true, verify)
	if err != nil {
		return "", err
	}
	defer source.Close()
	path := filepath.Join(dir, fileName)
	occupied := !missing(path)
	if occupied {
		// The lock keeps a server from starting on the file that is about to go.
		old, err := open(path, true, checkFormat)
		if errors.Is(err, ErrLocked) {
			return "", err
		}
		if err == nil {
			defer old.Close()
		}
		if !replace {
			return "", fmt.Errorf("%s: %w", path, ErrOccupied)
		}
	}
	if err := makeDir(dir); err != nil {
		return "", err
	}
	draft, err := writeDraft(source, dir, draftPrefix)
	if err != nil {
		return "", err
	}
	defer os.Remove(draft)
	if err := giveToOwner(draft); err != nil {
		return "", err
	}
	if !occupied {
		return "", errors.Join(os.Link(draft, path), syncDir(dir))
	}
	// At no moment is there no store, which a server would take for an empty one.
	kept = path + time.Now().UTC().Format(".replaced-20060102T150405.000Z")
	if err := os.Link(path, kept); err != nil {
		return "", err
	}
	return kept, errors.Join(os.Rename(draft, path), syncDir(dir))
}
