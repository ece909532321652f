package device

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// Call is a request to make a group call, or to join the one that goes on.
type Call struct {
	Service mc.Service
	// Group defaults to the one that another user has selected for this device.
	Group mc.GroupID
	// Chat must be set for a chat group, and for no other.
	Chat bool
	// Broadcast makes a prearranged call one in which only the caller is to speak.
	Broadcast bool
	Urgency
	// Through is a group of the user's that is part of Group, if that is a temporary group.
	// The device finds one itself if it has the site, or has heard of the regroup.
	Through mc.GroupID
	// Rejoin is the session of a call that the device has left. If that call is over, no other is begun.
	Rejoin mc.Session
}

// Urgency is what a user asks for beyond an ordinary call.
type Urgency struct {
	// Priority is emergency or imminent peril. A user in its emergency state makes every call an emergency call.
	Priority mc.Priority
	// Alert raises an alert with an emergency, from the Position if that is given.
	Alert    bool
	Position *Position
	// Alias is an active functional alias under which the user acts.
	Alias mc.Alias
	// Transmit asks for permission to transmit in the same request. An event gives the answer, and [Media.Transmit] waits for it.
	Transmit bool
}

// ErrPartlyGranted means that the call goes on, without something that the user has no right to or
// that an emergency overrides: the alert, its cancellation, or the priority. [Device.View] tells which.
var ErrPartlyGranted = errors.New("the request was granted only in part")

// maxTries bounds the sending of one INVITE or re-INVITE.
const maxTries = 4

func (u Urgency) wish(service mc.Service, target mc.URI) (*mc.Message, error) {
	alias, err := parseOptional("alias", u.Alias)
	switch {
	case err != nil:
		return nil, err
	case u.Priority > mc.PriorityEmergency:
		return nil, fmt.Errorf("unknown priority %s", u.Priority)
	case u.Alert && u.Priority != mc.PriorityEmergency:
		return nil, errors.New("an alert goes only with an emergency")
	}
	wish := &mc.Message{RequestURI: target, Priority: u.Priority, FunctionalAliasURI: alias}
	if u.Transmit {
		wish.Control = mc.ControlFloorRequest
	}
	if u.Alert {
		wish.AlertInd, wish.Location = mc.True, body.Report(service, (*body.Position)(u.Position))
	}
	return wish, nil
}

// Call makes a call, and waits until it is connected. If the context ends first, the call is given up.
// It returns the group that it called: in place of a group that has been regrouped, that is the regroup.
func (d *Device) Call(ctx context.Context, c Call) (mc.GroupID, error) {
	group, err := d.groupOrSelected(c.Service, c.Group)
	if err != nil {
		return "", err
	}
	wish, err := c.wish(c.Service, mc.URI(group))
	if err != nil {
		return "", err
	}
	if wish.AssociatedGroupID, err = parseOptional("constituent group", c.Through); err != nil {
		return "", err
	}
	if wish.Session, wish.SessionType = c.Rejoin, mc.SessionTypePrearranged; c.Chat {
		wish.SessionType = mc.SessionTypeChat
	}
	if c.Broadcast {
		if wish.BroadcastInd = mc.True; c.Chat {
			return "", errors.New("a chat call cannot be a broadcast")
		}
	}
	for try := 1; ; try++ {
		if err := d.ready(ctx); err != nil {
			return group, err
		}
		wish.Leg = mc.Leg(rand.Text())
		regroup := d.state(c.Service).RegroupedInto.Get(group)
		r := d.ask(c.Service, func(h *client.Handler) { h.MakeCall(wish) })
		if r.declined != nil {
			return group, r.declined
		}
		called := mc.GroupID(r.sent.Message.RequestURI)
		if err := d.wait(ctx, r.sent.done); err != nil {
			d.giveUp(c.Service, wish.Leg)
			return called, fmt.Errorf("no answer: %w", err)
		}
		now := d.state(c.Service)
		misdirected := r.sent.reply.Status >= 300 && now.RegroupedInto.Get(group) != regroup
		overrated := r.sent.reply.Status == 403 && r.sent.Message.Priority != mc.PriorityUnstated && now.Doubted.Get(called)
		if try == maxTries || !overrated && !misdirected && !d.rebound(r.sent.reply) {
			return called, d.settled(ctx, mc.URI(called), r)
		}
	}
}

// giveUp ends the call that has a leg, if one still has.
func (d *Device) giveUp(service mc.Service, leg mc.Leg) {
	d.ask(service, func(h *client.Handler) {
		if target := h.State.Peer.Get(leg); target != "" {
			h.HangUp(target)
		}
	})
}

// Answer accepts the invitation that rings in a group.
func (d *Device) Answer(service mc.Service, group mc.GroupID) error {
	group, err := parseGroup(service, group)
	if err != nil {
		return err
	}
	return d.ask(service, func(h *client.Handler) { h.Answer(mc.URI(group)) }).declined
}

