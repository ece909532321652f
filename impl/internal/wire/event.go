package wire

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// This file reads the requests of the event packages: PUBLISH (RFC 3903), and
// SUBSCRIBE and NOTIFY (RFC 6665).

const (
	presenceEvent   = "presence"
	settingsEvent   = "poc-settings"
	conferenceEvent = "conference"
	// AllowEvents lists the event packages that can be subscribed to.
	AllowEvents = presenceEvent + ", " + settingsEvent + ", " + conferenceEvent

	// defaultExpires stands for a missing Expires, in every package.
	defaultExpires = time.Hour
)

func eventsOf(method sip.RequestMethod) []string {
	switch method {
	case sip.NOTIFY:
		return []string{presenceEvent, conferenceEvent}
	case sip.PUBLISH:
		return []string{presenceEvent, settingsEvent}
	default:
		return []string{presenceEvent, settingsEvent, conferenceEvent}
	}
}

// eventOf returns a request's event package, and the id of its subscription if it has one.
func eventOf(req *sip.Request) (event, id string, err error) {
	value, err := single(req, "Event", "o")
	if err != nil {
		return "", "", err
	}
	event, rest, _ := strings.Cut(value, ";")
	event = strings.ToLower(strings.TrimSpace(event))
	if allowed := eventsOf(req.Method); !slices.Contains(allowed, event) {
		return "", "", &Refusal{Status: statusBadEvent, Cause: "Event must be " + strings.Join(allowed, " or ")}
	}
	return event, parameter(rest, "id"), nil
}

func (d *Decoded) readPublish(req *sip.Request, parts body.Parts) error {
	event, _, err := eventOf(req)
	if err != nil {
		return err
	}
	if event == settingsEvent {
		err = d.readSettings(req, parts)
	} else {
		err = d.readPublishedPresence(req, parts)
	}
	if err != nil {
		return err
	}
	m := &d.Message
	if m.Expires, err = expiresOf(req, defaultExpires, mc.Forever); err != nil {
		return err
	}
	if m.IfMatch, err = entityTag(req, "SIP-If-Match"); err != nil {
		return err
	}
	// A PUBLISH needs no Contact, so a useless one is no reason to refuse it.
	m.Contact.URI, _ = remoteTarget(req)
	m.ETag = rand.Text()
	return d.checkState(parts)
}

// checkState refuses a PUBLISH that has no state, unless it ends or refreshes one.
func (d *Decoded) checkState(parts body.Parts) error {
	switch m := &d.Message; {
	case m.Expires == 0, parts.Has(stateType(m)), d.Token != "", m.IfMatch != "" && (len(parts) == 0 || body.HasInfo(m)):
		return nil
	case len(parts) > 0:
		return unsupportedBody("the PUBLISH has no " + stateType(m) + " body")
	}
	return malformed("a PUBLISH without a body needs SIP-If-Match or Expires: 0")
}

// stateType is the media type of what a request's event package is about.
func stateType(m *mc.Message) string {
	switch m.Subject {
	case mc.SubjectSettings:
		return body.SettingsType
	case mc.SubjectConference:
		return body.ConferenceType
	default:
		return body.PresenceType
	}
}

// entityTag takes a tag in quotes too, which is how HTTP writes one.
func entityTag(msg headers, name string) (string, error) {
	value, err := single(msg, name)
	if tag := unquote(value); err != nil || value == "" || sipio.IsToken(tag) && len(tag) <= maxLine {
		return tag, err
	}
	return "", malformed("%s is not a token of at most %d bytes", name, maxLine)
}

func (d *Decoded) readSettings(req *sip.Request, parts body.Parts) error {
	settings, err := parts.Settings()
	if err != nil {
		return unreadable(err)
	}
	if settings != nil {
		d.Settings = *settings
	}
	content, err := optionalInfo(req, parts, nil)
	d.Message, d.Token = content.Message, content.Token
	d.Message.Subject, d.Message.AnswerMode = mc.SubjectSettings, publishedModes[d.Settings.Automatic]
	return err
}

// publishedModes has the mode for each value of [body.Settings.Automatic].
var publishedModes = [...]mc.AnswerMode{mc.Absent: mc.AnswerModeUnstated, mc.True: mc.AnswerModeAuto, mc.False: mc.AnswerModeManual}

