package wire

import (
	"cmp"
	"strconv"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// This file writes the requests that event.go reads.

// Append appends m as a request of its method, which is not REGISTER.
//
// A message that has a Dialog takes From, To and Call-ID from it. Its Sequence
// comes before the envelope's CSeq, and its RouteSet after the envelope's Route.
func Append(buf []byte, m *mc.Message, e Envelope) []byte {
	if m.Method == mc.MethodMessage {
		return AppendMessage(buf, m, e)
	}
	d := dialog{callID: e.CallID, local: party{e.From, e.Tag}, remote: party{uri: m.Target}}
	if m.Dialog != "" {
		d = parseDialog(m.Dialog)
	}
	if m.Session != "" && !m.InDialog {
		e.RequestURI = RequestURI(m)
	}
	e.CallID, e.From, e.Tag = d.callID, d.local.uri, d.local.tag
	e.CSeq, e.Route = cmp.Or(uint32(m.Sequence), e.CSeq), cmp.Or(e.Route, m.RouteSet)
	buf = appendHead(buf, methodName(m.Method), d.remote, e)
	buf = appendEventHeaders(appendServiceHeaders(buf, m), m, d.eventID)
	return appendBody(buf, eventParts(m, e))
}

func appendEventHeaders(buf []byte, m *mc.Message, id string) []byte {
	event := presenceEvent
	switch m.Subject {
	case mc.SubjectSettings:
		event = settingsEvent
	case mc.SubjectConference:
		event = conferenceEvent
	default:
	}
	if id != "" {
		event += ";id=" + id
	}
	buf = appendLine(buf, "Event: ", event)
	switch {
	case m.Method == mc.MethodNotify && m.Expires <= 0:
		return appendLine(buf, "Subscription-State: terminated;reason=timeout")
	case m.Method == mc.MethodNotify:
		if m.Subject == mc.SubjectConference { // TS 24.281 6.3.3.4 asks for it, though only Subscription-State counts.
			buf = appendLine(buf, "Expires: ", formatSeconds(defaultExpires))
		}
		return appendLine(buf, "Subscription-State: active;expires=", formatSeconds(min(m.Expires, mc.Forever)))
	case m.Method == mc.MethodSubscribe:
		buf = appendLine(buf, "Accept: ", stateType(m))
	case m.IfMatch != "":
		buf = appendLine(buf, "SIP-If-Match: ", m.IfMatch)
	}
	return appendLine(buf, "Expires: ", formatSeconds(min(m.Expires, mc.Forever)))
}

// eventParts returns the bodies of a PUBLISH, a SUBSCRIBE or a NOTIFY. A
// message that has nothing for them, such as a refresh, gets none.
func eventParts(m *mc.Message, e Envelope) body.Parts {
	if m.Subject == mc.SubjectConference {
		return conferenceParts(m)
	}
	info := body.Content{Message: *m, AliasStatus: m.Method == mc.MethodSubscribe && m.Subject == mc.SubjectAliases}
	var document body.Parts
	switch {
	case m.Subject == mc.SubjectSettings && m.Method == mc.MethodNotify:
		document = append(document, body.SettingsPart(settingsOf(m.Presence)...))
	case m.Subject == mc.SubjectSettings && m.Method == mc.MethodSubscribe:
	case m.Subject == mc.SubjectSettings && (body.HasInfo(m) || e.Token != ""):
		info.Token = e.Token
		document = append(document, body.SettingsPart(body.Settings{Entity: string(m.ClientID), Automatic: automatic(cmp.Or(m.AnswerMode, mc.AnswerModeAuto).String())}))
	case m.Method == mc.MethodSubscribe && perGroup(m):
		if m.InDialog {
			return nil
		}
		document = append(document, body.Filter{Tuple: string(m.CallingUserID)}.Part(m.Service))
	case m.Entity != "":
		if !perGroup(m) {
			info.Message.ClientID = "" // It is the tuple's id.
		}
		document = append(document, presenceOf(m, e).Part())
	}
	if m.Method == mc.MethodNotify || !body.HasInfo(&info.Message) && info.Token == "" {
		return document
	}
	return append(body.Parts{info.Part()}, document...)
}

// settingsOf reads a list of clients, each with its profile's index and its answer mode.
func settingsOf(clients mc.Presence) (all []body.Settings) {
	for e := range clients.Entries() {
		index, _ := strconv.Atoi(e.ID) // The participating function wrote it.
		all = append(all, body.Settings{Entity: e.Tuple, Automatic: automatic(e.Status), ProfileIndex: index})
	}
	return all
}

func automatic(mode string) mc.Indicator {
	for indicator, each := range publishedModes {
		if each.String() == mode {
			return mc.Indicator(indicator)
		}
	}
	return mc.Absent
}

func presenceOf(m *mc.Message, e Envelope) body.Presence {
	p := body.Presence{Service: m.Service, Subject: m.Subject, Entity: m.Entity, PID: m.PID, Entries: m.Presence, TakeOver: m.TakeOver}
	if m.Method == mc.MethodPublish {
		// A p-id must be globally unique, which a Call-ID and a CSeq are together.
		p.PID = cmp.Or(p.PID, e.CallID+"."+strconv.FormatUint(uint64(e.CSeq), 10))
	}
	switch {
	case m.Method == mc.MethodNotify && m.CallingGroupID != "":
		p.PerGroup, p.Lasting, p.Tuples = true, true, []string{string(m.RequestURI)}
	case perGroup(m):
		p.PerGroup, p.Tuples = true, []string{string(m.CallingUserID)}
	case m.ClientID != "":
		p.Tuples = []string{string(m.ClientID)}
	}
	return p
}
