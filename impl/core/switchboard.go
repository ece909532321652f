package core

import (
	"cmp"
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// Terminal is a leg with sockets: one to a device, or one to another server.
// A caller's two legs have the same name at the participating function.
type Terminal struct {
	Service mc.Service
	Leg     mc.Leg
	Device  bool
}

// Switchboard follows a node's [Media] outputs, and tells where a packet goes.
// A leg between two functions of the node has no sockets, so a packet crosses it
// at no cost. The zero value is ready for use.
type Switchboard struct {
	calls map[callName]*call
	// seats are by a leg between functions, which has two if it joins two of the node's groups.
	seats map[Terminal][]*seat
	// bridges are by both of their legs.
	bridges map[Terminal]*bridge
	// marks are by a bridge's leg to the controlling function, which may give one before there is a bridge.
	marks map[Terminal]mc.Priority
}

type callName struct {
	service mc.Service
	holder  mc.URI
	session mc.Session
}

type call struct {
	name     callName
	seats    map[mc.Leg]*seat
	priority mc.Priority
}

type seat struct {
	call                *call
	leg                 Terminal
	permitted, hearsAll bool
	hears               map[*seat]bool
}

type bridge struct{ trunk, device Terminal }

// Apply makes a change.
func (b *Switchboard) Apply(p mc.Patch) {
	if b.calls == nil {
		b.calls, b.seats, b.bridges = map[callName]*call{}, map[Terminal][]*seat{}, map[Terminal]*bridge{}
		b.marks = map[Terminal]mc.Priority{}
	}
	leg := Terminal{Service: p.Service, Leg: p.Leg}
	switch p.Op {
	case mc.Bridge:
		made := &bridge{trunk: leg, device: Terminal{p.Service, p.Other, true}}
		b.unbridge(made.trunk)
		b.unbridge(made.device)
		b.bridges[made.trunk], b.bridges[made.device] = made, made
	case mc.Unbridge:
		b.unbridge(leg)
		delete(b.marks, leg)
	case mc.MarkBridge:
		b.marks[leg] = p.Priority
	case mc.MarkMedia:
		if found := b.calls[callName{p.Service, p.Holder, p.Session}]; found != nil {
			found.priority = p.Priority
		}
	case mc.JoinMedia:
		b.join(leg, callName{p.Service, p.Holder, p.Session})
	default:
		if s := b.seatOf(leg, p.Holder); s != nil {
			b.change(s, p)
		}
	}
}

func (b *Switchboard) change(s *seat, p mc.Patch) {
	switch other := s.call.seats[p.Other]; {
	case p.Op == mc.LeaveMedia:
		b.leave(s)
	case p.Op == mc.PermitMedia:
		s.permitted = true
	case p.Op == mc.StopMedia:
		s.stop()
	case p.Op == mc.HearAll:
		s.hearsAll = true
	case p.Op == mc.Hear && other != nil:
		s.hears[other] = true
	case p.Op == mc.StopHearing && p.Other == "":
		s.hearsAll = false
		clear(s.hears)
	case p.Op == mc.StopHearing:
		delete(s.hears, other)
	}
}

// Drop forgets a terminal whose sockets have closed, in case its entity is no longer there to do so.
func (b *Switchboard) Drop(t Terminal) {
	if t.Device {
		return
	}
	for _, s := range slices.Clone(b.seats[t]) {
		b.leave(s)
	}
	b.unbridge(t)
	delete(b.marks, t)
}

func (b *Switchboard) unbridge(leg Terminal) {
	if found := b.bridges[leg]; found != nil {
		delete(b.bridges, found.trunk)
		delete(b.bridges, found.device)
	}
}

func (b *Switchboard) seatOf(leg Terminal, holder mc.URI) *seat {
	for _, s := range b.seats[leg] {
		if s.call.name.holder == holder {
			return s
		}
	}
	return nil
}

func (b *Switchboard) join(leg Terminal, name callName) {
	if s := b.seatOf(leg, name.holder); s != nil {
		if s.call.name == name {
			return
		}
		b.leave(s)
	}
	if b.calls[name] == nil {
		b.calls[name] = &call{name: name, seats: map[mc.Leg]*seat{}}
	}
	s := &seat{call: b.calls[name], leg: leg, hears: map[*seat]bool{}}
	s.call.seats[leg.Leg], b.seats[leg] = s, append(b.seats[leg], s)
}

func (b *Switchboard) leave(s *seat) {
	s.stop()
	if delete(s.call.seats, s.leg.Leg); len(s.call.seats) == 0 {
		delete(b.calls, s.call.name)
	}
	if b.seats[s.leg] = slices.DeleteFunc(b.seats[s.leg], func(o *seat) bool { return o == s }); len(b.seats[s.leg]) == 0 {
		delete(b.seats, s.leg)
	}
}

func (s *seat) stop() {
	s.permitted = false
	for _, receiver := range s.call.seats {
		delete(receiver.hears, s)
	}
}

// entry returns the seat at which a terminal's packets enter a call of this node, or nil.
func (b *Switchboard) entry(t Terminal) *seat {
	if seats := b.seats[b.legOf(t)]; len(seats) > 0 {
		return seats[0]
	}
	return nil
}

// exit returns the terminal at which a seat's leg ends or, if it leads to another call of this node, the seat there.
func (b *Switchboard) exit(s *seat) (Terminal, *seat) {
	for _, far := range b.seats[s.leg] {
		if far != s {
			return Terminal{}, far
		}
	}
	if found := b.bridges[s.leg]; found != nil {
		return found.device, nil
	}
	return s.leg, nil
}

// Across returns the other leg of a terminal's bridge, if the call's controlling
// function is not known to be here. All that arrives at the one leaves by the other.
func (b *Switchboard) Across(t Terminal) (other Terminal, bridged bool) {
	switch found := b.bridges[t]; {
	case found == nil || b.entry(t) != nil:
		return Terminal{}, false
	case t.Device:
		return found.trunk, true
	default:
		return found.device, true
	}
}

// Receivers returns, in order of their names, the terminals to which a packet goes that arrives at one.
func (b *Switchboard) Receivers(from Terminal) []Terminal {
	if s := b.entry(from); s != nil && !s.permitted {
		return nil
	}
	return b.reach(from, (*seat).heardBy)
}

// Senders returns, in the same order, the terminals whose packets go to one.
func (b *Switchboard) Senders(to Terminal) []Terminal {
	return b.reach(to, func(receiver, sender *seat) bool { return sender.heardBy(receiver) })
}

func (s *seat) heardBy(receiver *seat) bool {
	return s.permitted && (receiver.hearsAll || receiver.hears[s])
}

func (b *Switchboard) reach(from Terminal, passes func(from, to *seat) bool) (found []Terminal) {
	if other, bridged := b.Across(from); bridged {
		return []Terminal{other}
	}
	if s := b.entry(from); s != nil {
		found = b.spread(s, passes, map[*call]bool{}, nil)
	}
	slices.SortFunc(found, func(x, y Terminal) int { return cmp.Compare(x.Leg, y.Leg) })
	return found
}

// spread adds the terminals that lie beyond a seat. It enters no call twice, so no chain of groups makes a loop.
func (b *Switchboard) spread(from *seat, passes func(from, to *seat) bool, entered map[*call]bool, found []Terminal) []Terminal {
	entered[from.call] = true
	for _, s := range from.call.seats {
		if s == from || !passes(from, s) {
			continue
		}
		if t, far := b.exit(s); far == nil {
			found = append(found, t)
		} else if !entered[far.call] {
			found = b.spread(far, passes, entered, found)
		}
	}
	return found
}

// legOf returns the leg between the functions that belongs to a terminal.
func (b *Switchboard) legOf(t Terminal) Terminal {
	if found := b.bridges[t]; found != nil {
		return found.trunk
	}
	return t
}

// Priority returns what the packets that leave by a terminal are marked with.
func (b *Switchboard) Priority(t Terminal) mc.Priority {
	if s := b.entry(t); s != nil {
		return s.call.priority
	}
	return b.marks[b.legOf(t)]
}

// Len counts what is kept of legs, which is nothing once every call has ended.
func (b *Switchboard) Len() int { return len(b.seats) + len(b.bridges) + len(b.marks) }
