package body

import (
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

var someConference = Conference{Group: "sip:engines@x", Version: 3, Count: 5, Users: mc.PresenceOf(
	mc.Entry{Tuple: "sip:a&b@x", ID: "sip:chief@x", Status: mc.Connected}, mc.Entry{Tuple: "tel:+15555550102", Status: "on-hold"},
)}

func partsWith(mediaType, text string) Parts { return Parts{{document{data: []byte(text)}, mediaType}} }

func TestConferenceRoundTrips(t *testing.T) {
	for _, service := range mc.Services {
		if got, err := (Parts{someConference.Part(service)}).Conference(); err != nil || *got != someConference {
			t.Errorf("%v: got %+v, %v", service, got, err)
		}
	}
}

func TestConferenceOfOthers(t *testing.T) {
	got, err := partsWith(ConferenceType, `<conference-info entity="sip:g@X"><users><user entity="sip:a@X"/></users></conference-info>`).Conference()
	want := Conference{Group: "sip:g@x", Count: 1, Users: mc.PresenceOf(mc.Entry{Tuple: "sip:a@x", Status: mc.Connected})}
	if err != nil || *got != want {
		t.Errorf("got %+v, %v", got, err)
	}
	for text, cause := range map[string]string{
		`<conference-info entity="sip:g@x" state="partial"/>`: "must be full",
		`<conference-info/>`: "entity is not a usable URI",
		`<conference-info entity="sip:g@x"><users><user/></users></conference-info>`: "entity of <user> is missing",
	} {
		if _, err := partsWith(ConferenceType, text).Conference(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", text, err, cause)
		}
	}
}

func FuzzConference(f *testing.F) {
	f.Add(someConference.Part(mc.PTT).data)
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := partsWith(ConferenceType, string(data)).Conference()
		if err != nil || len(data) > maxDocument/8 {
			return
		}
		if again, err := (Parts{c.Part(mc.PTT)}).Conference(); err != nil || *again != *c {
			t.Errorf("%+v is read back as %+v, %v", c, again, err)
		}
	})
}
