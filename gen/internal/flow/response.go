package flow

import (
	"fmt"

	"github.com/mayday/mayday/gen/internal/table"
)

// What has become of the incoming request.
const (
	open = iota
	answered
	held
	passed
)

var fates = []string{
	open:     "is open",
	answered: "already has its final response",
	held:     "is held, so it is answered through its var",
	passed:   "is already left to the replies to a message that was sent",
}

// speak follows the statements that respond or send.
func (f *frame) speak(s *table.Stmt, paths set) set {
	paths = f.consume(f.consume(paths, s.X), s.Y)
	switch s.Verb {
	case table.Respond:
		f.takes(s, s.X, success|failure, "a final response")
		return f.settle(s, paths, answered)
	case table.Reject:
		f.takes(s, s.X, failure, "a failure response")
		f.settle(s, paths, answered)
		return none
	case table.Progress:
		if f.takes(s, s.X, provisional, "a 1xx response"); s.Y != nil {
			f.checkHolds(s, s.Y, paths)
		} else if !f.waits {
			f.checkOpen(s, paths)
		}
		return paths
	case table.Hold:
		f.forbid(s.Step.Pos, f.and(paths, f.cases(s.X)[1]), s.X.Name+" may still hold a request, which would get no final response")
		return f.store(f.settle(s, paths, held), s.X, present)
	case table.Answer:
		f.takes(s, s.Y, success|failure, "a final response")
		f.checkHolds(s, s.X, paths)
		return f.store(paths, s.X, absent)
	case table.Signal:
		f.takes(s, s.X, packet, "a packet")
		return paths
	default:
		f.takes(s, s.X, request, "a request")
		return f.send(s, paths)
	}
}

func (f *frame) checkHolds(s *table.Stmt, holder *table.Expr, paths set) {
	f.forbid(s.Step.Pos, f.and(paths, f.cases(holder)[0]), holder.Name+` may have had its final response already: test that it "is present"`)
}

func (f *frame) checkOpen(s *table.Stmt, paths set) {
	if !f.owes {
		f.problems.Add(s.Step.Pos, fmt.Sprintf("there is no request to answer when %s leads here", f.paragraph.Pos))
	}
	for fate := answered; fate < len(fates); fate++ {
		f.forbid(s.Step.Pos, f.and(paths, f.request.cases[fate]), "the request "+fates[fate])
	}
}

// settle discharges the duty to answer the request.
func (f *frame) settle(s *table.Stmt, paths set, fate int) set {
	f.checkOpen(s, paths)
	return f.put(paths, f.request, fate)
}

// send starts the paragraphs that handle the replies. If they answer the
// request, the duty to do so passes to them.
func (f *frame) send(s *table.Stmt, paths set) set {
	// A delivery can outlive the process, and with it the request that caused it.
	hasIn := f.hasIn && s.Verb == table.Send
	owes := hasIn && repliesAnswer(s, map[*table.Stmt]bool{})
	for _, class := range table.ReplyClasses {
		if p, final := replies(s, class), class != table.OnProvisional; p != nil {
			f.start(entry{paragraph: p, hasIn: hasIn, owes: owes && final, waits: owes && !final})
		}
	}
	if owes {
		return f.settle(s, paths, passed)
	}
	return paths
}

func replies(send *table.Stmt, class table.Trigger) *table.Paragraph {
	return send.Step.Paragraph.Clause.Replies(send.X.Name, class)
}

// repliesAnswer reports whether the steps for a final reply answer or hold the
// request, or send another message whose replies do.
func repliesAnswer(send *table.Stmt, seen map[*table.Stmt]bool) bool {
	if seen[send] || replies(send, table.OnSuccess) == nil {
		return false
	}
	seen[send] = true
	answers := func(s *table.Stmt) bool {
		return s.Verb == table.Respond || s.Verb == table.Reject || s.Verb == table.Hold || s.Verb == table.Send && repliesAnswer(s, seen)
	}
	return replies(send, table.OnSuccess).Does(answers) || replies(send, table.OnFailure).Does(answers)
}
