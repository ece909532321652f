package device

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// Event is something that the device tells its user. After a server's crash, one can come twice.
type Event struct {
	Kind    mc.Indication `json:"kind"`
	Service mc.Service    `json:"service"`
	Group   mc.GroupID    `json:"group"`
	// User is whose alert it is, or who began or ended the emergency.
	User mc.UserID `json:"user"`
	// Alias is the functional alias of the user who sent the request.
	Alias mc.Alias `json:"alias,omitzero"`
	// By is who cancelled an alert.
	By           mc.UserID `json:"by,omitzero"`
	Organization string    `json:"organization,omitzero"`
	Position     *Position `json:"position,omitzero"`
	// Alert and Emergency are the message's alert-ind and emergency-ind.
	Alert     mc.Indicator `json:"alert-ind,omitzero"`
	Emergency mc.Indicator `json:"emergency-ind,omitzero"`
}

// String describes the event in one line.
func (e Event) String() string {
	var b strings.Builder
	kind := strings.ReplaceAll(e.Kind.String(), "-", " ")
	switch {
	case e.Kind == mc.IndicationAlert:
		kind = "ALERT"
	case e.Kind == mc.IndicationReceipt && e.Alert == mc.True && e.Emergency == mc.Absent:
		kind = "receipt for the alert"
	case e.Kind == mc.IndicationReceipt:
		kind = "receipt for the cancellation"
	}
	fmt.Fprintf(&b, "%s %s: %s", e.Service, kind, e.User)
	byAnother := e.By != "" && e.By != e.User
	if e.Alias != "" && !byAnother {
		fmt.Fprintf(&b, " as %s", e.Alias)
	}
	if e.Organization != "" {
		fmt.Fprintf(&b, " of %q", e.Organization)
	}
	fmt.Fprintf(&b, " in %s", e.Group)
	if e.Position != nil {
		fmt.Fprintf(&b, " at %.5f, %.5f", e.Position.Latitude, e.Position.Longitude)
	}
	if byAnother {
		fmt.Fprintf(&b, " by %s", e.By)
	}
	if e.Alias != "" && byAnother {
		fmt.Fprintf(&b, " as %s", e.Alias)
	}
	return b.String()
}

func (d *Device) eventOf(effect mc.Effect) Event {
	m := effect.Message
	e := Event{
		Kind: effect.Indication, Service: m.Service, Group: m.CallingGroupID, User: cmp.Or(m.CallingUserID, d.config.User),
		Alias: m.FunctionalAliasURI, Organization: m.MCOrg, Alert: m.AlertInd, Emergency: m.EmergencyInd,
	}
	if e.Kind == mc.IndicationAlertCancelled || e.Kind == mc.IndicationReceipt && m.AlertInd == mc.False {
		e.User, e.By = cmp.Or(m.OriginatedBy, e.User), e.User
	}
	if p, found := body.PositionOf(m.Location); found {
		e.Position = (*Position)(&p)
	}
	return e
}

// receive takes a request from the network.
func (d *Device) receive(r *sipio.Request) {
	respond := func(m *mc.Message) { r.Respond(wire.Response(r.Request, m, d.config.Domain)) }
	switch {
	case r.Source.AddrPort.Addr().Unmap() != d.server.AddrPort.Addr():
		respond(&mc.Message{Status: 403, Cause: "the request is not from this device's server"})
		return
	case r.Method != sip.MESSAGE:
		respond(&mc.Message{Status: 501})
		return
	}
	decoded, err := wire.DecodeMessage(r.Request)
	if refusal, found := errors.AsType[*wire.Refusal](err); found {
		r.Respond(refusal.Response(r.Request, d.config.Domain))
		return
	}
	d.mu.Lock()
	effects := d.handle(&mc.Run{Service: decoded.Message.Service, In: &decoded.Message}, (*client.Handler).HandleRequest)
	d.mu.Unlock()
	var receipt *mc.Message
	for _, e := range effects {
		if e.Action == mc.Respond {
			d.sending(e)
			respond(e.Message)
			continue
		}
		if e.Indication == mc.IndicationReceipt {
			receipt = e.Message
		}
		if d.config.OnEvent != nil {
			d.config.OnEvent(d.eventOf(e))
		}
	}
	if receipt != nil {
		d.hand(receipt)
	}
}

// hand gives a receipt to the first caller that waits for one like it.
func (d *Device) hand(receipt *mc.Message) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if i := slices.IndexFunc(d.waiters, func(w *receiptWaiter) bool { return w.matches(receipt) }); i >= 0 {
		d.waiters[i].receipt <- receipt
		d.waiters = slices.Delete(d.waiters, i, i+1)
	}
}

// View is what a device knows of one group in one service.
type View struct {
	// Emergency is the user's emergency state, which is the same for every group.
	Emergency mc.EmergencyState
	// Alert is the state of the device's own alert.
	Alert mc.AlertState
	// Group is whether the group is in an emergency.
	Group mc.EmergencyGroupState
	// Alerting lists the users who have an outstanding alert, in order.
	Alerting []mc.UserID
}

// View returns what the device knows of a group. Of an invalid service or ID it knows nothing.
func (d *Device) View(service mc.Service, group mc.GroupID) View {
	group, err := parseGroup(service, group)
	if err != nil {
		return View{}
	}
	d.mu.Lock()
	state := d.states[service]
	d.mu.Unlock()
	view := View{Emergency: state.Emergency, Alert: state.AlertState.Get(group), Group: state.GroupState.Get(group)}
	for g, user := range state.Outstanding.Keys() {
		if g == group {
			view.Alerting = append(view.Alerting, user)
		}
	}
	return view
}
