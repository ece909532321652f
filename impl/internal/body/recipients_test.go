package body

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

var twoUsers = mc.PresenceOf(mc.Entry{ID: "sip:a@x"}, mc.Entry{ID: "sip:b@x"})

func TestRecipientsTravelWithTheInfo(t *testing.T) {
	m := mc.Message{RequestURI: "sip:g@x", RequestType: mc.RequestTypeGroupSelectionChangeRequest, Recipients: twoUsers}
	mediaType, data := Encode(&m)
	if got, err := Decode(mediaType, data); err != nil || got.Message != m {
		t.Errorf("got %+v, %v", got.Message, err)
	}
	if !bytes.Contains(data, []byte(RecipientsType+"\r\nContent-Disposition: recipient-list\r\n\r\n")) {
		t.Errorf("the list has no disposition:\n%s", data)
	}
}

func TestRecipientsOfOthers(t *testing.T) {
	list := func(entries string) Parts {
		return partsWith(RecipientsType, "<resource-lists><list>"+entries+"</list></resource-lists>")
	}
	if got, err := list(`<list><entry uri=" sip:b@x "/></list><entry uri="sip:a@X"/><entry uri="sip:a@x"/>`).Recipients(); err != nil || got != twoUsers {
		t.Errorf("got %q, %v", got, err)
	}
	var many strings.Builder
	for i := range maxEntries + 1 {
		fmt.Fprintf(&many, `<entry uri="sip:%d@x"/>`, i)
	}
	for entries, cause := range map[string]string{`<entry/>`: "is missing", `<entry uri="b"/>`: "not a usable URI", many.String(): "more than 256"} {
		if _, err := list(entries).Recipients(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestABadListDoesNotRefuseAnAlert(t *testing.T) {
	for alert, refused := range map[mc.Indicator]bool{mc.True: false, mc.Absent: true} {
		parts := append(partsOf(&mc.Message{AlertInd: alert}), partsWith(RecipientsType, "<")...)
		if _, err := parts.Content(); (err != nil) != refused {
			t.Errorf("with alert-ind %v: %v", alert, err)
		}
	}
}
