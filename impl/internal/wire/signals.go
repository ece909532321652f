package wire

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
)

// CallMethods are the methods of a call, as Allow lists them.
const CallMethods = "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO"

const (
	timerTag    = "timer"
	reliableTag = "100rel"
	// maxSessionInterval bounds how long a peer can have a silent leg kept.
	maxSessionInterval = 24 * time.Hour
)

// extensions are the option tags that a request in a call may require.
var extensions = []string{timerTag, reliableTag, "tdialog", noReferSubTag, multipleReferTag, "replaces"}

// Supported lists those, for the response to an OPTIONS.
var Supported = strings.Join(extensions, ", ")

// Signals are the header fields that pass between two dialog layers, and that the table never sees.
type Signals struct {
	// Contact is the sender's URI, or "".
	Contact string
	// Route holds the hops of Record-Route in the header's order, each in angle brackets.
	Route []string
	Timer SessionTimer
	// RSeq numbers a reliable provisional response.
	RSeq uint32
	// RAck is what a PRACK acknowledges.
	RAck RAck
	// Named is the other dialog that a request is about: the target of a REFER, or the one that an INVITE replaces.
	Named Dialog
	// RequiresReliable is set if Require has 100rel, and AllowsUpdate if Allow has UPDATE.
	RequiresReliable, AllowsUpdate bool
}

// SessionTimer is what a message says of the session timer (RFC 4028).
type SessionTimer struct {
	// Interval is Session-Expires, and Minimum is Min-SE. Each is zero if it is absent.
	Interval, Minimum time.Duration
	Refresher         Refresher
	// Supported is set if the sender supports the extension. In a response that
	// is to be written, it is the request's sender that counts.
	Supported bool
}

// Refresher names an end of one transaction.
type Refresher string

// The refreshers. The zero value leaves the choice open.
const (
	UAC Refresher = "uac"
	UAS Refresher = "uas"
)

// RAck names a reliable provisional response by its RSeq and its INVITE's CSeq (RFC 3262 7.2).
type RAck struct{ RSeq, CSeq uint32 }

// RAckOf returns what a PRACK acknowledges, or zero if it does not say.
func RAckOf(req *sip.Request) RAck {
	if f := strings.Fields(whole(req, "RAck")); len(f) == 3 && f[2] == string(sip.INVITE) {
		return RAck{number(f[0]), number(f[1])}
	}
	return RAck{}
}

func number(text string) uint32 {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 32)
	if err != nil {
		return 0
	}
	return uint32(n)
}

// read takes all but Route and RAck, and reads what it can even if it fails.
func (s *Signals) read(msg headers) (err error) {
	s.Named = namedDialog(whole(msg, "Replaces"), "to-tag", "from-tag")
	s.RSeq = number(whole(msg, "RSeq"))
	s.RequiresReliable, s.AllowsUpdate = lists(msg, reliableTag, "Require"), lists(msg, string(sip.UPDATE), "Allow")
	s.Contact, err = remoteTarget(msg)
	return cmp.Or(err, s.Timer.read(msg))
}

func (t *SessionTimer) read(msg headers) error {
	t.Supported = lists(msg, timerTag, "Supported", "k", "Require")
	interval, params, _ := strings.Cut(whole(msg, "Session-Expires", "x"), ";")
	minimum, _, _ := strings.Cut(whole(msg, "Min-SE"), ";")
	if r := Refresher(strings.ToLower(parameter(params, "refresher"))); slices.Contains([]Refresher{UAC, UAS}, r) {
		t.Refresher = r
	}
	var intervalOK, minimumOK bool
	t.Interval, intervalOK = parseSeconds(strings.TrimSpace(cmp.Or(interval, "0")), maxSessionInterval)
	t.Minimum, minimumOK = parseSeconds(strings.TrimSpace(cmp.Or(minimum, "0")), maxSessionInterval)
	if !intervalOK || !minimumOK {
		return malformed("Session-Expires or Min-SE is not a number of seconds")
	}
	return nil
}

// End is one end of a dialog, as From or To names it.
type End struct{ URI, Tag string }

// Dialog is what names a call's dialog, as one end sees it (RFC 3261 12).
type Dialog struct {
	CallID        string
	Local, Remote End
}

// DialogOf returns the dialog of a request as its recipient sees it. It refuses
// one that could not be written in the recipient's own requests.
func DialogOf(req *sip.Request) (Dialog, error) {
	d := Dialog{req.CallID().Value(), End{req.To().Address.String(), LocalTag(req)}, End{req.From().Address.String(), RemoteTag(req)}}
	switch {
	case !headerSafe(d.Local.URI + d.Remote.URI):
		return d, malformed("the URI of From or To has a character that must be escaped")
	case !sipio.IsToken(d.Remote.Tag):
		return d, malformed("the tag of From is missing or is not a token")
	case d.CallID == "" || strings.ContainsFunc(d.CallID, func(r rune) bool { return r <= ' ' || r > '~' }):
		return d, malformed("Call-ID has a character that it must not")
	case len(d.CallID)+len(d.Local.URI)+len(d.Remote.URI)+len(d.Remote.Tag) > maxDialog:
		return d, malformed("Call-ID, From and To are together longer than %d bytes", maxDialog)
	}
	return d, nil
}

// LocalTag returns the tag of a request's To, which is the recipient's.
func LocalTag(req *sip.Request) string { return tagIn(req.To().Params) }

// RemoteTag returns the tag of a request's From.
func RemoteTag(req *sip.Request) string { return tagIn(req.From().Params) }

// ResponderTag returns the tag of a response's To, or "" if it has none that could be written back.
func ResponderTag(res *sip.Response) string {
	if to := res.To(); to != nil {
		if tag := tagIn(to.Params); sipio.IsToken(tag) && len(tag) <= maxDialog {
			return tag
		}
	}
	return ""
}
