package device

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// Event is something that the device tells its user. One comes again if the server is unsure that it has arrived.
type Event struct {
	Kind    mc.Indication `json:"kind"`
	Service mc.Service    `json:"service"`
	Group   mc.GroupID    `json:"group,omitzero"`
	// Peer takes the place of Group in a private call: it is the other user.
	Peer mc.UserID `json:"peer,omitzero"`
	// User is whose alert it is, who began or ended the emergency, who invites, who transmits or receives, or the other user of a selection.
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

	// Priority and Session are those of a call.
	Priority mc.Priority `json:"priority,omitzero"`
	Session  mc.Session  `json:"session,omitzero"`
	// PreEstablished is set if the call is in the device's pre-established session.
	PreEstablished bool `json:"pre-established,omitzero"`
	// Key is the ID of a private call's PCK, when it rings or is connected.
	Key string `json:"pck-id,omitzero"`
	// Broadcast is set in an invitation to a broadcast call.
	Broadcast bool `json:"broadcast,omitzero"`
	// Participants are in the call. Of a large call it lists only some, and Count has them all.
	Participants []Participant `json:"participants,omitzero"`
	Count        int           `json:"count,omitzero"`
	// Reason is why the server has denied or ended a transmission or a reception, if it has said.
	Reason mc.Reason `json:"reason,omitzero"`
	// Place is that of a request in the queue, from 1, if the server has said.
	Place int `json:"place,omitzero"`
	// Groups or Users are what a regroup is made of.
	Groups []mc.GroupID `json:"groups,omitempty"`
	Users  []mc.UserID  `json:"users,omitempty"`
}

// Participant is a user in a call.
type Participant struct {
	User  mc.UserID `json:"user"`
	Alias mc.Alias  `json:"alias,omitzero"`
}

func (p Participant) String() string {
	if p.Alias != "" {
		return fmt.Sprint(p.User, " as ", p.Alias)
	}
	return string(p.User)
}

// ofCall reports whether the event says how one of the device's calls stands.
func (e Event) ofCall() bool {
	return e.Kind == mc.IndicationRinging || e.Kind == mc.IndicationConnected || e.Kind == mc.IndicationPriorityChanged || e.Kind == mc.IndicationEnded
}

