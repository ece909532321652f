package server

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/audit/keeper"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// maxRecordedText keeps the size of an entry from being the sender's to choose.
const maxRecordedText = 512

// trailName returns a name for a new writer of the audit trail, or nothing if none is kept.
func (s *Server) trailName() string {
	if s.options.Trail == nil {
		return ""
	}
	return rand.Text()[:10]
}

func (s *Server) startKeeper() {
	if s.options.Trail == nil {
		return
	}
	s.keeper = keeper.Start(keeper.Config{
		Store: s.options.Trail, Name: s.trailName(), Limits: func() audit.Limits { return s.settings.Load().Audit },
		Failed: func(err error) {
			s.metrics.trailFailures.Inc()
			s.log.Log(context.Background(), s.gate.shedLevel(), "the audit trail cannot be written", "error", err)
		},
	})
}

func (s *Server) stopKeeper() {
	if s.keeper != nil {
		s.keeper.Close()
	}
}

// noteMalformed counts and records the refusal of input that never became a transaction.
func (s *Server) noteMalformed(source sipio.Addr, status int, cause string) {
	s.metrics.refusals.WithLabelValues(string(transportStep)).Inc()
	if s.keeper != nil {
		s.keeper.Refuse(keeper.Anonymous, func() audit.Entry { return refusal(source, status, &mc.Message{Cause: cause}, transportStep) })
	}
}

// noteRefusal counts and records a refusal. The request is nil if it was not decoded.
func (s *Server) noteRefusal(r *sipio.Request, in *incoming, status int, why *mc.Message, step mc.Step) {
	s.metrics.refusals.WithLabelValues(string(step)).Inc()
	if s.keeper == nil {
		return
	}
	rank := keeper.Anonymous
	switch {
	case in == nil:
	case audit.Concerns(&in.message):
		rank = keeper.Urgent
	default:
		rank = keeper.Ordinary
	}
	s.keeper.Refuse(rank, func() audit.Entry {
		e := refusal(r.Source, status, why, step)
		e.Request, e.Identity = clip(string(r.Method)), clip(wire.FromIdentity(r.Request))
		if in != nil {
			s.describeRequest(&e, in)
		}
		return e
	})
}

// noteRefusedOrder does the same for an operator's cancellation.
func (s *Server) noteRefusedOrder(in *incoming, a answered) {
	s.metrics.refusals.WithLabelValues(string(a.step)).Inc()
	if s.keeper == nil {
		return
	}
	s.keeper.Refuse(keeper.Urgent, func() audit.Entry {
		e := audit.Entry{
			Time: now().Time(), Event: audit.Refused, Status: a.status, Warning: a.warning, Step: a.step, Cause: a.cause, Operator: a.operator, Source: a.address,
		}
		s.describeRequest(&e, in)
		return e
	})
}

func refusal(source sipio.Addr, status int, why *mc.Message, step mc.Step) audit.Entry {
	return audit.Entry{
		Time: now().Time(), Event: audit.Refused, Status: mc.Status(status), Warning: why.Warning, Step: step, Cause: clip(why.Cause), Source: source.String(),
	}
}

// describeRequest says who asked for what.
func (s *Server) describeRequest(e *audit.Entry, in *incoming) {
	m := &in.message
	e.Request, e.Identity, e.User = m.Summary(), m.AssertedIdentity, m.CallingUserID
	if m.From == mc.RoleClient {
		e.User = cmp.Or(in.user, s.settings.Load().Site.IDOf(m.AssertedIdentity))
	}
	if m.Method != mc.MethodRegister {
		e.Service = new(m.Service)
	}
	switch {
	case m.From == mc.RoleControlling:
		e.Group, e.Recipient = m.CallingGroupID, mc.UserID(m.RequestURI)
	case m.IsPrivate():
		e.Called = mc.Sole[mc.UserID](m.Recipients)
	case m.Method == mc.MethodMessage || m.Method == mc.MethodInvite:
		e.Group = mc.GroupID(m.RequestURI)
	}
}

// clip returns a copy, as the text may be part of a whole request.
func clip[T ~string](text T) T {
	return T(strings.Clone(string(text[:min(len(text), maxRecordedText)])))
}