func (d *Decoded) readPublishedPresence(req *sip.Request, parts body.Parts) error {
	presence, err := d.readPresence(req, parts)
	m := &d.Message
	switch {
	case err != nil || presence == nil:
		return err
	case len(presence.Tuples) > 1:
		return malformed("the PIDF body of a PUBLISH must have one tuple")
	case presence.PerGroup && !perGroup(m):
		return malformed("affiliations that name clients need the user in <%s-calling-user-id>", m.Service.Profile().Name)
	case len(presence.Tuples) == 1 && !presence.PerGroup && (presence.Entries != "" || !perGroup(m)):
		m.ClientID = mc.ClientID(presence.Tuples[0])
	}
	return nil
}

// perGroup reports whether m is a participating function's request to a
// controlling function (TS 24.281 8.2.2.2.6 and .7).
func perGroup(m *mc.Message) bool {
	return m.Subject == mc.SubjectAffiliation && m.CallingUserID != "" && mc.URI(m.CallingUserID) != m.Entity
}

// readPresence reads the bodies of the presence package, and returns the PIDF one if it is there.
func (d *Decoded) readPresence(req *sip.Request, parts body.Parts) (*body.Presence, error) {
	presence, err := parts.Presence()
	if err != nil {
		return nil, unreadable(err)
	}
	content, err := optionalInfo(req, parts, presence)
	if err != nil {
		return nil, err
	}
	m := &d.Message
	*m = content.Message
	switch {
	case presence != nil:
		m.Subject, m.Entity, m.PID, m.Presence = presence.Subject, presence.Entity, presence.PID, presence.Entries
		m.TakeOver = presence.TakeOver
	case content.AliasStatus:
		m.Subject = mc.SubjectAliases
	default:
		m.Subject = mc.SubjectAffiliation
	}
	return presence, nil
}

func (d *Decoded) readSubscribe(req *sip.Request, parts body.Parts) error {
	if err := d.readSubscription(req, parts); err != nil {
		return err
	}
	m := &d.Message
	switch {
	case !accepts(req, stateType(m)):
		return &Refusal{Status: sip.StatusNotAcceptable, Cause: "Accept must allow " + stateType(m)}
	case m.Contact.URI == "" && !m.InDialog:
		return malformed("Contact is missing")
	}
	filter, err := parts.Filter()
	if err != nil {
		return &Refusal{Status: sip.StatusNotAcceptableHere, Cause: err.Error()}
	}
	if filter != nil && stateType(m) == body.PresenceType {
		m.OnlyClient = mc.ClientID(filter.Tuple)
	}
	hops, err := routeSet(req, "Record-Route")
	if err != nil {
		return err
	}
	m.RouteSet = routeValue(hops)
	m.Expires, err = expiresOf(req, defaultExpires, mc.Forever)
	return err
}

// readSubscription reads what SUBSCRIBE and NOTIFY have in common.
func (d *Decoded) readSubscription(req *sip.Request, parts body.Parts) error {
	event, id, err := eventOf(req)
	if err != nil {
		return err
	}
	if _, err := d.readPresence(req, parts); err != nil {
		return err
	}
	if event == settingsEvent {
		d.Message.Subject = mc.SubjectSettings
	}
	if event == conferenceEvent {
		if err := d.readConference(req, parts); err != nil {
			return err
		}
	}
	m, dialog := &d.Message, dialogOf(req, id)
	if m.InDialog = dialog.local.tag != ""; !m.InDialog {
		dialog.local.tag = NewTag(m.Service)
	}
	if m.Dialog, err = dialog.pack(); err != nil {
		return err
	}
	m.Contact.URI, err = remoteTarget(req)
	return err
}

func accepts(req *sip.Request, mediaType string) bool {
	ranges := slices.Collect(values(req, "Accept"))
	return len(ranges) == 0 || slices.ContainsFunc(ranges, func(value string) bool {
		mediaRange, _, _ := strings.Cut(strings.ToLower(strings.Join(strings.Fields(value), "")), ";")
		return mediaRange == mediaType || mediaRange == "application/*" || mediaRange == "*/*"
	})
}

func (d *Decoded) readNotify(req *sip.Request, parts body.Parts) error {
	if err := d.readSubscription(req, parts); err != nil {
		return err
	}
	m := &d.Message
	m.Sequence = int(req.CSeq().SeqNo)
	value, err := single(req, "Subscription-State")
	state, rest, _ := strings.Cut(value, ";")
	switch state = strings.TrimSpace(state); {
	case err != nil:
		return err
	case !m.InDialog:
		return malformed("the To of a NOTIFY needs a tag")
	case state == "":
		return malformed("Subscription-State is missing")
	case strings.EqualFold(state, "terminated"):
		return nil
	}
	m.Expires, err = parseExpiry(cmp.Or(parameter(rest, "expires"), formatSeconds(mc.Forever)), mc.Forever)
	return err
}
