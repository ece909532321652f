package wire

import (
	"crypto/rand"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// maxDialog bounds an [mc.Dialog], in bytes. It has room for two of the longest tags of [newPeerTag].
const maxDialog = 4096

// dialog is one side's view of a subscription (RFC 3261 12, RFC 6665 4.4.1).
// As an [mc.Dialog] it is these fields with spaces between, and is stored so.
type dialog struct {
	callID        string
	local, remote party
	eventID       string
}

type party struct {
	uri mc.URI
	tag string
}

func (d dialog) String() string {
	return strings.Join([]string{d.callID, string(d.local.uri), d.local.tag, string(d.remote.uri), d.remote.tag, d.eventID}, " ")
}

func parseDialog(text mc.Dialog) dialog {
	var f [6]string
	copy(f[:], strings.Split(string(text), " "))
	return dialog{f[0], party{mc.URI(f[1]), f[2]}, party{mc.URI(f[3]), f[4]}, f[5]}
}

// pack refuses a dialog that could not be read back, or written in headers.
func (d dialog) pack() (mc.Dialog, error) {
	text := d.String()
	switch {
	case d.local.uri == "" || d.remote.uri == "":
		return "", malformed("From and To must each have a sip or tel URI")
	case !sipio.IsToken(d.local.tag) || !sipio.IsToken(d.remote.tag) || d.eventID != "" && !sipio.IsToken(d.eventID):
		return "", malformed("a tag, or the id of Event, is missing or is not a token")
	case d.callID == "" || strings.ContainsFunc(d.callID, func(r rune) bool { return r <= ' ' || r > '~' }):
		return "", malformed("Call-ID has a character that it must not")
	case len(text) > maxDialog:
		return "", malformed("Call-ID, From and To are together longer than %d bytes", maxDialog)
	}
	return mc.Dialog(text), nil
}

// dialogOf returns the dialog of a request as its recipient sees it.
func dialogOf(req *sip.Request, eventID string) dialog {
	return dialog{req.CallID().Value(), partyOf(req.To().Address, req.To().Params), partyOf(req.From().Address, req.From().Params), eventID}
}

func partyOf(address sip.Uri, params sip.HeaderParams) party {
	uri, _ := mc.ParseURI(address.String())
	return party{uri, tagIn(params)}
}

func tagIn(params sip.HeaderParams) string { return parameter(rawParameters(params), "tag") }

// NewTag returns a random tag that names the service, since a SUBSCRIBE within
// the dialog need have no other sign of it.
func NewTag(service mc.Service) string { return service.Profile().Name + "." + rand.Text() }

func isTagOf(service mc.Service, tag string) bool {
	return strings.HasPrefix(tag, service.Profile().Name+".")
}

// readDialog gives m the subscriber's side of the dialog that a 2xx has made.
func readDialog(m *mc.Message, res *sip.Response) {
	from, to := res.From(), res.To()
	if from == nil || to == nil || res.CallID() == nil {
		return
	}
	d := dialog{callID: res.CallID().Value(), local: partyOf(from.Address, from.Params), remote: partyOf(to.Address, to.Params)}
	m.Dialog, _ = d.pack()
	m.Contact.URI, _ = remoteTarget(res)
	hops, _ := routeSet(res, "Record-Route")
	slices.Reverse(hops)
	m.RouteSet = routeValue(hops)
}
