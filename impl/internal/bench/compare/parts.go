package main

import (
	"fmt"

	"github.com/mayday/mayday/impl/internal/bench"
	"github.com/mayday/mayday/impl/internal/sipio"
)

const (
	// saturating senders in a closed loop leave a server of 50 members no idle time.
	saturating = 16
	// paced is a rate for 1,000 members at which one fan-out ends before the next begins.
	paced = 10
)

func perNotice(r *bench.Report) float64 { return r.Server.PerNotice }
func lastP50(r *bench.Report) float64   { return r.Alerts.Last.P50 }
func lastP99(r *bench.Report) float64   { return r.Alerts.Last.P99 }

func (s *session) closed(members, senders int) trial {
	return trial{members: members, load: bench.Alerts{Senders: senders, Duration: s.duration}}
}

func (s *session) pacedOver(transport sipio.Transport, faults bench.Faults) trial {
	return trial{members: 1000, registered: transport, faults: faults, load: bench.Alerts{Rate: paced, Duration: s.duration * 3 / 2}}
}

func (s *session) cpu() (rows []row) {
	add := func(name string, t trial) {
		r := s.inTurn(t, t.onKamailio())
		rows = append(rows, row{"CPU a notice, UDP, " + name, "µs", r[0].of(perNotice), "Kamailio", r[1].of(perNotice), 0.8})
	}
	add("50 members, saturated", s.closed(50, saturating))
	add("50 members, 200 alerts/s", trial{members: 50, load: bench.Alerts{Rate: 200, Duration: s.duration}})
	return rows
}

func (s *session) latency() []row {
	t := s.pacedOver(0, bench.Faults{})
	r := s.inTurn(t, t.onKamailio())
	return []row{
		{fmt.Sprintf("CPU a notice, UDP, 1,000 members, %d alerts/s", paced), "µs", r[0].of(perNotice), "Kamailio", r[1].of(perNotice), 0.8},
		{"Last of 1,000 members, p50", "ms", r[0].of(lastP50), "Kamailio", r[1].of(lastP50), 1},
		{"Last of 1,000 members, p99", "ms", r[0].of(lastP99), "Kamailio", r[1].of(lastP99), 1},
	}
}

func (s *session) scale() []row {
	t := s.closed(1000, 1)
	r := s.inTurn(t.onKamailio(), t, s.closed(10_000, 1))
	return []row{
		{"CPU a notice, UDP, 1,000 members, closed loop", "µs", r[1].of(perNotice), "Kamailio", r[0].of(perNotice), 0.8},
		{"CPU a notice, UDP, 10,000 members, closed loop", "µs", r[2].of(perNotice), "1,000 members", r[1].of(perNotice), 1.5},
	}
}

// devices has the members register, over each transport, and then has a tenth of them fail.
func (s *session) devices() (rows []row) {
	var healthy bench.Faults
	r := s.inTurn(s.pacedOver(sipio.UDP, healthy), s.pacedOver(sipio.TCP, healthy), s.pacedOver(sipio.TLS, healthy),
		s.pacedOver(sipio.UDP, bench.Faults{Dead: 0.1}), s.pacedOver(sipio.TCP, bench.Faults{Dead: 0.05, Stalled: 0.05}))
	udp, tcp, tls, faultyUDP, faultyTCP := r[0], r[1], r[2], r[3], r[4]
	add := func(name string, stream reports) {
		rows = append(rows,
			row{"CPU a notice, " + name + ", 1,000 connections", "µs", stream.of(perNotice), "UDP", udp.of(perNotice), 0},
			row{"Last member, p50, " + name + ", 1,000 connections", "ms", stream.of(lastP50), "UDP", udp.of(lastP50), 0})
	}
	add("TCP", tcp)
	add("TLS", tls)
	return append(rows,
		row{"Last healthy member, p99, UDP, a tenth dead", "ms", faultyUDP.of(lastP99), "all healthy", udp.of(lastP99), 2},
		row{"Last healthy member, p99, TCP, a tenth dead or stalled", "ms", faultyTCP.of(lastP99), "all healthy", tcp.of(lastP99), 2})
}

// overload finds the saturating load and offers twice that. Then one device
// floods beside a quiet one, and then half of a large group raise at once. It has one round.
func (s *session) overload() []row {
	const flood, crowd = 10_000, 500
	saturated, twice := reports{s.try(s.closed(50, saturating))}, reports{nil}
	if r := saturated[0]; r != nil {
		twice[0] = s.try(trial{members: 50, load: bench.Alerts{Rate: 2 * float64(r.Alerts.Accepted) / r.Seconds, Duration: 2 * s.duration}})
	}
	flooded := reports{s.try(trial{members: 50, load: bench.Alerts{Rate: paced, Senders: 1, Flood: flood, Duration: s.duration}})}
	all := reports{s.try(trial{members: 1000, load: bench.Alerts{Rate: flood, Count: crowd}})}
	owed, delivered := func(r *bench.Report) float64 { return float64(r.Alerts.Owed) }, func(r *bench.Report) float64 { return float64(r.Alerts.Delivered) }
	sent, accepted := func(r *bench.Report) float64 { return float64(r.Alerts.Sent) }, func(r *bench.Report) float64 { return float64(r.Alerts.Accepted) }
	memory := func(r *bench.Report) float64 { return float64(r.Server.Memory) / 1e6 }
	return []row{
		{"Twice the saturating load: deliveries owed", "", twice.of(owed), "made", twice.of(delivered), 1},
		{"Twice the saturating load: peak memory", "MB", twice.of(memory), "saturated", saturated.of(memory), 0},
		{"Beside a flood of 10,000 alerts/s: alerts sent", "", flooded.of(sent), "accepted and delivered", flooded.of(accepted), 1},
		{"Beside that flood: last member, p99", "ms", flooded.of(lastP99), "saturated", saturated.of(lastP99), 0},
		{"500 of 1,000 members raise at once: alerts sent", "", all.of(sent), "accepted and delivered", all.of(accepted), 1},
		{"500 of 1,000 members raise at once: peak memory", "MB", all.of(memory), "saturated", saturated.of(memory), 0},
	}
}

// soakRows holds the last third of a soak against the middle one. The first is for filling up.
func (s *session) soakRows() (rows []row) {
	report := s.try(trial{
		members: 200, registered: sipio.TCP, faults: bench.Faults{Dead: 0.05, Stalled: 0.05, Reconnecting: 0.2},
		trailMiB: 16, // The store levels off only once the trail is full.
		load:     bench.Alerts{Rate: 10, Cancel: true, Duration: s.soak, Progress: func(sample bench.Sample) { fmt.Fprintln(s.log, sample) }},
	})
	add := func(name, unit string, figure func(bench.Sample) float64) {
		var thirds [3]series
		if report != nil && len(report.Samples) >= len(thirds) {
			for i, sample := range report.Samples {
				third := &thirds[i*len(thirds)/len(report.Samples)]
				*third = append(*third, figure(sample))
			}
			thirds[1], thirds[2] = thirds[1].single(), thirds[2].single()
		}
		rows = append(rows, row{"Soak, last third: " + name, unit, thirds[2], "middle third", thirds[1], 1.05})
	}
	add("memory", "MB", func(s bench.Sample) float64 { return float64(s.Memory) / 1e6 })
	add("goroutines", "", func(s bench.Sample) float64 { return float64(s.Goroutines) })
	add("descriptors", "", func(s bench.Sample) float64 { return float64(s.Descriptors) })
	add("store", "MB", func(s bench.Sample) float64 { return float64(s.Store) / 1e6 })
	return rows
}
