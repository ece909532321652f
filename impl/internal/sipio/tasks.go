package sipio

import (
	"context"
	"sync"
	"time"
)

// tasks are an endpoint's goroutines. They end in two stages, which leaves time
// to write what is queued.
type tasks struct {
	stopping, aborted context.Context
	refuse, abort     context.CancelFunc

	mu      sync.Mutex
	running sync.WaitGroup
}

func newTasks() *tasks {
	var t tasks
	t.stopping, t.refuse = context.WithCancel(context.Background())
	t.aborted, t.abort = context.WithCancel(context.Background())
	return &t
}

// start runs f on a new goroutine, unless stop has been called.
func (t *tasks) start(f func()) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.stopping.Err() != nil {
		return false
	}
	t.running.Go(f)
	return true
}

func (t *tasks) stop() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.refuse()
}

// wait returns when all have ended, and aborts those that outlast grace.
func (t *tasks) wait(grace time.Duration) {
	timer := time.AfterFunc(grace, t.abort)
	t.running.Wait()
	timer.Stop()
	t.abort()
}
