package cli

import (
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/internal/api"
)

func TestStatusNamesTheCalledUser(t *testing.T) {
	var out strings.Builder
	if err := printAlerts(&out, []api.Alert{{AlertID: api.AlertID{User: "sip:a@d", Called: "sip:b@d"}}}); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(out.String(), "  private to sip:b@d  sip:a@d  ") {
		t.Errorf("the status is:\n%s", &out)
	}
}
