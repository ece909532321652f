package server

import (
	"fmt"
	"runtime/debug"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// panicked reports a panic that the server outlives. It must be called while the stack is still there.
func (s *Server) panicked(cause error) {
	s.metrics.panics.Inc()
	s.log.Error("a panic was contained; please report it", "cause", cause, "stack", string(debug.Stack()))
}

// failRequest, deferred, turns a panic into a 500 for one request.
func (s *Server) failRequest(r *sipio.Request) {
	if cause := recover(); cause != nil {
		s.panicked(fmt.Errorf("serving a request: %v", cause))
		s.refuse(r, core.PanicStep, &mc.Message{Status: sip.StatusInternalServerError, Cause: "the server met an internal error"})
	}
}

// respondSafely answers a request, if need be with a 500.
func (l *loop) respondSafely(out core.Output) {
	// A request that its handler answered, before a later event for it failed, is not answered again.
	switch in := l.unanswered[out.ID]; {
	case in == nil:
	case in.order != nil:
		l.respondToOrder(in, out)
	case in.passing != nil:
		delete(l.unanswered, out.ID)
		l.cluster.respondToPassing(in, out.Shared, out.Step())
	default:
		defer l.failRequest(in.Request)
		l.respond(out)
	}
}
