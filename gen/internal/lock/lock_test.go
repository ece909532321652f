package lock

import (
	"bytes"
	"strings"
	"testing"

	"github.com/mayday/mayday/gen/internal/document"
	"github.com/mayday/mayday/gen/internal/prose"
	"github.com/mayday/mayday/gen/internal/table"
)

const text = `4.4.2 Warnings
| 100 | silence | Nobody answers. |
5.1 Bells
The porter:
1) shall ring as in clause 5.2, and see clause 7.1:
a) loudly, as in clause 9.9; or
Afterwards the porter:
1) shall rest as in clause 6.1.
5.2 Doors
5.2.1 Front
Knock as in clause 5.1.
5.3 Windows
Close.
6.1 Beds
Sleep as in clause 6.2.
6.2 Dreams
Dream.
7.1 Roofs
Leak.
`

const scope = `clause video 4.4.2 video 5.1 ptt 8.8 "bells" # a comment
miscited video 9.9 means 5.3
mentioned video 7.1 "scenery"
omit video 6.1 "no beds"
`

func build(t *testing.T, scope string) (*Lock, error) {
	t.Helper()
	s, err := ParseScope([]byte(scope), table.Video.String())
	if err != nil {
		return nil, err
	}
	paragraphs, err := document.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return Build("1.1", "2.0.0", prose.Parse(paragraphs), s)
}

func TestLock(t *testing.T) {
	l, err := build(t, scope)
	if err != nil {
		t.Fatal(err)
	}
	var numbers []string
	for _, c := range l.Sorted() {
		numbers = append(numbers, c.Number)
	}
	if got, want := strings.Join(numbers, " "), "4.4.2 5.1 5.2 5.2.1 5.3 6.1"; got != want {
		t.Errorf("locked %s, want %s", got, want)
	}
	file := l.Bytes()
	for _, word := range []string{"porter", "Bells", "loudly", "silence"} {
		if bytes.Contains(file, []byte(word)) {
			t.Errorf("the lock holds the word %q", word)
		}
	}
	back, err := Parse("1.1", bytes.ReplaceAll(file, []byte("\n"), []byte("\r\n")))
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(back.Bytes(), file) || back.Clauses["5.1"].Items[2].Path() != "1)a)" || back.Clauses["5.1"].Lists() != 2 {
		t.Errorf("wrote\n%s\nand read back\n%s", file, back.Bytes())
	}
}

func TestMistakesInTheScope(t *testing.T) {
	for scope, want := range map[string]string{
		`clause video 5.1 "bells"`:      "spec/scope.txt: 5.1 cites 9.9, which the text lacks",
		`clause video 5.5 "bells"`:      "spec/scope.txt:1: the text has no clause 5.5",
		"\nclause video 5.1":            "spec/scope.txt:2: the line has none of the forms",
		`miscited video 5.1 "bells"`:    "spec/scope.txt:1: the line has none of the forms",
		`mentioned video 5.1 1) "bell"`: "spec/scope.txt:1: the line has none of the forms",
	} {
		if _, err := build(t, scope); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", scope, err, want)
		}
	}
}

func TestDamagedLock(t *testing.T) {
	fingerprint := prose.FingerprintOf("a").String()
	for _, line := range []string{"<<<<<<< HEAD", "  1) " + fingerprint, "      - " + fingerprint, "  - abc", "specification 1.2 1"} {
		_, err := Parse("1.1", []byte("clause 5.1 1 "+fingerprint+"\n"+line))
		if err == nil || !strings.HasPrefix(err.Error(), "spec/1.1.lock:2: ") {
			t.Errorf("%q: got %v", line, err)
		}
	}
}
