package device

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// PrivateCall is a request to call another user. It names Users or ToAlias.
type PrivateCall struct {
	Service mc.Service
	// Users has one user, unless FirstToAnswer is set.
	Users []mc.UserID
	// ToAlias is a functional alias, whose holder is called.
	ToAlias mc.Alias
	// FirstToAnswer rings all the Users, or all who hold ToAlias, and connects the first who answers.
	FirstToAnswer bool
	// Answer asks the called device to ring, or to answer if it is set to. Force makes it answer whatever its setting.
	Answer mc.AnswerMode
	Force  bool
	// Unkeyed keeps a device that has keys from sending a PCK, which a device without keys must refuse.
	Unkeyed bool
	// Urgency cannot be an imminent peril.
	Urgency
}

// The final responses after which a private call is made again.
const (
	multipleChoices mc.Status = 300
	forbidden       mc.Status = 403
)

var errPrivatePeril = errors.New("only a group can be in imminent peril")

func (c *PrivateCall) wish() (*mc.Message, error) {
	switch err := checkService(c.Service); {
	case err != nil:
		return nil, err
	case (len(c.Users) == 0) == (c.ToAlias == ""):
		return nil, errors.New("a private call is to users or to an alias")
	case len(c.Users) > 1 && !c.FirstToAnswer:
		return nil, errors.New("only a first-to-answer call is to several users")
	case c.Answer > mc.AnswerModeManual:
		return nil, fmt.Errorf("unknown answer mode %s", c.Answer)
	case c.FirstToAnswer && (c.Force || c.Answer == mc.AnswerModeAuto):
		return nil, errors.New("a first-to-answer call always rings")
	case c.Force && c.Answer == mc.AnswerModeManual:
		return nil, errors.New("a forced answer cannot be manual")
	case c.Priority == mc.PriorityImminentPeril:
		return nil, errPrivatePeril
	}
	wish, err := c.Urgency.wish(c.Service, "")
	if err != nil {
		return nil, err
	}
	what, called := "user", c.Users
	if c.ToAlias != "" {
		what, called, wish.CallToFunctionalAliasInd = "alias", []mc.UserID{mc.UserID(c.ToAlias)}, mc.True
	}
	for _, name := range called {
		if name, err = parse(what, name); err != nil {
			return nil, err
		}
		if !slices.Contains(mc.IDs[mc.UserID](wish.Recipients), name) {
			wish.Recipients = wish.Recipients.With(mc.Entry{ID: string(name)})
		}
	}
	if wish.SessionType, wish.AnswerMode = mc.SessionTypePrivate, c.Answer; c.FirstToAnswer {
		wish.SessionType = mc.SessionTypeFirstToAnswer
	}
	if c.Force {
		wish.PrivAnswerMode = mc.AnswerModeAuto
	}
	return wish, nil
}

// CallUser makes a private call, and waits until it is connected. If the context ends first, the call is
// given up. It returns the user who has answered, or else the one, or the alias, that it last called.
func (d *Device) CallUser(ctx context.Context, c PrivateCall) (mc.UserID, error) {
	wish, err := c.wish()
	if err != nil {
		return "", err
	}
	var holder mc.UserID
	wish.PreEstablished = true
	called := mc.IDs[mc.UserID](wish.Recipients)[0]
	for try := 1; ; try++ {
		if err := d.ready(ctx); err != nil {
			return called, err
		}
		wish.Leg = mc.Leg(rand.Text())
		var outcome *waiter
		o := &occasion{Run: mc.Run{Service: c.Service}}
		o.event = func(h *client.Handler) {
			h.MakePrivateCall(wish, holder)
			outcome = d.refers(o)
		}
		// A key is for one user, whom an alias and a first-to-answer call do not name yet.
		if !c.Unkeyed && !c.FirstToAnswer && (c.ToAlias == "" || holder != "") {
			if o.keying, err = d.protector.offerPCK(wish.Leg, called); err != nil {
				return called, fmt.Errorf("make the call's key: %w", err)
			}
		}
		o.secure = o.keying.leg != "" || c.FirstToAnswer && !c.Unkeyed && d.protector.identity != nil
		r := d.step(o)
		if r.declined != nil {
			return called, r.declined
		}
		if err := d.wait(ctx, r.sent.done); err != nil {
			d.giveUp(c.Service, r.sent.Message.Leg)
			return called, fmt.Errorf("no answer: %w", err)
		}
		sent, reply := r.sent.Message, r.sent.reply
		if c.FirstToAnswer && reply.Status.Success() && reply.CalledPartyID != "" {
			called = mc.UserID(reply.CalledPartyID)
		}
		stale := reply.Status == forbidden && sent.Priority == mc.PriorityEmergency && sent.EmergencyInd == mc.Absent &&
			d.state(c.Service).PrivateState.Get(called) == mc.PrivatePriorityStateNoEmergency
		switch {
		case outcome != nil && reply.Status.Success():
			return d.connected(ctx, called, r, outcome)
		case try < maxTries && outsideSession(sent, reply):
			wish.PreEstablished = false
		case try < maxTries && reply.Status == multipleChoices && c.ToAlias != "" && holder == "" && reply.RequestURI != "":
			holder, called = mc.UserID(reply.RequestURI), mc.UserID(reply.RequestURI)
		case try == maxTries || !stale && !d.rebound(reply):
			return called, d.settled(ctx, mc.URI(called), r)
		}
	}
}

