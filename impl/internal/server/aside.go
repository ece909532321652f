package server

import (
	"sync"

	"github.com/mayday/mayday/impl/internal/admission"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// The bounds of the requests that wait for a pairing: in all, and from one identity.
const (
	maxAside     = 256
	maxAsideEach = 4
)

// siding keeps slow work off the sockets' goroutines, where it would hold up alerts, and to one core.
type siding struct {
	turn    sync.Mutex
	workers sync.WaitGroup

	mu      sync.Mutex
	total   int
	waiting map[mc.URI]int
}

func (w *siding) enter(identity mc.URI) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.total == maxAside || w.waiting[identity] == maxAsideEach {
		return false
	}
	if w.waiting == nil {
		w.waiting = map[mc.URI]int{}
	}
	w.total++
	w.waiting[identity]++
	return true
}

func (w *siding) leave(identity mc.URI) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.total--
	if w.waiting[identity]--; w.waiting[identity] == 0 {
		delete(w.waiting, identity)
	}
}

// aside goes on with a request when its turn comes, or refuses it.
func (s *Server) aside(r *sipio.Request, identity mc.URI, slow func()) {
	w := &s.siding
	if !w.enter(identity) {
		s.metrics.shed.WithLabelValues(unread, shedFull).Inc()
		s.overloaded(&incoming{Request: r, class: admission.Ordinary}, identity)
		return
	}
	w.workers.Go(func() {
		defer s.failRequest(r)
		defer w.leave(identity)
		w.turn.Lock()
		defer w.turn.Unlock()
		s.intake.RLock()
		defer s.intake.RUnlock()
		if s.draining {
			s.refuse(r, admissionStep, whileStopping())
		} else {
			slow()
		}
	})
}
