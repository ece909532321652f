package server

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// An order is an operator's cancellation. It reaches the controlling function as the MESSAGE
// that the participating function would pass on for its user, who therefore needs no device.
type order struct {
	api.Cancellation
	// through is the constituent by which it reaches a temporary group.
	through mc.GroupID
	done    chan recent
}

var errNoEmergency = fmt.Errorf("%w: this server controls no such group that is in an emergency", api.ErrNotFound)

// Cancel implements [api.Backend].
func (v views) Cancel(ctx context.Context, c api.Cancellation) (api.Request, error) {
	if c.User != "" {
		if _, err := v.copiesOf(ctx, c.AlertID); err != nil {
			return api.Request{}, err
		}
	}
	through, err := v.constituentFor(ctx, c)
	if err != nil {
		return api.Request{}, err
	}
	o := &order{c, through, make(chan recent, 1)}
	refusal, err := look(ctx, v.loop, func(*core.Node) error { return v.loop.takeOrder(o) })
	if err := cmp.Or(err, refusal); err != nil {
		return api.Request{}, err
	}
	select {
	case r := <-o.done:
		return r.withLadder(), nil
	case <-ctx.Done():
		return api.Request{}, ctx.Err()
	}
}

// takeOrder passes the queue by, as the end of an emergency should not be shed with the load that it causes.
func (l *loop) takeOrder(o *order) error {
	if err := (views{l.Server}).Ready(); err != nil {
		return err
	}
	s := l.settings.Load().Site
	m := mc.Message{
		Service: o.Service, Method: mc.MethodMessage, From: mc.RoleParticipating, Target: s.Controlling(o.Service),
		AssertedIdentity: s.Participating(o.Service), AcceptICSI: true, RequestURI: mc.URI(o.Group), CallingUserID: o.By,
		AssociatedGroupID: o.through,
	}
	state := l.node.Group(o.Service, mc.GroupID(m.Addressee()))
	switch {
	case o.Called != "":
		m.SessionType, m.RequestURI, m.Recipients = mc.SessionTypePrivate, mc.URI(o.By), mc.PresenceOf(mc.Entry{ID: string(o.Called)})
		m.AlertInd, m.EmergencyInd, m.OriginatedBy = mc.False, mc.False, o.User
	case o.User != "":
		if m.AlertInd = mc.False; o.User != o.By {
			m.OriginatedBy = o.User
		}
	case state.Emergency != mc.InProgressEmergencyInProgress:
		return errNoEmergency
	case o.Service == mc.PTT:
		m.EmergencyInd = mc.False
	case state.Alert.Get(o.By) != nil:
		return fmt.Errorf("%w: in MCVideo this would also cancel the alert of %s, so cancel that first", api.ErrImpossible, o.By)
	default: // TS 24.281 has no MESSAGE that ends an emergency alone.
		m.EmergencyInd, m.AlertInd = mc.False, mc.False
	}
	l.take(&incoming{to: mc.RoleControlling, message: m, order: o}, false)
	return nil
}

// constituentFor returns the group through which a cancellation reaches a temporary group, or
// nothing if it is for another kind. That is one of this node's, and its user's if it can be.
func (v views) constituentFor(ctx context.Context, c api.Cancellation) (through mc.GroupID, err error) {
	if c.Called != "" {
		return "", nil
	}
	err = inTurns(ctx, v.loop, v.settings.Load().Site.Groups(c.Service), func(g *site.Group, node *core.Node) bool {
		state := node.Controlled(core.GroupName{Service: c.Service, ID: g.ID})
		if state == nil || temporaryGroupOf(g, state) != c.Group {
			return true
		}
		through = g.ID
		return !g.HasMember(c.By)
	})
	return through, err
}

func temporaryGroupOf(g *site.Group, state *controlling.State) mc.GroupID {
	return cmp.Or(state.Regrouped.OrEmpty().RegroupURI, g.RegroupedInto)
}

// respondToOrder gives the operator the procedure's answer.
func (l *loop) respondToOrder(in *incoming, out core.Output) {
	delete(l.unanswered, out.ID)
	o, response := in.order, out.Shared
	a := outcome(int(response.Status), response, out.Step()).of(in)
	a.operator, a.address, a.about = o.Operator, o.Source, cmp.Or(mc.URI(o.Called), a.about)
	// A request with both indicators gets its 200 if either may be granted.
	if !a.refused && o.User == "" && l.node.Group(o.Service, mc.GroupID(in.message.Addressee())).Emergency == mc.InProgressEmergencyInProgress {
		a.refused, a.cause = true, cmp.Or(a.cause, fmt.Sprintf("the emergency goes on: %s lacks the right to end it, or it has begun again", o.By))
	}
	level, text := slog.LevelInfo, "accepted"
	if a.refused {
		level, text = slog.LevelWarn, "refused"
		l.noteRefusedOrder(in, a)
	}
	log := l.log
	if a.cause != "" {
		log = log.With("cause", a.cause)
	}
	log.Log(context.Background(), level, text, "status", int(a.status), "step", a.step, "operator", o.Operator, "user", o.By,
		"service", o.Service.String(), "group", o.Group, "called", o.Called, "originator", o.User, "request", in.message.Summary(), "source", o.Source)
	r := l.journal.add(a).view(l.sender.run)
	r.readStory()
	o.done <- r
}
