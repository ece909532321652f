package server

import (
	"context"
	"errors"
	"log/slog"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// The stages before the table, which a refusal is put down to as it would be to a step.
const (
	transportStep      mc.Step = "transport"
	authenticationStep mc.Step = "authentication"
	decodingStep       mc.Step = "decoding"
	admissionStep      mc.Step = "admission"
)

const (
	allow = "MESSAGE, REGISTER, OPTIONS"
	// maxLoggedCallID keeps the length of a log line from being the sender's to choose.
	maxLoggedCallID = 128
)

// receive takes a new transaction, on its socket's goroutine.
func (s *Server) receive(r *sipio.Request) {
	s.admission.RLock()
	defer s.admission.RUnlock()
	switch {
	case s.draining:
		s.refuse(r, admissionStep, &mc.Message{Status: 503, Cause: "the server is stopping", RetryAfter: time.Second})
	case r.Method == sip.MESSAGE:
		s.receiveMessage(r)
	case r.Method == sip.REGISTER:
		s.receiveRegister(r)
	case r.Method == sip.OPTIONS:
		res := s.response(r, &mc.Message{Status: 200}, sip.NewHeader("Allow", allow), sip.NewHeader("Accept", wire.Accept))
		s.answer(r, res, slog.LevelDebug, "accepted", &mc.Message{}, decodingStep)
	case r.Method == sip.CANCEL:
		s.refuse(r, decodingStep, &mc.Message{Status: 481, Cause: "there is no request to cancel"})
	default:
		s.refuse(r, decodingStep, &mc.Message{Status: 405, Cause: "the method is not supported"}, sip.NewHeader("Allow", allow))
	}
}

func (s *Server) receiveMessage(r *sipio.Request) {
	identity, proven := s.identify(r, wire.FromIdentity(r.Request))
	if !proven {
		return
	}
	decoded, err := wire.DecodeMessage(r.Request)
	if err != nil {
		s.undecodable(r, err)
		return
	}
	if decoded.LocationDropped != nil {
		s.log.Warn("a request goes on without its location", "identity", identity, "cause", decoded.LocationDropped)
	}
	decoded.Message.AssertedIdentity = identity
	s.admit(r, decoded.Message)
}

func (s *Server) receiveRegister(r *sipio.Request) {
	reg, err := wire.DecodeRegister(r.Request)
	if err != nil {
		s.undecodable(r, err)
		return
	}
	identity, proven := s.identify(r, reg.AOR)
	if !proven {
		return
	}
	if identity != reg.AOR {
		s.refuse(r, authenticationStep, &mc.Message{Status: 403, Cause: "a user may register only its own identity"})
		return
	}
	if reg.Contact != "" && reg.Expires != 0 {
		if _, err := sipio.RouteTo(reg.Contact, r.Source.String()); err != nil {
			s.refuse(r, decodingStep, &mc.Message{Status: 400, Cause: "the Contact cannot be reached: " + err.Error()})
			return
		}
	}
	m := mc.Message{Method: mc.MethodRegister, AssertedIdentity: identity, CallID: reg.CallID}
	switch {
	case reg.RemoveAll:
		m.AllDevices = true
	case reg.Contact != "":
		m.Device, m.Contact.URI, m.Expires = reg.Device, reg.Contact, reg.Expires
	}
	s.admit(r, m)
}

// admit queues a request for the node, or refuses it if the queue has no room for its kind.
func (s *Server) admit(r *sipio.Request, m mc.Message) {
	m.From, m.Contact.Flow = mc.RoleClient, r.Source.String()
	if m.AlertInd == mc.True || len(s.loop.requests) < reservedAt {
		select {
		case s.loop.requests <- &incoming{r, m}:
			return
		default:
		}
	}
	s.refuse(r, admissionStep, &mc.Message{Status: 503, Cause: "the server is overloaded", RetryAfter: time.Second})
}

func (s *Server) undecodable(r *sipio.Request, err error) {
	refusal := &wire.Refusal{Status: 400, Cause: err.Error()}
	errors.As(err, &refusal)
	s.answer(r, refusal.Response(r.Request, s.config.Site.Domain), slog.LevelWarn, "refused", &mc.Message{Cause: refusal.Cause}, decodingStep)
}

// malformed notes input that never became a transaction.
func (s *Server) malformed(source sipio.Addr, status int, cause string) {
	s.metrics.requests.WithLabelValues("other", strconv.Itoa(status)).Inc()
	s.log.Warn("refused", "status", status, "step", transportStep, "cause", cause, "source", source.String())
}

func (s *Server) response(r *sipio.Request, m *mc.Message, headers ...sip.Header) *sip.Response {
	res := wire.Response(r.Request, m, s.config.Site.Domain)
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
	method := "other" // A label must not be the sender's to choose.
	if r.Method == sip.MESSAGE || r.Method == sip.REGISTER {
		method = string(r.Method)
	}
	s.metrics.requests.WithLabelValues(method, strconv.Itoa(res.StatusCode)).Inc()
	attrs := []slog.Attr{slog.Int("status", res.StatusCode), slog.String("step", string(step))}
	if why.Warning != 0 {
		attrs = append(attrs, slog.Int("warning", int(why.Warning)))
	}
	if why.Cause != "" {
		attrs = append(attrs, slog.String("cause", why.Cause))
	}
	callID := r.CallID().Value()
	attrs = append(append(attrs, about...), slog.String("source", r.Source.String()), slog.String("call-id", callID[:min(len(callID), maxLoggedCallID)]))
	s.log.LogAttrs(context.Background(), level, text, attrs...)
	r.Respond(res)
}
