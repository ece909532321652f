// Package linear asks porcupine whether what was seen of one group is
// linearizable: whether the sequential model, given the requests in some order
// that respects real time, gives the same responses, the same reads, and each
// device the same notifications and receipts in the same order.
package linear

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/mayday/mayday/model"
)

// MaxListeners bounds the devices whose notices are checked.
const MaxListeners = 8

// History is all that was seen of one group in one service.
type History struct {
	Group     model.Group
	Initial   model.State
	Ops       []Op
	Listeners []Listener
	// Replays is set if a fault may have made the server repeat notices.
	Replays bool
	// NoBodies is set if the bodies of refusals were not seen.
	NoBodies bool
}

// Kind is a kind of [Op].
type Kind uint8

// The kinds.
const (
	// Ask is a request.
	Ask Kind = iota
	// SignOn affiliates Request.Sender.
	SignOn
	// Read is a look at the outstanding alerts, the group's emergency and its imminent peril.
	Read
	// Expiry is that of TNG2.
	Expiry
	// end follows all others, and requires every notice to be accounted for.
	end
)

// Op is one operation.
type Op struct {
	Kind   Kind
	Client int
	// Return is zero if there was no definite answer. The operation then may or may not have happened.
	Call, Return int64
	Request      model.Request
	// Response is without its receipt and notification, which are in the listeners' streams.
	Response model.Outcome
	// Saw is what a read found, but for who is affiliated.
	Saw model.State
}

// Listener is a device that was bound throughout, and what it got, in order.
type Listener struct {
	User  model.User
	Heard []Notice
}

// Notice is a receipt or a notification, without whom it was for.
type Notice struct {
	Receipt      model.Receipt
	Notification model.Notification
}

// state is the model's, and how much of each listener's stream is accounted for.
type state struct {
	model.State
	heard [MaxListeners]int
}

// hear accounts for a notice in a listener's stream.
func (h *History) hear(s *state, listener int, n Notice) bool {
	stream := h.Listeners[listener].Heard
	for i := s.heard[listener]; i < len(stream); i++ {
		if stream[i] == n {
			s.heard[listener] = i + 1
			return true
		}
		if !h.repeats(stream, i) {
			break
		}
	}
	return false
}

func (h *History) repeats(stream []Notice, i int) bool {
	return h.Replays && slices.Contains(stream[:i], stream[i])
}

func (h *History) ask(s state, op Op) (state, bool) {
	var out model.Outcome
	s.State, out = h.Group.Apply(s.State, op.Request)
	for i, l := range h.Listeners {
		news := out.Notification
		news.To = 0
		if out.Notification.To.Has(l.User) && !h.hear(&s, i, Notice{Notification: news}) {
			return s, false
		}
		if out.Receipt.Sent && l.User == op.Request.Sender && !h.hear(&s, i, Notice{Receipt: out.Receipt}) {
			return s, false
		}
	}
	if out.Receipt, out.Notification = (model.Receipt{}), (model.Notification{}); h.NoBodies {
		out.Alert, out.Emergency = model.Absent, model.Absent
	}
	// A call that fails for want of members has had its effect, and gets no warning 149.
	out.InfoPending = out.InfoPending && op.Response.InfoPending
	return s, op.Return == 0 || out == op.Response
}

// step returns the state after an operation, if the operation can have happened.
func (h *History) step(s state, op Op) (state, bool) {
	switch op.Kind {
	case Ask:
		return h.ask(s, op)
	case SignOn:
		s.State = model.Affiliate(s.State, op.Request.Sender)
	case Expiry:
		s.State = model.EmergencyExpires(s.State)
	case Read:
		op.Saw.Affiliated = s.Affiliated
		return s, op.Saw == s.State
	case end:
		for i, l := range h.Listeners {
			for at := s.heard[i]; at < len(l.Heard); at++ {
				if !h.repeats(l.Heard, at) {
					return s, false
				}
			}
		}
	}
	return s, true
}

// model returns the history's model in porcupine's terms, which are untyped.
func (h *History) model() porcupine.Model {
	m := porcupine.NondeterministicModel{
		Init: func() []any { return []any{state{State: h.Initial}} },
		Step: func(before, input, _ any) (after []any) {
			op := input.(Op)
			next, possible := h.step(before.(state), op)
			if possible {
				after = append(after, next)
			}
			if op.Return == 0 && op.Kind != end {
				after = append(after, before)
			}
			return after
		},
		Equal:             func(a, b any) bool { return a == b },
		DescribeOperation: func(input, _ any) string { return input.(Op).String() },
		DescribeState: func(s any) string {
			return fmt.Sprintf("alerting %v, %s priority, notices accounted for %v", s.(state).Alerting, s.(state).Priority(), s.(state).heard)
		},
	}
	return m.ToModel()
}

func (op Op) String() string {
	r := op.Request
	switch {
	case op.Kind == SignOn:
		return r.Sender.String() + " signs on"
	case op.Kind == Read:
		return fmt.Sprint("read ", op.Saw.Alerting)
	case op.Kind == Expiry:
		return "TNG2 expires"
	case r.Method != model.Message:
		return fmt.Sprintf("%s sends an INVITE with %+v: %d", r.Sender, r, op.Response.Status)
	case op.Kind == end:
		return "every notice is accounted for"
	case r.Alert == model.True:
		return fmt.Sprintf("%s raises at %d: %d", r.Sender, r.Location, op.Response.Status)
	case r.OriginatedBy.Present:
		return fmt.Sprintf("%s cancels for %s: %d", r.Sender, r.OriginatedBy.User, op.Response.Status)
	default:
		return fmt.Sprintf("%s cancels: %d", r.Sender, op.Response.Status)
	}
}

// The failures of Check.
var (
	ErrNotLinearizable = errors.New("the history is not linearizable")
	ErrTimeout         = errors.New("porcupine ran out of time, which shows nothing")
)

// Check returns nil if the history is linearizable. If it is not, or porcupine
// cannot tell in time, it writes porcupine's HTML view to the named file.
func (h *History) Check(timeout time.Duration, view string) error {
	const last = math.MaxInt64 / 2
	ops := []porcupine.Operation{{Input: Op{Kind: end}, Call: last + 1, Return: last + 2}}
	for _, op := range h.Ops {
		o := porcupine.Operation{ClientId: op.Client + 1, Input: op, Call: op.Call, Return: op.Return}
		if op.Return == 0 {
			o.Return = last
		}
		ops = append(ops, o)
	}
	m := h.model()
	result, info := porcupine.CheckOperationsVerbose(m, ops, timeout)
	if result == porcupine.Ok {
		return nil
	}
	failure := ErrNotLinearizable
	if result == porcupine.Unknown {
		failure = ErrTimeout
	}
	file, err := os.Create(view)
	if err == nil {
		err = errors.Join(porcupine.Visualize(m, info, file), file.Close())
	}
	return errors.Join(fmt.Errorf("%w; see %s", failure, view), err)
}
