package cli

import (
	"bytes"
	"io"
	"sync/atomic"
	"time"
)

const (
	spoolLines = 8192
	// spoolPatience is how long a server that has stopped waits for its log to be read.
	spoolPatience = time.Second
)

// spool passes log lines on from a goroutine of its own, so that a reader that
// has stalled costs lines of the log and never delays an alert.
type spool struct {
	out           io.Writer
	lines         chan []byte
	lost          atomic.Int64
	closing, done chan struct{}
}

func newSpool(out io.Writer) *spool {
	return &spool{out: out, lines: make(chan []byte, spoolLines), closing: make(chan struct{}), done: make(chan struct{})}
}

// Write queues one line, or drops it if the queue is full.
func (s *spool) Write(line []byte) (int, error) {
	select {
	case s.lines <- bytes.Clone(line):
	default:
		s.lost.Add(1)
	}
	return len(line), nil
}

// run writes lines until the spool is closed and empty. On catching up, it
// reports how many it has dropped.
func (s *spool) run(report func(lines int64)) {
	defer close(s.done)
	for {
		select {
		case line := <-s.lines:
			_, _ = s.out.Write(line) // There is nowhere to report this failure.
			if len(s.lines) == 0 && s.lost.Load() > 0 {
				report(s.lost.Swap(0))
			}
		case <-s.closing:
			if len(s.lines) == 0 {
				return
			}
		}
	}
}

func (s *spool) close() {
	close(s.closing)
	select {
	case <-s.done:
	case <-time.After(spoolPatience):
	}
}
