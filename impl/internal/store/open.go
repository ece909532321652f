package store

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const fileName = "mayday.db"

// lockWait lets a process that was just killed finish dying.
const lockWait = 500 * time.Millisecond

// growthStep is how much more than it needs the file is given when it grows.
const growthStep = 1 << 20

// mapSize is how much address space the file is given at once. To outgrow that,
// a commit has to wait for every reader, and a backup is a slow one.
func mapSize() int {
	if runtime.GOOS == "windows" { // It would make the file that large.
		return 0
	}
	return min(8<<30, math.MaxInt>>3)
}

// Open opens the store in dir for this process alone, creating both if need be.
// It verifies the whole file before it writes to it.
func Open(dir string) (*Bolt, error) {
	path := filepath.Join(dir, fileName)
	if err := create(path); err != nil {
		return nil, fmt.Errorf("create %s: %w", path, err)
	}
	// Merely opening a foreign file for writing can make bbolt change it.
	reader, err := OpenReadOnly(dir)
	if err != nil {
		return nil, err
	}
	if err := reader.Close(); err != nil {
		return nil, err
	}
	// The lock was free for a moment, so the format may have changed.
	b, err := open(path, false, checkFormat)
	if err != nil {
		return nil, err
	}
	removeDrafts(dir)
	return b, nil
}

// Exists reports whether dir has a store, sound or not.
func Exists(dir string) bool { return !missing(filepath.Join(dir, fileName)) }

// OpenReadOnly opens the store in dir for Load, and creates nothing. The error
// is [fs.ErrNotExist] if there is no store, and [ErrLocked] if a server has it.
func OpenReadOnly(dir string) (*Bolt, error) {
	return open(filepath.Join(dir, fileName), true, verify)
}

func open(path string, readOnly bool, check func(*bbolt.Tx) error) (*Bolt, error) {
	var db *bbolt.DB
	err := guard(func() (err error) {
		db, err = bbolt.Open(path, 0, &bbolt.Options{
			ReadOnly:     readOnly,
			Timeout:      lockWait,
			FreelistType: bbolt.FreelistMapType,
			OpenFile:     openExisting,

			InitialMmapSize: mapSize(),
		})
		if err != nil {
			return classify(err)
		}
		db.AllocSize = growthStep
		return db.View(check)
	})
	if err != nil {
		if db != nil {
			db.Close()
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &Bolt{db}, nil
}

// openExisting stops bbolt from making a new database of a missing or empty file.
func openExisting(path string, flag int, mode fs.FileMode) (*os.File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, errors.Unwrap(err) // without the path, which open adds
	}
	if !info.Mode().IsRegular() || info.Size() == 0 {
		return nil, errors.New("it is empty or not a regular file")
	}
	return os.OpenFile(path, flag&^os.O_CREATE, mode)
}

// classify blames the file for every failure but those of the operating system.
func classify(err error) error {
	if errors.Is(err, bolterrors.ErrTimeout) {
		return ErrLocked
	}
	if _, system := errors.AsType[syscall.Errno](err); system {
		return err
	}
	return fmt.Errorf("%w: %w", ErrDamaged, err)
}

func checkFormat(tx *bbolt.Tx) error {
	var version int
	if meta := tx.Bucket(metaBucket); meta != nil {
		version, _ = strconv.Atoi(string(meta.Get(formatKey))) // zero if absent
	}
	switch {
	case version > Format:
		return fmt.Errorf("%w: its format is %d, and this version reads %d", ErrNewerFormat, version, Format)
	case version != Format || tx.Bucket(recordsBucket) == nil:
		return fmt.Errorf("%w: it has no format version or no records", ErrDamaged)
	}
	return nil
}

// verify runs bbolt's own check last, because that reads the file from another
// goroutine, where guard cannot catch a fault.
func verify(tx *bbolt.Tx) error {
	info, err := os.Stat(tx.DB().Path())
	if err != nil {
		return err
	}
	if info.Size() < tx.Size() {
		return fmt.Errorf("%w: it is cut short", ErrDamaged)
	}
	if err := checkFormat(tx); err != nil {
		return err
	}
	for _, name := range [][]byte{recordsBucket, trailBucket} {
		if err := scan(tx.Bucket(name), nil, func(_, _ []byte) error { return nil }); err != nil {
			return err
		}
	}
	for range tx.Check() {
		// The findings are left out: they quote the file's bytes.
		err = fmt.Errorf("%w: its pages are inconsistent", ErrDamaged)
	}
	return err
}
