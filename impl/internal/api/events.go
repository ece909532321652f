package api

import (
	"fmt"
	"net/http"
	"time"
)

const (
	heartbeatEvery = 2 * time.Second
	maxStreams     = 256
)

// A heartbeat says that the server has just answered, and that the stream is up to date.
type heartbeat struct {
	Time time.Time `json:"time"`
}

// serveEvents ends the stream when the backend fails, so that silence never passes for calm.
func (h *Handler) serveEvents(w http.ResponseWriter, r *http.Request, o Operator) {
	defer h.streams.Add(-1)
	if h.streams.Add(1) > maxStreams {
		unavailable(w, problem{Error: fmt.Sprintf("%d streams are open already", maxStreams)})
		return
	}
	events, last, err := h.feed.since(r.Header.Get("Last-Event-ID"))
	if err != nil {
		unavailable(w, problem{Error: err.Error()})
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // for nginx
	if r.Method == http.MethodHead {
		return
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Time{}) // Every connection of a server has deadlines.
	events = append([][]byte{[]byte("retry: 1000\n\n")}, events...)
	ticks := time.NewTicker(lookEvery / 2)
	defer ticks.Stop()
	for beat := (time.Time{}); err == nil; events, last, err = h.feed.since(last) {
		if now := time.Now(); now.Sub(beat) >= heartbeatEvery {
			if !h.stillAdmits(r, o) {
				return
			}
			beat, events = now, append(events, fmt.Appendf(nil, "event: heartbeat\ndata: %s\n\n", encode(heartbeat{now.UTC()})))
		}
		if send(w, events) != nil {
			return
		}
		select {
		case <-ticks.C:
		case <-r.Context().Done():
			return
		}
	}
}

// stillAdmits reports whether a stream has outlasted reloads, and its session.
func (h *Handler) stillAdmits(r *http.Request, o Operator) bool {
	if _, _, basic := r.BasicAuth(); basic && o.Name != "" { // Others' failures must not end it.
		current, _ := h.Settings().operator(o.Name)
		return current.Password == o.Password
	}
	_, err := h.admit(r, reader)
	return err == nil
}

func send(w http.ResponseWriter, events [][]byte) error {
	if len(events) == 0 {
		return nil
	}
	control := http.NewResponseController(w)
	if err := control.SetWriteDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	for _, event := range events {
		if _, err := w.Write(event); err != nil {
			return err
		}
	}
	return control.Flush()
}
