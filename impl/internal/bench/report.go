package bench

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// Report is the outcome of a load.
type Report struct {
	Service   mc.Service `json:"service"`
	Transport string     `json:"transport"`
	// Members are those played, of which Faulty were dead, stalled or reconnecting.
	Members int `json:"members"`
	Faulty  int `json:"faulty"`
	Senders int `json:"senders"`
	// Rate is the one offered, or zero in a closed loop.
	Rate float64 `json:"rate"`
	// Seconds is from the first request to the last delivery.
	Seconds float64 `json:"seconds"`

	Alerts Tally  `json:"alerts"`
	Flood  *Tally `json:"flood,omitempty"`
	Traffic
	Cancellations int64 `json:"cancellations"`
	Reconnections int64 `json:"reconnections"`

	Server    Cost     `json:"server"`
	Generator Cost     `json:"generator"`
	Samples   []Sample `json:"samples"`
}

// Tally says what became of a stream of alerts.
type Tally struct {
	Sent     int64 `json:"sent"`
	Accepted int64 `json:"accepted"`
	// Refused counts by status.
	Refused    map[int]int64 `json:"refused,omitempty"`
	Unanswered int64         `json:"unanswered"`

	// Owed counts each accepted alert once for each healthy member but its sender.
	Owed      int64 `json:"owed"`
	Delivered int64 `json:"delivered"`
	Missing   int64 `json:"missing"`
	// Replaced are those of the missing where the member had a later alert of the same sender.
	Replaced int64 `json:"replaced"`

	// These count from when an alert was due: until it was sent, until its final
	// response, until each member had it, and until the last one had.
	Lag      Percentiles `json:"lag_ms"`
	Response Percentiles `json:"response_ms"`
	Delivery Percentiles `json:"each_member_ms"`
	Last     Percentiles `json:"last_member_ms"`
}

// Traffic counts the server's requests to the devices. Each is in one count.
type Traffic struct {
	// Notices are notifications and receipts, of alerts and of cancellations.
	Notices int64 `json:"notices"`
	// Duplicates bring a member an alert again in a new transaction, and Retransmissions repeat a transaction.
	Duplicates      int64 `json:"duplicates"`
	Retransmissions int64 `json:"retransmissions"`
}

// Cost is the CPU time that a program took during a load, and the most that it used of all else.
type Cost struct {
	Usage
	PerNotice float64 `json:"cpu_us_per_notice,omitzero"`
}

func costOf(first, last Usage, r *Report) Cost {
	c := Cost{Usage: last}
	c.CPU = max(last.CPU-first.CPU, 0)
	for _, s := range r.Samples {
		c.Memory, c.Anonymous, c.Heap = max(c.Memory, s.Memory), max(c.Anonymous, s.Anonymous), max(c.Heap, s.Heap)
		c.Descriptors, c.Goroutines, c.Store = max(c.Descriptors, s.Descriptors), max(c.Goroutines, s.Goroutines), max(c.Store, s.Store)
	}
	if r.Notices > 0 {
		c.PerNotice = c.CPU * 1e6 / float64(r.Notices)
	}
	return c
}

// Sample is a load's counts so far, and the server's usage at that moment.
type Sample struct {
	Seconds  float64 `json:"seconds"`
	Sent     int64   `json:"sent"`
	Accepted int64   `json:"accepted"`
	// Waiting counts the deliveries that are owed and not yet made.
	Waiting int64 `json:"waiting"`
	Notices int64 `json:"notices"`
	Usage
}

func (s Sample) String() string {
	line := fmt.Sprintf("%4.0fs  sent %d, accepted %d, notices %d, waiting %d", s.Seconds, s.Sent, s.Accepted, s.Notices, s.Waiting)
	if s.Usage != (Usage{}) {
		line += "; server: " + s.Usage.String()
	}
	return line
}

func (u Usage) String() string {
	var parts []string
	add := func(format string, value float64) {
		if value > 0 {
			parts = append(parts, fmt.Sprintf(format, value))
		}
	}
	add("CPU %.2f s", u.CPU)
	add("memory %.0f MB", float64(u.Memory)/1e6)
	add("%.0f descriptors", float64(u.Descriptors))
	add("%.0f goroutines", float64(u.Goroutines))
	add("store %.2f MB", float64(u.Store)/1e6)
	return strings.Join(parts, ", ")
}

// Verdict returns an error unless alerts were accepted, and every member had every one.
func (r *Report) Verdict() error {
	owed, missing := r.Alerts.Owed, r.Alerts.Missing
	if r.Flood != nil {
		owed, missing = owed+r.Flood.Owed, missing+r.Flood.Missing
	}
	switch {
	case missing > 0:
		return fmt.Errorf("%d of %d deliveries of accepted alerts are missing", missing, owed)
	case r.Alerts.Accepted == 0:
		return errors.New("no alert was accepted")
	}
	return nil
}

// Print writes the report for people.
func (r *Report) Print(w io.Writer) {
	loop := "closed loop"
	if r.Rate > 0 {
		loop = fmt.Sprintf("open loop at %g a second", r.Rate)
	}
	fmt.Fprintf(w, "Load        %s over %s, %s, %.1f s; members %d, faulty %d, senders %d\n", r.Service, r.Transport, loop, r.Seconds, r.Members, r.Faulty, r.Senders)
	r.Alerts.print(w, "Alerts", r.Seconds)
	if r.Flood != nil {
		r.Flood.print(w, "Flood", r.Seconds)
	}
	fmt.Fprintf(w, "Notices     %d (%.0f a second); duplicates %d, retransmissions %d\n", r.Notices, float64(r.Notices)/r.Seconds, r.Duplicates, r.Retransmissions)
	if r.Cancellations+r.Reconnections > 0 {
		fmt.Fprintf(w, "Besides     cancellations %d, reconnections %d\n", r.Cancellations, r.Reconnections)
	}
	if r.Server.PerNotice > 0 {
		fmt.Fprintf(w, "Server      %.1f µs a notice; %s\n", r.Server.PerNotice, r.Server.Usage)
	}
	if r.Generator.PerNotice > 0 {
		fmt.Fprintf(w, "Generator   %.1f µs a notice\n", r.Generator.PerNotice)
	}
}

func (t *Tally) print(w io.Writer, title string, seconds float64) {
	fmt.Fprintf(w, "%-11s sent %d, accepted %d (%.1f a second), unanswered %d", title, t.Sent, t.Accepted, float64(t.Accepted)/seconds, t.Unanswered)
	for _, status := range slices.Sorted(maps.Keys(t.Refused)) {
		fmt.Fprintf(w, ", refused %d with %d", t.Refused[status], status)
	}
	fmt.Fprintf(w, "\n%-11s delivered %d of %d, missing %d", "", t.Delivered, t.Owed, t.Missing)
	if t.Replaced > 0 {
		fmt.Fprintf(w, " (%d replaced by the sender's later alert)", t.Replaced)
	}
	fmt.Fprintf(w, "\n%-11s %-20s %9s %9s %9s %9s\n", "", "ms from due until", "p50", "p90", "p99", "max")
	row := func(name string, p Percentiles) {
		fmt.Fprintf(w, "%-11s %-20s %9.2f %9.2f %9.2f %9.2f\n", "", name, p.P50, p.P90, p.P99, p.Max)
	}
	row("sent", t.Lag)
	row("answered", t.Response)
	row("each member has it", t.Delivery)
	row("the last has it", t.Last)
}