// String describes the event in one line.
func (e Event) String() string {
	var b strings.Builder
	kind := strings.ReplaceAll(e.Kind.String(), "-", " ")
	where := "in " + string(e.Group)
	switch e.Peer {
	case "":
	case e.User:
		where = "in private"
	default:
		where = "with " + string(e.Peer)
	}
	switch {
	case e.Kind == mc.IndicationSessionReady || e.Kind == mc.IndicationSessionEnded:
		return fmt.Sprintf("%s pre-established %s", e.Service, kind)
	case e.Kind == mc.IndicationNotConnected:
		return fmt.Sprintf("%s call not connected %s", e.Service, where)
	case e.ofCall() && e.Key != "":
		return fmt.Sprintf("%s call %s: %s %s, key %s", e.Service, kind, e.Priority, where, e.Key)
	case e.ofCall():
		return fmt.Sprintf("%s call %s: %s %s", e.Service, kind, e.Priority, where)
	case e.Kind == mc.IndicationParticipants:
		return fmt.Sprintf("%s participants: %d in %s %v", e.Service, e.Count, e.Group, e.Participants)
	case e.Kind == mc.IndicationRegrouped && len(e.Groups) > 0:
		return fmt.Sprintf("%s regrouped: %v as %s", e.Service, e.Groups, e.Group)
	case e.Kind == mc.IndicationRegrouped:
		return fmt.Sprintf("%s regrouped: %v as %s", e.Service, e.Users, e.Group)
	case e.Kind == mc.IndicationRegroupRemoved:
		return fmt.Sprintf("%s regroup removed: %s", e.Service, e.Group)
	case e.Broadcast:
		kind += " to a broadcast"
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
	fmt.Fprintf(&b, " %s", where)
	if e.Position != nil {
		fmt.Fprintf(&b, " at %.5f, %.5f", e.Position.Latitude, e.Position.Longitude)
	}
	if e.Reason != mc.ReasonNone {
		fmt.Fprintf(&b, " (%s)", e.Reason)
	}
	if e.Place != 0 {
		fmt.Fprintf(&b, " (place %d)", e.Place)
	}
	if byAnother {
		fmt.Fprintf(&b, " by %s", e.By)
	}
	if e.Alias != "" && byAnother {
		fmt.Fprintf(&b, " as %s", e.Alias)
	}
	return b.String()
}

// The queue positions above lastPlace say that there is none to tell.
const lastPlace = 253

func (d *Device) eventOf(effect mc.Effect) Event {
	m := effect.Message
	e := Event{
		Kind: effect.Indication, Service: m.Service, Group: cmp.Or(m.RegroupURI, m.CallingGroupID, mc.GroupID(cmp.Or(m.Entity, m.RequestURI))), User: cmp.Or(m.CallingUserID, d.config.User),
		Alias: m.FunctionalAliasURI, Organization: m.MCOrg, Alert: m.AlertInd, Emergency: m.EmergencyInd,
		Groups: mc.Listed[mc.GroupID](m.GroupsForRegroup), Users: mc.Listed[mc.UserID](m.UsersForRegroup),
	}
	if e.Kind == mc.IndicationAlertCancelled || e.Kind == mc.IndicationReceipt && m.AlertInd == mc.False {
		e.User, e.By = cmp.Or(m.OriginatedBy, e.User), e.User
	}
	if m.IsPrivate() {
		e.Group, e.Peer = "", mc.UserID(m.RequestURI)
		if e.Kind == mc.IndicationRinging || e.Kind == mc.IndicationConnected {
			e.Key = d.pckID(m.Service, m.Leg)
		}
		// A MESSAGE always has the other user as its sender, and says only whose alert it is.
		if m.Leg == "" && m.CallingUserID != "" {
			e.User, e.By = cmp.Or(m.OriginatedBy, e.Peer), ""
		}
	}
	if e.ofCall() || e.Kind == mc.IndicationInvited {
		e.Priority, e.Session, e.Broadcast = m.Priority, m.Session, m.BroadcastInd == mc.True
		e.PreEstablished = m.PreEstablished
	}
	if e.Kind == mc.IndicationInvited && m.Control == mc.ControlConnect {
		e.User, e.PreEstablished = m.Party, true
	}
	if e.Reason = m.Reason; m.QueuePosition <= lastPlace {
		e.Place = m.QueuePosition
	}
	if e.Kind == mc.IndicationTransmitRevoked { // The packet may name who has taken over.
		e.User, e.Alias = d.config.User, ""
	}
	if e.Kind == mc.IndicationParticipants {
		for entry := range m.Presence.Entries() {
			if entry.Status == mc.Connected {
				e.Participants = append(e.Participants, Participant{mc.UserID(entry.Tuple), mc.Alias(entry.ID)})
			}
		}
		e.Count = max(m.UserCount, len(e.Participants))
	}
	if p, found := body.PositionOf(m.Location); found {
		e.Position = (*Position)(&p)
	}
	return e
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
	// Peril is whether the group is in imminent peril.
	Peril mc.PerilGroupState
	// Call is how far the device's call in the group has come. Unless that is idle, the call has a Priority.
	Call     mc.CallPhase
	Priority mc.Priority
}

// View returns what the device knows of a group. Of an invalid service or ID it knows nothing.
func (d *Device) View(service mc.Service, group mc.GroupID) View {
	group, err := parseGroup(service, group)
	if err != nil {
		return View{}
	}
	state := d.state(service)
	view := View{
		Emergency: state.Emergency, Alert: state.AlertState.Get(group), Group: state.GroupState.Get(group), Peril: state.PerilState.Get(group),
		Call: state.Phase.Get(mc.URI(group)), Priority: state.Level.Get(mc.URI(group)),
	}
	for g, user := range state.Outstanding.Keys() {
		if g == group {
			view.Alerting = append(view.Alerting, user)
		}
	}
	return view
}
