package gen

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/mayday/mayday/gen/internal/coverage"
	"github.com/mayday/mayday/gen/internal/diff"
	"github.com/mayday/mayday/gen/internal/document"
	"github.com/mayday/mayday/gen/internal/lock"
	"github.com/mayday/mayday/gen/internal/prose"
)

// Source is a change request, or a whole version of a specification.
type Source struct {
	File string
	// Spec, such as "24.281", may be empty if the file has a title page or a cover sheet.
	Spec string
}

// open reads the source, and what the project has of its specification.
func (src Source) open(root string) (*coverage.Standard, *prose.Text, error) {
	t, err := read(root)
	if err != nil {
		return nil, nil, err
	}
	f, err := os.Open(src.File)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	paragraphs, err := document.Read(f)
	if err != nil {
		return nil, nil, src.blame(err)
	}
	text := prose.Parse(paragraphs)
	if src.Spec == "" && text.Spec == "" {
		return nil, nil, src.blame(errors.New("it does not say which specification it belongs to: give --spec"))
	}
	of, err := specification(t, cmp.Or(src.Spec, text.Spec))
	if err != nil {
		return nil, nil, err
	}
	s, err := standard(root, t, of)
	return s, text, err
}

func (src Source) blame(err error) error { return fmt.Errorf("%s: %w", src.File, err) }

// Diff writes what the source changes in the clauses in scope, and reports whether it changes any.
func Diff(w io.Writer, root string, src Source, format Format) (changed bool, err error) {
	s, text, err := src.open(root)
	if err != nil {
		return false, err
	}
	if s.Version == "" {
		return false, fmt.Errorf(`%s does not exist: run "specgen lock" on the whole text`, lock.File(s.Spec))
	}
	report, err := diff.Compare(s, text)
	if err != nil {
		return false, src.blame(err)
	}
	return report.Changed, format.write(w, report)
}

var versionForm = regexp.MustCompile(`^[\w.+-]+$`)

// Lock brings a specification's lock up to date with the source. A whole text
// replaces it; a change request replaces the clauses that it gives in full.
// version, if not empty, overrides what the source says.
func Lock(w io.Writer, root string, src Source, version string) error {
	s, text, err := src.open(root)
	if err != nil {
		return err
	}
	if version != "" && !versionForm.MatchString(version) {
		return fmt.Errorf("%q is not a version, such as 18.4.0", version)
	}
	l := s.Lock
	if l.Whole(text) {
		l, err = lockWhole(w, s, text, cmp.Or(version, text.Version))
	} else {
		err = lockRequest(w, s, text, cmp.Or(version, s.Version+"+"+requestName(src, text)))
	}
	if err != nil {
		return src.blame(err)
	}
	return os.WriteFile(filepath.Join(root, filepath.FromSlash(lock.File(s.Spec))), l.Bytes(), 0o644)
}

func lockWhole(w io.Writer, s *coverage.Standard, text *prose.Text, version string) (*lock.Lock, error) {
	if err := diff.CheckSpec(s, text); err != nil {
		return nil, err
	}
	if version == "" {
		return nil, errors.New("it does not say which version it is: give --version")
	}
	l, err := lock.Build(s.Spec, version, text, s.Scope)
	if err == nil {
		fmt.Fprintf(w, "locked %d clauses of TS %s at version %s\n", len(l.Clauses), s.Spec, version)
	}
	return l, err
}

func lockRequest(w io.Writer, s *coverage.Standard, text *prose.Text, version string) error {
	if s.Version == "" {
		return errors.New("a lock starts from a whole specification, and this is a change request")
	}
	report, err := diff.Compare(s, text)
	if err != nil {
		return err
	}
	for _, c := range report.Clauses {
		switch {
		case c.Verdict != diff.Changed && c.Verdict != diff.Withdrawn:
		case c.Unseen > 0:
			fmt.Fprintf(w, "kept %s: the file gives only a part of it\n", c.Number)
		default:
			s.Lock.Replace(c.Passage, c.Number, version)
			fmt.Fprintf(w, "locked %s at version %s\n", c.Number, version)
		}
	}
	return nil
}

var notInVersion = regexp.MustCompile(`[^\w.-]+`)

// requestName is a change request's number, or else its file's name.
func requestName(src Source, text *prose.Text) string {
	name := strings.TrimSuffix(filepath.Base(src.File), filepath.Ext(src.File))
	if text.Request != "" {
		name = "CR" + text.Request
	}
	return notInVersion.ReplaceAllString(name, "-")
}
