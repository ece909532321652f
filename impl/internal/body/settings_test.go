package body

import (
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

var everySettings = []Settings{{}, {"urn:uuid:<\"1\">", mc.True, 0}, {"c", mc.False, 7}}

func TestSettingsRoundTrip(t *testing.T) {
	for _, want := range everySettings {
		if got, err := (Parts{SettingsPart(want)}).Settings(); err != nil || *got != want {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func entity(content string) string {
	return `<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings" xmlns:s="urn:3gpp:mcsSettings:1.0"><entity id="c">` + content + `</entity></poc-settings>`
}

func answerMode(mode string) string {
	return `<am-settings><answer-mode>` + mode + `</answer-mode></am-settings>`
}

func TestSettingsDialects(t *testing.T) {
	const index = `<user-profile-index> 2 </user-profile-index>`
	for _, text := range []string{
		entity(answerMode("manual") + `<s:selected-user-profile-index>` + index + `</s:selected-user-profile-index>`),
		entity(`<selected-user-profile-index>` + index + `</selected-user-profile-index><s:multiplex-support/>` + answerMode(" Manual-Answer ")),
		`<poc-settings><entity id="c">` + answerMode("manual") + `<selected-user-profile-index>` + index + `</selected-user-profile-index></entity></poc-settings>`,
	} {
		if got, err := read(Parts.Settings, SettingsType, text); err != nil || *got != (Settings{"c", mc.False, 2}) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
}

func TestSettingsErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		`<poc-settings/>`:                                      "one <entity>",
		entity(answerMode("secret")):                           "automatic or manual",
		entity(answerMode("manual") + answerMode("automatic")): "contradicting",
		entity(`<selected-user-profile-index><user-profile-index>secret</user-profile-index></selected-user-profile-index>`): "non-negative integer",
	} {
		_, err := read(Parts.Settings, SettingsType, text)
		wantError(t, want, err, want)
	}
}

func FuzzSettings(f *testing.F) {
	for _, s := range everySettings {
		f.Add(string(SettingsPart(s).data))
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := read(Parts.Settings, SettingsType, text)
		if err != nil {
			return
		}
		if again, err := (Parts{SettingsPart(*s)}).Settings(); err != nil || *again != *s {
			t.Errorf("%+v came back as %+v, %v", s, again, err)
		}
	})
}
