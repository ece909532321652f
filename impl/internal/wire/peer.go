package wire

import (
	"crypto/rand"
	"encoding/base64"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// This file has what only the requests between two functions carry.

// NewPeerDialog returns what a function's first SUBSCRIBE needs of the dialog that it asks for.
func NewPeerDialog(subscribe *mc.Message) mc.Dialog {
	d := dialog{callID: rand.Text(), local: party{subscribe.AssertedIdentity, newPeerTag(subscribe)}, remote: party{uri: subscribe.Target}}
	return mc.Dialog(d.String())
}

// newPeerTag returns a tag that also names the group and the user of a
// function's SUBSCRIBE, since the later requests of its dialog need name neither.
func newPeerTag(subscribe *mc.Message) string {
	about := string(subscribe.RequestURI) + " " + string(subscribe.CallingUserID)
	return NewTag(subscribe.Service) + "." + base64.RawURLEncoding.EncodeToString([]byte(about))
}

func parsePeerTag(tag string) (group, user mc.URI, ok bool) {
	parts := strings.Split(tag, ".")
	if len(parts) != 3 {
		return "", "", false
	}
	about, err := base64.RawURLEncoding.DecodeString(parts[2])
	first, second, _ := strings.Cut(string(about), " ")
	group, badGroup := mc.ParseURI(first)
	user, badUser := mc.ParseURI(second)
	return group, user, err == nil && badGroup == nil && badUser == nil
}

// InPeerDialog reports whether a request claims to be within a subscription
// between two functions, and which of them would have sent it.
func InPeerDialog(req *sip.Request) (sender mc.Role, within bool) {
	sender = mc.RoleParticipating
	switch {
	case req.To() == nil:
		return 0, false
	case req.Method == sip.NOTIFY:
		sender = mc.RoleControlling
	case req.Method != sip.SUBSCRIBE:
		return 0, false
	}
	_, _, within = parsePeerTag(tagIn(req.To().Params))
	return sender, within
}

// ReadFromPeer completes the decoding of a request that has proved to be
// another function's. Its error is a [*Refusal].
func ReadFromPeer(req *sip.Request, m *mc.Message) error {
	switch {
	case m.Method == mc.MethodMessage:
		m.OnlyClient = preferredClient(req)
	case m.InDialog:
		return readPeerDialog(m)
	case m.Method == mc.MethodSubscribe:
		return beginPeerDialog(m)
	}
	return nil
}

func readPeerDialog(m *mc.Message) error {
	group, user, ok := parsePeerTag(parseDialog(m.Dialog).local.tag)
	switch {
	case !ok:
		return &Refusal{Status: sip.StatusCallTransactionDoesNotExists, Cause: "there is no such subscription"}
	case m.Method == mc.MethodNotify:
		m.RequestURI, m.CallingGroupID = user, mc.GroupID(group)
	default:
		m.RequestURI, m.CallingUserID = group, mc.UserID(user)
	}
	return nil
}

func beginPeerDialog(m *mc.Message) (err error) {
	filtered, _ := mc.ParseURI(string(m.OnlyClient))
	if m.RequestURI == "" || m.CallingUserID == "" || m.Subject != mc.SubjectConference && filtered != mc.URI(m.CallingUserID) {
		return &Refusal{
			Status: sip.StatusNotAcceptableHere,
			Cause:  "a function's SUBSCRIBE must name a group and a user, and one to affiliations needs a " + body.FilterType + " body for that user's tuple",
		}
	}
	d := parseDialog(m.Dialog)
	d.local.tag, m.OnlyClient = newPeerTag(m), ""
	m.Dialog, err = d.pack()
	return err
}

// appendPreferredClient names a notice's client as RFC 3841 would. Without
// "require", a function or a core that does not know the name still delivers it.
func appendPreferredClient(buf []byte, client mc.ClientID) []byte {
	return appendLine(buf, `Accept-Contact: *;+sip.instance="<`, quoteEscaper.Replace(string(client)), `>"`)
}

func preferredClient(req *sip.Request) mc.ClientID {
	for value := range values(req, "Accept-Contact", "a") {
		if instance := parameter(value, "+sip.instance"); instance != "" {
			return mc.ClientID(oneLine(strings.TrimSuffix(strings.TrimPrefix(instance, "<"), ">")))
		}
	}
	return ""
}
