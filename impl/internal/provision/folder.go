package provision

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// maxEntries bounds the files and folders under a folder.
const maxEntries = 500_000

// Read reads the files whose names end in .xml, in and under the folders.
func Read(folders ...string) *Documents {
	d := &Documents{defined: map[definition]Place{}}
	for _, folder := range folders {
		d.walk(folder)
	}
	d.chooseProfiles()
	return d
}

func (d *Documents) walk(folder string) {
	entries := 0
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(folder, name)
		switch entries++; {
		case err != nil:
			return err
		case entries > maxEntries:
			return fmt.Errorf("the folder holds more than %d files", maxEntries)
		case name != "." && strings.HasPrefix(entry.Name(), "."):
			// Editors, version control and mounted volumes keep copies under such names.
			if entry.IsDir() {
				return fs.SkipDir
			}
		case entry.IsDir():
		case !strings.EqualFold(filepath.Ext(name), ".xml"):
			d.Warnings = append(d.Warnings, Note{Place{path, 1}, "the name does not end in .xml, so it is ignored"})
		default:
			if data, err := readFile(path); err != nil {
				d.Problems = append(d.Problems, Note{Place{path, 1}, err.Error()})
			} else {
				d.add(path, data)
			}
		}
		return nil
	})
	if err != nil {
		d.Problems = append(d.Problems, Note{Place{folder, 1}, err.Error()})
	}
}

func readFile(path string) ([]byte, error) {
	// Opening a named pipe would wait for a writer.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", filepath.Base(path))
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, maxSize+1))
}