// Peer is another user in one service, as the far end of the device's private calls.
type Peer struct {
	device  *Device
	service mc.Service
	user    mc.UserID
	// err says why the service or the user is not valid.
	err error
}

// Peer names a user. If the service or the ID is not valid, each request says so.
func (d *Device) Peer(service mc.Service, user mc.UserID) Peer {
	user, err := parse("user", user)
	return Peer{d, service, user, errors.Join(checkService(service), err)}
}

// Answer accepts the user's call that rings. To a first-to-answer call that offers SRTP, a device that has keys answers with a PCK.
func (p Peer) Answer() error {
	if p.err != nil {
		return p.err
	}
	invitation := p.device.state(p.service).Invitation.Get(mc.URI(p.user))
	if invitation == nil {
		return ErrNoCall
	}
	replaced := false
	o := &occasion{Run: mc.Run{Service: p.service}, event: func(h *client.Handler) {
		if replaced = h.State.Leg.Get(mc.URI(p.user)) != invitation.Leg; !replaced {
			h.Answer(mc.URI(p.user))
		}
	}}
	// A caller that offers plain RTP may have no keys, and would hear nothing.
	if invitation.SessionType == mc.SessionTypeFirstToAnswer && sdp.IsSecured(p.service, invitation.SDP) {
		// Keys that have run out do not keep the user from answering. The call then has none, as Key says.
		o.keying, _ = p.device.protector.offerPCK(invitation.Leg, p.user)
	}
	if r := p.device.step(o); !replaced {
		return r.declined
	}
	return ErrNoCall
}

// HangUp ends the call with the user, gives up making it, or declines it, as [Device.HangUp] does in a group.
func (p Peer) HangUp(ctx context.Context) error {
	if p.err != nil {
		return p.err
	}
	return p.device.hangUp(ctx, p.service, mc.URI(p.user))
}

// Upgrade makes the call an emergency call, and waits as [Device.Upgrade] does.
func (p Peer) Upgrade(ctx context.Context, to Urgency) error {
	switch {
	case p.err != nil:
		return p.err
	case to.Priority == mc.PriorityImminentPeril:
		return errPrivatePeril
	case to.Priority != mc.PriorityEmergency:
		return errors.New("an upgrade is to an emergency")
	}
	wish, err := to.wish(p.service, mc.URI(p.user))
	if err != nil {
		return err
	}
	return p.device.change(ctx, p.service, wish.RequestURI, func(h *client.Handler) { h.UpgradePrivateCall(wish) })
}

// EndEmergency cancels the two users' emergency, which needs a call, and waits as [Device.Upgrade] does.
// With an originator, who is one of the two, it cancels that user's alert too.
func (p Peer) EndEmergency(ctx context.Context, originator mc.UserID) error {
	originator, err := parseOptional("originator", originator)
	if err = errors.Join(p.err, err); err != nil {
		return err
	}
	return p.device.change(ctx, p.service, mc.URI(p.user), func(h *client.Handler) { h.EndPrivateEmergency(p.user, originator) })
}

// PeerView is what a device knows of its user's standing with another.
type PeerView struct {
	// Emergency is the user's own emergency state, as in [View].
	Emergency mc.EmergencyState
	// Pair is whether the two users are in an emergency.
	Pair mc.PrivatePriorityState
	// Alert is the state of the user's own alert to the other, and Alerting whether the other has one.
	Alert    mc.PrivateAlertState
	Alerting bool
	// Call is how far their call has come. Unless that is idle, the call has a Priority.
	Call     mc.CallPhase
	Priority mc.Priority
}

// View returns what the device knows. Of an invalid service or ID it knows nothing.
func (p Peer) View() PeerView {
	if p.err != nil {
		return PeerView{}
	}
	state := p.device.state(p.service)
	return PeerView{
		Emergency: state.Emergency, Pair: state.PrivateState.Get(p.user),
		Alert: state.PrivateAlertState.Get(p.user), Alerting: state.Alerting.Get(p.user),
		Call: state.Phase.Get(mc.URI(p.user)), Priority: state.Level.Get(mc.URI(p.user)),
	}
}

// Key returns the PCK of the call with the user, if there is a call and it has one.
func (p Peer) Key() (key PCK, found bool) {
	if p.err != nil {
		return key, false
	}
	d := p.device
	d.mu.Lock()
	defer d.mu.Unlock()
	if kept := d.pcks[serviceLeg{p.service, d.states[p.service].Leg.Get(mc.URI(p.user))}]; kept != nil {
		return kept.PCK, true
	}
	return key, false
}
