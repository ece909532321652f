package core

import (
	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// scratch is the memory that an event needs only while it is handled. It is used
// again, so a handler that changes nothing allocates nothing, however large
// messages and states are. The clones of a node share it.
type scratch struct {
	queue []queued
	free  []*frame
	narrator
	// order is set if an operator's request began the event.
	order *Order
	// running is the ID of the entity whose handler runs.
	running mc.URI
}

// queued is an input from another handler, whose message stays in that one's frame.
type queued struct {
	input
	// lender is that frame, if this is the last input to need it.
	lender *frame
}

// A frame is what one handler runs in.
type frame struct {
	run        mc.Run
	user       participating.Handler
	userState  participating.State
	group      controlling.Handler
	groupState controlling.State
}

func (s *scratch) push(in input) { s.queue = append(s.queue, queued{input: in}) }

func (s *scratch) take() *frame {
	last := len(s.free) - 1
	if last < 0 {
		return new(frame)
	}
	f := s.free[last]
	s.free = s.free[:last]
	return f
}

func (s *scratch) giveBack(f *frame) {
	f.run.Reset()
	s.free = append(s.free, f)
}
