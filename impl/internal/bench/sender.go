package bench

import (
	"bytes"
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// A sender is a device that raises alerts. Its requests are those of the
// generated client role, rendered once.
type sender struct {
	*device
	mark                string
	function            mc.URI
	alert, cancellation *wire.Template
	// standing is whether the server may hold an alert of its.
	standing atomic.Bool
}

func newSender(d *device, service mc.Service, mark string) *sender {
	s := &sender{device: d, mark: mark}
	s.function = site.New(d.fleet.target.Domain, mc.DefaultPolicies, nil, nil).Participating(service)
	var state client.State
	render := func(event func(*client.Handler)) *wire.Template {
		run := &mc.Run{Service: service, Policies: mc.DefaultPolicies}
		event(&client.Handler{Run: run, State: &state, Env: client.Env{User: d.User, Identity: d.Identity, ClientID: d.id, Participating: s.function}})
		m := run.Effects[slices.IndexFunc(run.Effects, func(e mc.Effect) bool { return e.Action == mc.Send })].Message
		if d.Password == "" {
			m.AssertedIdentity = d.Identity
		}
		return wire.NewTemplate(m)
	}
	// Nobody will take 0° N 0° E for where a member is.
	report := string(body.Report(service, &body.Position{}))
	report = strings.Replace(report, "<Report ", `<Report ReportID="`+mark+strings.Repeat("0", serialWidth)+`" `, 1)
	s.alert = render(func(h *client.Handler) { h.Raise(d.Alerts, mc.Location(report), 0, "") })
	state = client.State{}
	s.cancellation = render(func(h *client.Handler) { h.Cancel(d.Alerts, "", false, "") })
	return s
}

func (s *sender) envelope() *wire.Envelope {
	return &wire.Envelope{RequestURI: string(s.function), From: s.Identity, CallID: rand.Text(), Tag: "bench"}
}

func (s *sender) render(t *wire.Template, e wire.Envelope) []byte {
	return t.Append(make([]byte, 0, usualSize), s.function, mc.UserID(s.Alerts), e)
}

func (s *sender) numbered(e wire.Envelope, serial uint32) []byte {
	request := s.render(s.alert, e)
	appendSerial(request[:bytes.LastIndex(request, []byte(s.mark))+len(s.mark)], serial)
	return request
}

// raise sends the alert with a number, and returns its final status, or zero for none.
func (s *sender) raise(ctx context.Context, serial uint32) int {
	r, err := s.request(ctx, "MESSAGE", s.envelope(), func(e wire.Envelope) []byte { return s.numbered(e, serial) })
	if err != nil || r.success() {
		s.standing.Store(true)
	}
	return r.status
}

// cancel ends the sender's alert, unless its user has since raised a real one.
func (s *sender) cancel(ctx context.Context) error {
	if _, found := s.fleet.inDistress.Load(s.User); found {
		return nil
	}
	s.standing.Store(false)
	err := s.insist(ctx, "MESSAGE", s.envelope(), func(e wire.Envelope) []byte { return s.render(s.cancellation, e) })
	if err != nil {
		s.standing.Store(true)
	}
	return err
}