// HangUp leaves a group's call, gives up making it, or declines it. The call is over for the device at
// once; HangUp then waits for the server to have heard. An emergency and an alert outlast the call.
func (d *Device) HangUp(ctx context.Context, service mc.Service, group mc.GroupID) error {
	group, err := parseGroup(service, group)
	if err != nil {
		return err
	}
	return d.hangUp(ctx, service, mc.URI(group))
}

func (d *Device) hangUp(ctx context.Context, service mc.Service, target mc.URI) error {
	r := d.ask(service, func(h *client.Handler) { h.HangUp(target) })
	if r.sent == nil {
		return r.declined
	}
	if err := d.wait(ctx, r.sent.done); err != nil {
		return fmt.Errorf("no answer: %w", err)
	}
	return nil
}

// Upgrade raises a call to an emergency or an imminent peril, and waits for the answer.
// If the context ends first, a request that has been sent is still seen through.
func (d *Device) Upgrade(ctx context.Context, service mc.Service, group mc.GroupID, to Urgency) error {
	group, err := parseGroup(service, group)
	if err != nil {
		return err
	}
	wish, err := to.wish(service, mc.URI(group))
	switch {
	case err != nil:
		return err
	case to.Priority < mc.PriorityImminentPeril:
		return errors.New("an upgrade is to an emergency or an imminent peril")
	}
	return d.change(ctx, service, mc.URI(group), func(h *client.Handler) { h.Upgrade(wish) })
}

// EndEmergency cancels a group's emergency, and waits as [Device.Upgrade] does. With an originator, which
// may be the user, it cancels that user's alert too. MCVideo needs a call for it, unless there is an originator.
func (d *Device) EndEmergency(ctx context.Context, service mc.Service, group mc.GroupID, originator mc.UserID) error {
	group, err := parseGroup(service, group)
	if err != nil {
		return err
	}
	if originator, err = parseOptional("originator", originator); err != nil {
		return err
	}
	switch err = d.change(ctx, service, mc.URI(group), func(h *client.Handler) { h.EndEmergency(group, originator) }); {
	case !errors.Is(err, ErrNoCall):
	case originator != "":
		err = d.Cancel(ctx, Cancellation{Service: service, Group: group, Originator: originator, EndEmergency: true})
	case service == mc.PTT:
		_, err = d.request(ctx, service, func(h *client.Handler) { h.EndIdleEmergency(group) }, isReceiptFor)
	}
	return err
}

// EndPeril cancels a group's imminent peril in its call, and waits as [Device.Upgrade] does.
func (d *Device) EndPeril(ctx context.Context, service mc.Service, group mc.GroupID) error {
	group, err := parseGroup(service, group)
	if err != nil {
		return err
	}
	return d.change(ctx, service, mc.URI(group), func(h *client.Handler) { h.EndPeril(group) })
}

// change runs an event that sends a re-INVITE, once the call can take one, and again if that crosses the server's.
func (d *Device) change(ctx context.Context, service mc.Service, target mc.URI, event func(*client.Handler)) error {
	phase := func() mc.CallPhase { return d.state(service).Phase.Get(target) }
	for try := 1; ; try++ {
		if err := d.await(ctx, func() bool { return phase() != mc.CallPhaseCalling && phase() != mc.CallPhaseChanging }); err != nil {
			return fmt.Errorf("not sent, as an earlier request has no answer yet: %w", err)
		}
		if err := d.ready(ctx); err != nil {
			return err
		}
		r := d.ask(service, event)
		switch {
		case errors.Is(r.declined, ErrBusy) && phase() == mc.CallPhaseRinging:
			return ErrNoCall
		case errors.Is(r.declined, ErrBusy): // Another caller was quicker.
			try--
			continue
		case r.declined != nil:
			return r.declined
		}
		if err := d.wait(ctx, r.sent.done); err != nil {
			return fmt.Errorf("no answer: %w", err)
		}
		if try == maxTries || r.sent.reply.Status != sip.StatusRequestPending {
			return d.settled(ctx, target, r)
		}
		select {
		case <-time.After(r.sent.reply.RetryAfter):
		case <-ctx.Done():
		case <-d.life.Done():
		}
	}
}

// infoFollows is the warning of a 2xx after which an INFO says what was denied.
const infoFollows mc.Warning = 149

// settled returns what came of an INVITE that has its final response, once any INFO has followed.
func (d *Device) settled(ctx context.Context, target mc.URI, r result) error {
	sent, reply := r.sent.Message, r.sent.reply
	switch {
	case r.sent.err != nil:
		return r.sent.err
	case reply.Warning == infoFollows || reply.FollowUp == infoFollows:
		return errors.Join(ErrPartlyGranted, d.await(ctx, func() bool {
			state := d.state(sent.Service)
			return state.Asked.Get(target) == nil || state.Phase.Get(target) != mc.CallPhaseConnected
		}))
	case r.partly:
		return ErrPartlyGranted
	}
	return nil
}
