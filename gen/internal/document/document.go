// Package document turns a file into paragraphs: a Word document with its
// tracked changes accepted, the archive that 3GPP wraps one in, or text or
// Markdown in any of the encodings that Windows writes.
package document

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// The limits on what is read. TS 24.379 has about 37,000 paragraphs.
const (
	MaxFile       = 64 << 20  // bytes
	MaxUnpacked   = 256 << 20 // bytes, over all the archives within a file
	maxParagraphs = 200_000
	maxNesting    = 3 // a meeting's archive, a change request's, and the .docx
)

// Style is what the file says that a paragraph is. Plain text says nothing.
type Style int

// The styles.
const (
	Body Style = iota
	Heading
	Cell     // a paragraph of a table's cell
	Code     // a line of a schema or a grammar
	Boundary // an empty paragraph between two documents of one archive
)

// Paragraph is one paragraph, with plain spaces, hyphens and quotes. Tabs are kept.
type Paragraph struct {
	Text  string
	Style Style
	// Indent grows with the depth in a list. Its unit depends on the file.
	Indent int
	// Tracked says that tracked changes touch the paragraph.
	Tracked bool
	// Deleted says that they remove all of it. Text is then what it used to be.
	Deleted bool
}

var (
	errOldWord  = errors.New("this is an old Word .doc, or a .docx with a password: save it as a plain .docx")
	errUnpacked = fmt.Errorf("the archive unpacks to more than the limit of %d MiB", MaxUnpacked>>20)
	errTooLong  = fmt.Errorf("the document has more than the limit of %d paragraphs", maxParagraphs)
)

// Read returns the paragraphs of a file. It tells the format from the content.
func Read(file io.Reader) ([]Paragraph, error) {
	data, err := io.ReadAll(io.LimitReader(file, MaxFile+1))
	if err != nil {
		return nil, err
	}
	if len(data) > MaxFile {
		return nil, fmt.Errorf("the file is larger than the limit of %d MiB", MaxFile>>20)
	}
	return (&reader{budget: MaxUnpacked}).file(data, 0)
}

// reader counts what is unpacked.
type reader struct{ budget uint64 }

func (r *reader) file(data []byte, depth int) ([]Paragraph, error) {
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	switch {
	case starts("PK\x03\x04"), starts("PK\x05\x06"):
		return r.archive(data, depth+1)
	case starts("\xd0\xcf\x11\xe0"):
		return nil, errOldWord
	case starts("%PDF-"), starts(`{\rtf`):
		return nil, errors.New("PDF and RTF are not read: give the .docx, or save it as text")
	}
	return text(data)
}

func (r *reader) archive(data []byte, depth int) ([]Paragraph, error) {
	if depth > maxNesting {
		return nil, fmt.Errorf("archives are nested more than %d deep", maxNesting)
	}
	z, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the archive is damaged: %w", err)
	}
	if part(z, wordBody) != nil {
		return r.word(z)
	}
	files := documents(z)
	if len(files) == 0 {
		return nil, errors.New("the archive holds no .docx, .txt or .md file")
	}
	var all []Paragraph
	for i, f := range files {
		paragraphs, err := r.member(f, depth)
		if err != nil {
			return nil, fmt.Errorf("%q: %w", f.Name, err)
		}
		if i > 0 {
			all = append(all, Paragraph{Style: Boundary})
		}
		if all = append(all, paragraphs...); len(all) > maxParagraphs {
			return nil, errTooLong
		}
	}
	return all, nil
}

func (r *reader) member(f *zip.File, depth int) ([]Paragraph, error) {
	data, err := r.unpack(f)
	if err != nil {
		return nil, err
	}
	return r.file(data, depth)
}

// unpack can go by the declared size, as package zip fails a file that exceeds it.
func (r *reader) unpack(f *zip.File) ([]byte, error) {
	if f.UncompressedSize64 > r.budget {
		return nil, errUnpacked
	}
	r.budget -= f.UncompressedSize64
	content, err := f.Open()
	if err != nil {
		return nil, fmt.Errorf("the archive is damaged: %w", err)
	}
	defer content.Close()
	data, err := io.ReadAll(content)
	if err != nil {
		return nil, fmt.Errorf("the archive is damaged: %w", err)
	}
	return data, nil
}

func part(z *zip.Reader, name string) *zip.File {
	if i := slices.IndexFunc(z.File, func(f *zip.File) bool { return f.Name == name }); i >= 0 {
		return z.File[i]
	}
	return nil
}

// documents returns an archive's documents by name. Text files beside Word
// documents are attachments, and count only in an archive that has nothing else.
func documents(z *zip.Reader) []*zip.File {
	var word, plain []*zip.File
	for _, f := range z.File {
		name := strings.ToLower(path.Base(f.Name))
		if strings.HasPrefix(name, "._") || strings.HasPrefix(name, "~$") {
			continue // macOS's metadata, or Word's lock
		}
		switch path.Ext(name) {
		case ".docx", ".docm", ".doc", ".zip":
			word = append(word, f)
		case ".txt", ".md":
			plain = append(plain, f)
		}
	}
	if len(word) == 0 {
		word = plain
	}
	slices.SortFunc(word, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	return word
}
