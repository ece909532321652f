// Package keyfile keeps key material in files that only their owner can read.
//
// A file is JSON, with a version and one of three kinds: a KMS's master keys,
// the keys that it issued to an identity, or an SPK. An error names the file,
// and never quotes a key.
package keyfile

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Kind is what a file holds.
type Kind string

// The kinds.
const (
	KMS      Kind = "kms"
	Identity Kind = "identity"
	SPK      Kind = "spk"
)

var descriptions = map[Kind]string{KMS: "a KMS's master keys", Identity: "an identity's keys", SPK: "an SPK"}

const (
	version = 1
	maxSize = 64 << 10
)

var errNotKeys = errors.New(`it is not a key file of "mayday keys", or is damaged`)

type header struct {
	Version int  `json:"mayday-keys"`
	Kind    Kind `json:"kind"`
}

// octets are written in hexadecimal.
type octets []byte

func (o octets) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, o), nil }

func (o *octets) UnmarshalText(text []byte) (err error) {
	*o, err = hex.AppendDecode(nil, text)
	return err
}

// KindOf returns what a file holds.
func KindOf(path string) (Kind, error) {
	_, kind, err := open(path)
	return kind, err
}

func open(path string) (data []byte, kind Kind, err error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, "", err
	case !info.Mode().IsRegular():
		return nil, "", fmt.Errorf("%s: it is not a file", path)
	case info.Mode().Perm()&0o077 != 0 && runtime.GOOS != "windows":
		return nil, "", fmt.Errorf("%s: others have access to this key file (mode %04o); run \"chmod 600 %[1]s\"", path, info.Mode().Perm())
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, "", err
	}
	defer f.Close()
	if data, err = io.ReadAll(io.LimitReader(f, maxSize)); err != nil {
		return nil, "", err
	}
	var h header
	switch err := json.Unmarshal(data, &h); {
	case h.Version > version:
		return nil, "", fmt.Errorf("%s: it has format %d, and this Mayday reads format %d", path, h.Version, version)
	case err != nil || h.Version != version || descriptions[h.Kind] == "":
		return nil, "", fmt.Errorf("%s: %w", path, errNotKeys)
	}
	return data, h.Kind, nil
}

// read decodes a file of one kind as F, and converts it.
func read[F, T any](path string, want Kind, convert func(*F) (T, error)) (value T, err error) {
	data, kind, err := open(path)
	if err != nil {
		return value, err
	}
	var file F
	switch {
	case kind != want:
		err = fmt.Errorf("it holds %s, not %s", descriptions[kind], descriptions[want])
	case json.Unmarshal(data, &file) != nil: // Its error could quote a key.
		err = errNotKeys
	default:
		value, err = convert(&file)
	}
	if err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}

// write makes a whole file appear at once. Unless it is to replace one, its
// error for a name that is taken is [fs.ErrExist].
func write[F any](path string, file *F, replace bool) error {
	data, err := json.MarshalIndent(file, "", "  ")
	if err != nil {
		return err
	}
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	f, err := os.CreateTemp(dir, ".key-*") // It has mode 0600.
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(append(data, '\n'))
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if replace {
		return os.Rename(f.Name(), path)
	}
	if err = os.Link(f.Name(), path); errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: %w, and was left as it is", path, fs.ErrExist)
	}
	return err
}
