package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// The stages before the table, which a refusal is put down to as it would be to a step.
const (
	transportStep      mc.Step = "transport"
	authenticationStep mc.Step = "authentication"
	decodingStep       mc.Step = "decoding"
	dialogStep         mc.Step = "dialog"
	admissionStep      mc.Step = "admission"
)

const (
	allow = "MESSAGE, REGISTER, PUBLISH, SUBSCRIBE, NOTIFY, OPTIONS, REFER, " + wire.CallMethods
	// maxLoggedCallID keeps the length of a log line from being the sender's to choose.
	maxLoggedCallID = 128
)

// tableMethods are those that the procedures take outside a call's dialog, and legMethods the others of a call.
var (
	tableMethods = []sip.RequestMethod{sip.INVITE, sip.MESSAGE, sip.REGISTER, sip.PUBLISH, sip.SUBSCRIBE, sip.NOTIFY}
	legMethods   = []sip.RequestMethod{sip.CANCEL, sip.BYE, sip.PRACK, sip.UPDATE, sip.INFO, sip.REFER}
)

// receive takes a new transaction, on its socket's goroutine.
func (s *Server) receive(r *sipio.Request) {
	defer s.failRequest(r)
	s.intake.RLock()
	defer s.intake.RUnlock()
	switch {
	case s.draining:
		s.refuse(r, admissionStep, whileStopping())
	case slices.Contains(tableMethods, r.Method):
		s.receiveForTable(s.settings.Load(), r)
	case r.Method == sip.OPTIONS:
		res := s.response(r, &mc.Message{Status: 200}, sip.NewHeader("Allow", allow), sip.NewHeader("Supported", wire.Supported),
			sip.NewHeader("Allow-Events", wire.AllowEvents), sip.NewHeader("Accept", wire.Accept))
		s.answer(r, res, slog.LevelDebug, "accepted", &mc.Message{}, decodingStep)
	default:
		s.refuse(r, decodingStep, &mc.Message{Status: 405, Cause: "the method is not supported"}, sip.NewHeader("Allow", allow))
	}
}

func whileStopping() *mc.Message {
	return &mc.Message{Status: 503, Cause: "the server is stopping", RetryAfter: time.Second}
}

func (s *Server) receiveForTable(c *settings, r *sipio.Request) {
	switch function, psi, fromPeer := c.peer(r); {
	case fromPeer && r.Method != sip.REGISTER:
		s.receiveFromPeer(c, r, function, psi)
	case r.Source.IsMember():
		s.refuse(r, authenticationStep, &mc.Message{Status: 403, Cause: "the node's request asserts no function's identity"})
	case r.Method == sip.NOTIFY:
		s.refuse(r, decodingStep, &mc.Message{Status: 481, Cause: "there is no such subscription"})
	case !c.Functions.Has(mc.RoleParticipating):
		s.refuse(r, authenticationStep, &mc.Message{Status: 403, Cause: "this server takes requests only from the participating functions in its routes"})
	case r.Method == sip.REGISTER:
		s.receiveRegister(c, r)
	default:
		s.receiveFromClient(c, r)
	}
}

func (s *Server) receiveFromClient(c *settings, r *sipio.Request) {
	asserted := c.asserted(r)
	identity := cmp.Or(asserted, wire.FromIdentity(r.Request))
	if asserted == "" && !s.authenticate(c, r, identity) || !s.hasRoom(r, identity) {
		return
	}
	s.openFromClient(c, r, c.detach(r), identity, func(p *protection) { s.receiveOpened(c, r, identity, asserted != "", p) })
}

func (s *Server) receiveOpened(c *settings, r *sipio.Request, identity mc.URI, asserted bool, p *protection) {
	in, token, ok := s.decode(r, identity)
	if !ok {
		return
	}
	m := &in.message
	m.From, in.to, m.Contact.Flow = mc.RoleClient, mc.RoleParticipating, r.Source.String()
	if m.Method == mc.MethodPublish && m.Subject == mc.SubjectSettings && (asserted || m.Contact.URI == "") {
		m.ThroughCore, m.Contact.URI = asserted, string(identity)
	}
	if m.Subject != mc.SubjectSettings || token == "" || s.judgeToken(c, in, m, token) {
		s.admit(p.stamp(in))
	}
}

