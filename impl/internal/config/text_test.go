package config

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/mayday/mayday/impl/mc"
)

func TestFileAsPeopleSaveIt(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, mark).NewEncoder().String(everyKey)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(everyKey) }
	for name, text := range map[string]string{
		"UTF-8 with a mark":    "\ufeff" + everyKey,
		"UTF-16LE with a mark": utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with a mark": utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":             utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":             utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"CRLF":                 replace("\n", "\r\n"),
		"CR":                   replace("\n", "\r"),
		"trailing space":       replace("\n", " \t\n\t\n"),
		"non-breaking spaces":  replace(" ", "\u00a0"),
		"zero-width spaces":    replace("@", "\u200b@"),
		"space inside quotes":  replace("state", `" state "`),
		"curly quotes":         replace("Sécurité Civile", "“Sécurité Civile”", "007", "‘007’", "sip:g@mc.example", "„sip:g@mc.example“"),
		"document markers":     "---\n" + everyKey + "---\n",
		"other Booleans":       replace("true", "Yes", "false", "OFF"),
	} {
		t.Run(name, func(t *testing.T) { equal(t, mustParse(t, text), mustParse(t, everyKey)) })
	}
}

func TestCurlyQuotesThatBelongToTheValueStay(t *testing.T) {
	for typed, want := range map[string]string{`“Red” Watch`: "“Red” Watch", `"“Red”"`: "“Red”", "St John’s": "St John’s"} {
		c := mustParse(t, strings.Replace(everyKey, "Sécurité Civile", typed, 1))
		equal(t, c.Site.Users(mc.PTT)[0].Organization, want)
	}
}
