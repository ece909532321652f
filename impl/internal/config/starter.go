package config

import (
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

//go:embed starter.yaml
var starter string

// Init writes a starter site with fresh passwords to dir/mayday.yaml, creating
// dir if need be. If the file exists, it is kept and the error is [fs.ErrExist].
func Init(dir string) (path string, err error) {
	path = filepath.Join(dir, "mayday.yaml")
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return "", err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return "", fmt.Errorf("%s: %w, and is left as it is", path, fs.ErrExist)
	} else if err != nil {
		return "", err
	}
	const placeholder = "NEW-PASSWORD"
	text := starter
	for range strings.Count(starter, placeholder) {
		text = strings.Replace(text, placeholder, rand.Text(), 1)
	}
	_, err = f.WriteString(text)
	if err := errors.Join(err, f.Close()); err != nil {
		os.Remove(path)
		return "", err
	}
	return path, nil
}
