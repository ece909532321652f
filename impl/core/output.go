package core

import (
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

// OutputKind says what a driver is to do with an [Output].
type OutputKind uint8

// The kinds of output.
const (
	// Response answers the driver's request ID. A provisional one leaves it open.
	Response OutputKind = iota
	// Request is to be sent, and its final response given to [Node.Answered] under ID.
	Request
	// Abandon says that the request ID is no longer wanted.
	Abandon
	// Media is a change to where media flows, for a [Switchboard].
	Media
	// Signal is a control packet, to be sent once on the leg that it names, whose party has the Role.
	Signal
)

// Output is something for the driver to put on the wire.
type Output struct {
	Kind OutputKind
	ID   mc.Transaction
	// Shared is the message. The requests of one fan-out have the same pointer,
	// to a message without the parts that name the recipient.
	Shared *mc.Message
	// Patch stands in its place if the kind is Media.
	Patch *mc.Patch
	// Steps are the one that caused the message, if another, and the one that sent it.
	Steps [2]mc.Step

	// The recipient of a request. One from the outbox or for a client has a User,
	// and one for a client also a Contact and, but for a NOTIFY, a Device.
	Role mc.Role
	// Passage is set in a cluster, for a request to a function.
	Passage Passage
	Target  mc.URI
	User    mc.UserID
	Device  mc.ClientID
	Contact mc.Contact
	// CSK is the key of the client, if it has one.
	CSK mc.SealedKey
}

// Message returns the whole message.
func (o Output) Message() *mc.Message {
	if o.Kind == Response || o.Kind == Signal {
		return o.Shared
	}
	return delivery.Personalize(o.Shared, delivery.Recipient{Address: delivery.Address{User: o.User, Device: o.Device}, Target: o.Target})
}

// Step returns the step that decided on the message, before any that passed it on.
func (o Output) Step() mc.Step {
	if o.Steps[0] != "" {
		return o.Steps[0]
	}
	return o.Steps[1]
}

// Outputs returns what is to be sent now, responses first. The slice is valid
// until the next call of any method.
func (n *Node) Outputs() []Output {
	if !n.hushed {
		n.outbox.Start(n.now, n.attempt)
	}
	outputs := n.outputs
	n.outputs = n.outputs[:0]
	return outputs
}

// NoticesReady reports whether the next call of [Node.Outputs] has notices to send.
func (n *Node) NoticesReady() bool { return n.outbox.Ready() }

func (n *Node) attempt(a delivery.Attempt) mc.Transaction {
	out := Output{Kind: Request, Shared: a.Message, Steps: a.Steps, Role: a.Role, Target: a.Target, User: a.User, Device: a.Device}
	if a.Dialog != "" {
		out.Contact, out.CSK = a.Message.Contact, a.Message.CSK
	} else if a.Role == mc.RoleClient {
		state := n.User(a.Message.Service, a.User)
		if out.Contact, out.CSK = state.Binding.Get(a.Device), state.CSK.Get(a.Device); out.Contact.URI == "" {
			return 0
		}
	}
	if a.Role != mc.RoleClient && n.options.Partitioned {
		out.Passage = Passage{From: partitionOfOwner(a.Owner), To: PartitionOfID(n.addressee(a.Role, out.Message()).id), Ordered: true}
	}
	out.ID = n.newID()
	n.outputs = append(n.outputs, out)
	return out.ID
}

// Behind reports whether a notice may still reach a user, or one of its devices,
// after what the event under way sends. One that has been answered may not, as
// the event's commit then saves that, and no restart repeats it.
func (n *Node) Behind(service mc.Service, user mc.UserID, device mc.ClientID) bool {
	n.batch.saves = true
	owes := func(role mc.Role, device mc.ClientID) bool {
		return n.outbox.Owes(delivery.Address{Role: role, User: user, Device: device}, n.batch.notices)
	}
	if device != "" {
		return owes(mc.RoleClient, device)
	}
	if n.options.Partitioned { // The user's own function looks to its devices, wherever that is.
		return n.outbox.Owes(delivery.Address{Role: mc.RoleParticipating, User: user, Owner: n.ownerOf(n.scratch.running)}, n.batch.notices)
	}
	for device := range n.users.current.get(entity{mc.RoleParticipating, service, mc.URI(user)}).Binding.Keys() {
		if owes(mc.RoleClient, device) {
			return true
		}
	}
	return owes(mc.RoleParticipating, "")
}
