package mc

// Run is one event's way through a role's handler: what the handler may know,
// and what it asks to have done. A handler does nothing itself.
type Run struct {
	Service  Service
	Now      Instant
	Policies Set[Policy]
	// Unrepaired are the errata that run as the text has them. Only a checker sets any.
	Unrepaired Set[Erratum]
	// Trace, if set, is told of each step that runs.
	Trace func(Step)

	// In is the request being handled, if there is one. It lasts only as long as the run.
	In *Message
	// Sent and Reply are an earlier request of ours and the response to it.
	Sent, Reply *Message

	Effects []Effect

	step     Step
	rejected bool
}

// Outbox is what a handler can know of the requests that have been delivered.
type Outbox interface {
	// Behind reports whether one is still on its way to a device or, with none named, to the user.
	Behind(service Service, user UserID, device ClientID) bool
}

// Action is the kind of an [Effect].
type Action uint8

// The actions.
const (
	// Respond answers the request whose Transaction the message has.
	Respond Action = iota
	// Send sends a request in one transaction.
	Send
	// Deliver sends a request durably, in order, and until it is answered.
	Deliver
	// Signal sends a control packet, once. Nothing answers it.
	Signal
	// Indicate tells the user something.
	Indicate
	// Switch changes where media flows.
	Switch
)

// Awaited names the steps that handle the replies to a request, for a role's
// Resume. It is empty if none do.
type Awaited string

// Effect is something that a handler asks to have done, once its changes are durable.
type Effect struct {
	Action Action
	// Step is the one that asked.
	Step       Step
	Message    *Message
	To         Role
	Awaited    Awaited
	Indication Indication
	Patch      *Patch
}

// Reset empties a Run for another event. It takes back the messages of its
// effects, so that a fan-out allocates none: whoever keeps one must have copied it.
func (r *Run) Reset() {
	for _, e := range r.Effects {
		*e.Message = Message{}
	}
	*r = Run{Effects: r.Effects[:0]}
}

// Step notes that a step runs, by its path in each service.
func (r *Run) Step(video, ptt Step) {
	if r.step = video; r.Service == PTT {
		r.step = ptt
	}
	if r.Trace != nil {
		r.Trace(r.step)
	}
}

// Policy reports whether a policy is on.
func (r *Run) Policy(p Policy) bool { return r.Policies.Has(p) }

// AsWritten reports whether an erratum is switched back to the text.
func (r *Run) AsWritten(e Erratum) bool { return r.Unrepaired.Has(e) }

// Respond answers a request.
func (r *Run) Respond(request, response *Message) {
	r.emit(Effect{Action: Respond}, response).Transaction = request.Transaction
}

// Reject answers In, and ends its handling.
func (r *Run) Reject(response *Message) {
	r.Respond(r.In, response)
	r.rejected = true
}

// Rejected reports whether the handling has ended.
func (r *Run) Rejected() bool { return r.rejected }

// Send asks for a request to be sent in one transaction.
func (r *Run) Send(request *Message, to Role, awaited Awaited) {
	r.emit(Effect{Action: Send, To: to, Awaited: awaited}, request)
}

// Deliver asks for a request to be put in the outbox.
func (r *Run) Deliver(request *Message, to Role, awaited Awaited) {
	r.emit(Effect{Action: Deliver, To: to, Awaited: awaited}, request)
}

// Signal asks for a control packet to be sent.
func (r *Run) Signal(packet *Message, to Role) { r.emit(Effect{Action: Signal, To: to}, packet) }

// Indicate asks for the user to be told something.
func (r *Run) Indicate(what Indication, about *Message) {
	r.emit(Effect{Action: Indicate, Indication: what}, about)
}

// emit keeps the message as it is now, since later steps may change it.
func (r *Run) emit(e Effect, m *Message) *Message {
	if n := len(r.Effects); n < cap(r.Effects) {
		e.Message = r.Effects[:n+1][n].Message // Reset may have left one.
	}
	if e.Message == nil {
		e.Message = new(Message)
	}
	*e.Message = *m
	e.Step, e.Message.Service, e.Message.Transaction = r.step, r.Service, 0
	r.Effects = append(r.Effects, e)
	return e.Message
}

// Copy returns a copy of the message that belongs to no transaction. That of nil is nil.
func (m *Message) Copy() *Message {
	if m == nil {
		return nil
	}
	c := *m
	c.Transaction = 0
	return &c
}

// OrEmpty returns the message, or an empty one in place of nil.
func (m *Message) OrEmpty() *Message {
	if m == nil {
		return &Message{}
	}
	return m
}