// decode reads a request whose sender has proven an identity. If it cannot, it answers the request.
func (s *Server) decode(r *sipio.Request, identity mc.URI) (in *incoming, token wire.Token, ok bool) {
	if r.Method == sip.INVITE {
		in, ok = s.decodeInvite(r, identity)
		return in, "", ok
	}
	decoded, err := wire.Decode(r.Request)
	if err != nil {
		s.undecodable(r, err)
		return nil, "", false
	}
	if decoded.LocationDropped != nil {
		s.log.Warn("a request goes on without its location", "identity", identity, "cause", decoded.LocationDropped)
	}
	decoded.Message.AssertedIdentity = identity
	return &incoming{Request: r, message: decoded.Message}, decoded.Token, true
}

func (s *Server) undecodable(r *sipio.Request, err error) {
	refusal := &wire.Refusal{Status: 400, Cause: err.Error()}
	errors.As(err, &refusal)
	s.answer(r, refusal.Response(r.Request, s.domain), slog.LevelWarn, "refused", &mc.Message{Cause: refusal.Cause}, decodingStep)
}

// malformed notes input that never became a transaction.
func (s *Server) malformed(source sipio.Addr, status int, cause string) {
	s.metrics.requests.WithLabelValues("other", strconv.Itoa(status)).Inc()
	if status == sip.StatusInternalServerError { // The endpoint has logged the panic.
		s.metrics.panics.Inc()
	}
	s.noteMalformed(source, status, cause)
	s.journal.noteMalformed(source, status, cause)
	s.log.Warn("refused", "status", status, "step", transportStep, "cause", cause, "source", source.String())
}

func (s *Server) response(r *sipio.Request, m *mc.Message, headers ...sip.Header) *sip.Response {
	res := wire.Response(r.Request, m, s.domain)
	for _, h := range headers {
		res.AppendHeader(h)
	}
	return res
}

func (s *Server) refuse(r *sipio.Request, step mc.Step, m *mc.Message, headers ...sip.Header) {
	s.answer(r, s.response(r, m, headers...), slog.LevelWarn, "refused", m, step)
}

// answer counts and logs a final response, and sends it.
func (s *Server) answer(r *sipio.Request, res *sip.Response, level slog.Level, text string, why *mc.Message, step mc.Step, about ...slog.Attr) {
	s.note(r, res.StatusCode, level, text, why, step, about...)
	r.Respond(res)
}

// note counts and logs a final response.
func (s *Server) note(r *sipio.Request, status int, level slog.Level, text string, why *mc.Message, step mc.Step, about ...slog.Attr) {
	s.noteOf(r, nil, status, level, text, why, step, about...)
}

// noteOf is note for a request that may have been decoded.
func (s *Server) noteOf(r *sipio.Request, in *incoming, status int, level slog.Level, text string, why *mc.Message, step mc.Step, about ...slog.Attr) {
	method := "other" // A label must not be the sender's to choose.
	if slices.Contains(tableMethods, r.Method) || slices.Contains(legMethods, r.Method) {
		method = string(r.Method)
	}
	s.metrics.requests.WithLabelValues(method, strconv.Itoa(status)).Inc()
	// A routine challenge, and requests that have crossed, are no refusals.
	if status >= sip.StatusBadRequest && level >= slog.LevelWarn {
		s.noteRefusal(r, in, status, why, step)
	}
	if in != nil || level >= slog.LevelWarn {
		s.journal.note(r, in, status, why, step)
	}
	if status == sip.StatusInternalServerError && step != core.CommitStep && step != core.PanicStep {
		level = s.gate.shedLevel()
	}
	if s.log.Enabled(context.Background(), level) {
		s.log.LogAttrs(context.Background(), level, text, explain(r, status, why, step, about)...)
	}
}

func explain(r *sipio.Request, status int, why *mc.Message, step mc.Step, about []slog.Attr) []slog.Attr {
	attrs := append(make([]slog.Attr, 0, 6+len(about)), slog.Int("status", status), slog.String("step", string(step)))
	if why.Warning != 0 {
		attrs = append(attrs, slog.Int("warning", int(why.Warning)))
	}
	if why.Cause != "" {
		attrs = append(attrs, slog.String("cause", why.Cause))
	}
	callID := r.CallID().Value()
	return append(append(attrs, about...), slog.String("source", r.Source.String()), slog.String("call-id", callID[:min(len(callID), maxLoggedCallID)]))
}
