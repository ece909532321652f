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

	"github.com/mayday/mayday/impl/internal/api"
)

//go:embed starter.yaml
var starter string

// Init writes a starter site with fresh passwords to dir/mayday.yaml, creating
// dir if need be. If the file exists, it is kept and the error is [fs.ErrExist].
// It returns the password of the console's operator, of which the file has only a hash.
func Init(dir string) (path, password string, err error) {
	password = rand.Text()
	hash, err := api.Hash(password)
	if err != nil {
		return "", "", err
	}
	path = filepath.Join(dir, "mayday.yaml")
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return "", "", err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return "", "", fmt.Errorf("%s: %w, and is left as it is", path, fs.ErrExist)
	} else if err != nil {
		return "", "", err
	}
	const placeholder = "NEW-PASSWORD"
	text := strings.Replace(starter, "NEW-HASH", hash, 1)
	for range strings.Count(starter, placeholder) {
		text = strings.Replace(text, placeholder, rand.Text(), 1)
	}
	_, err = f.WriteString(text)
	if err := errors.Join(err, f.Close()); err != nil {
		os.Remove(path)
		return "", "", err
	}
	return path, password, nil
}
