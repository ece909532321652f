package export_test

import (
	"encoding/csv"
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/audit/export"
	"github.com/mayday/mayday/impl/mc"
)

func written(t rapid.TB, format export.Format, e audit.Entry) string {
	var out strings.Builder
	w, err := export.New(&out, format)
	if err != nil || w.Write(e) != nil || w.Flush() != nil {
		t.Fatalf("writing as %s failed: %v", format, err)
	}
	return out.String()
}

func TestEveryFormatHasEveryField(t *testing.T) {
	e := audit.Entry{
		Time: time.Date(2026, 3, 2, 9, 14, 7, 312e6, time.UTC), Event: audit.Refused, Service: new(mc.PTT), Group: "g", User: "u", Called: "c",
		Alias: "a", By: "b", Operator: "o", Request: "r", Recipient: "to", Device: "d", Status: 403, Warning: 120, Step: "s",
		Cause: "why", Identity: "i", Source: "at", Count: 2,
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal([]byte(written(t, export.JSONLines, e)), &fields); err != nil || len(fields) != reflect.TypeOf(e).NumField() {
		t.Fatalf("the JSON has %d fields, %v", len(fields), err)
	}
	rows, err := csv.NewReader(strings.NewReader(written(t, export.CSV, e))).ReadAll()
	if err != nil || len(rows) != 2 || len(rows[0]) != len(fields) {
		t.Fatalf("the CSV is %q, %v", rows, err)
	}
	text := written(t, export.Text, e)
	for i, name := range rows[0] {
		want := strings.Trim(string(fields[name]), `"`)
		if rows[1][i] != want || !strings.Contains(text, want) {
			t.Errorf("%s is %q in JSON, %q in CSV, and the text is %q", name, want, rows[1][i], text)
		}
	}
}

var hostile = rapid.OneOf(rapid.String(), rapid.StringOf(rapid.RuneFrom([]rune("=+-@＝;,\" \t\r\n\x1b\ufeffa"))))

func TestNoCellIsAFormula(t *testing.T) {
	formula := regexp.MustCompile(`^["\s\x{feff}]*[-=+@＝]`)
	rapid.Check(t, func(t *rapid.T) {
		out := written(t, export.CSV, audit.Entry{Device: mc.ClientID(hostile.Draw(t, "device"))})
		if n := strings.Count(out, "\n"); n != 2 {
			t.Fatalf("%q has %d lines", out, n)
		}
		rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		// In many locales a spreadsheet splits at semicolons, whatever the quotes.
		for _, cell := range append(rows[1], strings.Split(out, ";")...) {
			if formula.MatchString(cell) {
				t.Fatalf("%q has the cell %q", out, cell)
			}
		}
	})
}

func TestTextCannotDriveATerminal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		out := written(t, export.Text, audit.Entry{Cause: hostile.Draw(t, "cause")})
		if strings.ContainsFunc(strings.TrimSuffix(out, "\n"), unicode.IsControl) {
			t.Fatalf("%q", out)
		}
	})
}
