package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/keyfile"
	"github.com/mayday/mayday/impl/internal/mikey"
)

func TestKeys(t *testing.T) {
	dir := t.TempDir()
	at := func(name string) string { return filepath.Join(dir, name) }
	kms, err := mikey.GenerateKMS("kms.mc.example", 24*time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	old, _ := kms.Issue("mc.example", time.Now().AddDate(0, 0, -3), 1)
	brief, _ := kms.Issue("mc.example", time.Now(), 2)
	if err := errors.Join(keyfile.WriteIdentity(at("old"), old), keyfile.WriteIdentity(at("brief"), brief),
		keyfile.WriteSPK(at("a"), mikey.NewKey(mikey.SPK)), keyfile.WriteSPK(at("b"), mikey.NewKey(mikey.SPK)),
		os.WriteFile(at("open"), nil, 0o600), os.Chmod(at("open"), 0o644)); err != nil {
		t.Fatal(err)
	}
	const (
		required = "policies: {require-protection: on}\n"
		route    = `{to: "sip:127.0.0.1:5070", function: participating`
	)
	for text, want := range map[string]string{
		"keys: old":   ":2: warning: no device can upload a new key",
		"keys: brief": ":2: warning: these keys run out on",
		"keys: a":     ":2: " + at("a") + ": it holds an SPK",
		"keys: open":  "others have access",
		"keys: none":  "no such file",
		required:      `:2: require-protection needs "keys"`,
		"policies: {require-protection: on, integrity-protection: off, confidentiality-protection: off}": "or both",

		required + "functions: [controlling]\nroutes: [" + route + ", spk: a}]":       "",
		required + "functions: [controlling]\nroutes: [" + route + "}]":               `:4: under require-protection a route needs an "spk"`,
		"routes: [" + route + ", spk: brief}]":                                        "not an SPK",
		"routes: [" + route + ", spk: a}, " + route + ", domain: b.example, spk: a}]": "",
		"routes: [" + route + ", spk: a}, " + route + ", domain: b.example, spk: b}]": `must have the same "spk"`,
		"routes: [" + route + ", spk: a}, " + route + ", domain: b.example}]":         `must have the same "spk"`,
	} {
		c, err := parse(at("mayday.yaml"), []byte("domain: mc.example\n"+text))
		got := fmt.Sprint(err)
		if err == nil {
			got = strings.Join(c.Warnings, "\n")
		}
		if !strings.Contains(got, want) || (want == "") != (got == "") {
			t.Errorf("%s\ngot %s, want %q", text, got, want)
		}
	}
}
