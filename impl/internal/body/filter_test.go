package body

import (
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

func filterSet(attributes string, includes ...string) string {
	text := `<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter"><filter id="1" ` + attributes + `><what>`
	for _, include := range includes {
		text += `<include>` + include + `</include>`
	}
	return text + `</what></filter></filter-set>`
}

const ownTuple = `//pidf:presence/pidf:tuple[@id="urn:c"]`

func TestFilter(t *testing.T) {
	for text, want := range map[string]string{
		filterSet("", ownTuple):                                              "urn:c",
		filterSet("", `//pidf:presence/pidf::tuple[@id="urn:c"]`):            "urn:c",
		filterSet("", "\n /p:presence/p:tuple[ @id = 'urn:c' ]\n"):           "urn:c",
		filterSet(`enabled="1"`, `//tuple[@id=&quot;urn:c&quot;]`, ownTuple): "urn:c",
		filterSet(`enabled="false"`, ownTuple):                               "",
		filterSet(`remove="true"`, ownTuple):                                 "",
		`<filter-set/>`:                                                      "",
	} {
		if got, err := read(Parts.Filter, FilterType, text); err != nil || got.Tuple != want {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
}

func TestFilterReadsBack(t *testing.T) {
	want := Filter{Tuple: "sip:r&d@x"}
	for _, service := range mc.Services {
		if got, err := (Parts{want.Part(service)}).Filter(); err != nil || *got != want {
			t.Errorf("got %+v, %v", got, err)
		}
	}
}

func TestFilterErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		filterSet("", "//secret"):                        "must select one tuple",
		filterSet("", ownTuple+"/secret"):                "must select one tuple",
		filterSet("", ownTuple, `//tuple[@id="secret"]`): "contradicting",
		`<secret/>`: "root element must be <filter-set>",
	} {
		_, err := read(Parts.Filter, FilterType, text)
		wantError(t, want, err, want)
	}
}

func FuzzFilter(f *testing.F) {
	f.Add(filterSet(`enabled="true"`, ownTuple))
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := read(Parts.Filter, FilterType, text); err == nil && (len(got.Tuple) > MaxText || got.Tuple != trim(got.Tuple)) {
			t.Errorf("got %q", got.Tuple)
		}
	})
}
