// Package export writes entries of the audit trail for people, programs and spreadsheets.
package export

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/mayday/mayday/impl/internal/audit"
)

// Format is a way to write entries.
type Format string

// The formats.
const (
	Text      Format = "text"
	JSONLines Format = "jsonl"
	CSV       Format = "csv"
)

// Writer writes entries in one format. Flush must follow the last.
type Writer struct {
	Write func(audit.Entry) error
	Flush func() error
}

// New returns a writer. In CSV it has already written the header.
func New(w io.Writer, format Format) (Writer, error) {
	buffer := bufio.NewWriter(w)
	switch format {
	case Text:
		return Writer{func(e audit.Entry) error { return writeText(buffer, &e) }, buffer.Flush}, nil
	case JSONLines:
		encoder := json.NewEncoder(buffer)
		return Writer{func(e audit.Entry) error { return encoder.Encode(e) }, buffer.Flush}, nil
	case CSV:
		return newCSV(csv.NewWriter(w))
	default:
		return Writer{}, fmt.Errorf("the format is %s, %s or %s, not %q", Text, JSONLines, CSV, format)
	}
}

// A cell is one field of an entry, under its name in JSON.
type cell struct{ name, text string }

func cells(e *audit.Entry) []cell {
	service := ""
	if e.Service != nil {
		service = e.Service.String()
	}
	return []cell{
		{"time", e.Time.UTC().Format("2006-01-02T15:04:05.000Z")}, {"event", string(e.Event)}, {"service", service},
		{"group", string(e.Group)}, {"user", string(e.User)}, {"called", string(e.Called)}, {"alias", string(e.Alias)}, {"by", string(e.By)},
		{"operator", e.Operator}, {"request", e.Request}, {"recipient", string(e.Recipient)}, {"device", string(e.Device)},
		{"status", number(int(e.Status))}, {"warning", number(int(e.Warning))}, {"step", string(e.Step)}, {"cause", e.Cause},
		{"identity", string(e.Identity)}, {"source", e.Source}, {"count", number(e.Count)},
	}
}

func number(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

// writeText quotes whatever could pass for another field, or drive a terminal.
func writeText(w *bufio.Writer, e *audit.Entry) error {
	all := cells(e)
	line := fmt.Sprintf("%s %-15s", all[0].text, all[1].text)
	for _, c := range all[2:] {
		if quoted := strconv.Quote(c.text); strings.ContainsAny(quoted, ` \`) {
			c.text = quoted
		}
		if c.text != "" {
			line += " " + c.name + "=" + c.text
		}
	}
	_, err := fmt.Fprintln(w, line)
	return err
}

func newCSV(w *csv.Writer) (Writer, error) {
	w.UseCRLF = true // RFC 4180
	write := func(e audit.Entry, part func(cell) string) error {
		var row []string
		for _, c := range cells(&e) {
			row = append(row, part(c))
		}
		return w.Write(row)
	}
	return Writer{
		Write: func(e audit.Entry) error { return write(e, func(c cell) string { return inert(c.text) }) },
		Flush: func() error { w.Flush(); return w.Error() },
	}, write(audit.Entry{}, func(c cell) string { return c.name })
}

// formulaSigns begin a formula in some spreadsheet. The last four are the full-width forms.
const formulaSigns = "=+-@＝＋－＠"

// inert puts an apostrophe before each sign that a spreadsheet could take for the
// start of a formula, and turns control characters into spaces. A cell starts at the
// field's start or, where the locale splits lines there, after a semicolon.
func inert(text string) string {
	var safe strings.Builder
	atStart := true
	for _, r := range text {
		if unicode.IsControl(r) {
			r = ' '
		}
		if atStart && strings.ContainsRune(formulaSigns, r) {
			safe.WriteByte('\'')
		}
		safe.WriteRune(r)
		atStart = r == ';' || atStart && (r == '"' || unicode.IsSpace(r) || !unicode.IsGraphic(r))
	}
	return safe.String()
}
