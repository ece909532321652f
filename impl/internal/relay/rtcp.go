package relay

import (
	"slices"
	"time"

	"github.com/pion/rtcp"

	"github.com/mayday/mayday/impl/internal/sdp"
)

// keyFramePause is the least time between two requests to one sender. A key frame serves every receiver.
const keyFramePause = 250 * time.Millisecond

// senders returns the legs that this one hears.
func (l *leg) senders() []*leg {
	r := l.relay
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.legsOf(r.board.Senders(l.name))
}

// partners returns the legs that this one hears, or is heard by.
func (l *leg) partners() []*leg {
	receivers := l.current().receivers
	heard := make(map[*leg]bool, len(receivers))
	for _, receiver := range receivers {
		heard[receiver] = true
	}
	return append(slices.DeleteFunc(l.senders(), func(sender *leg) bool { return heard[sender] }), receivers...)
}

// forwardReport takes an RTCP packet from the leg's peer. Between two ends it passes whole, as
// it must if it is encrypted. In a group, the reports of many receivers would swamp a sender.
func (l *leg) forwardReport(stream sdp.Stream, packet []byte) {
	m := l.relay.metrics
	var header rtcp.Header
	if header.Unmarshal(packet) != nil {
		m.dropped[malformed].Inc()
		return
	}
	if !l.report.Allow() {
		m.dropped[excess].Inc()
		return
	}
	m.rtcpTaken.Inc()
	if partners := l.partners(); l.Flow(stream).Secure || len(partners) == 1 && len(partners[0].partners()) == 1 {
		l.sendReport(partners, stream, packet)
		return
	}
	parts, err := rtcp.Unmarshal(packet)
	if err != nil {
		m.dropped[malformed].Inc()
		return
	}
	l.share(stream, parts)
}

// share gives a sender's reports to its receivers, and a receiver's requests for a key frame to their sender.
func (l *leg) share(stream sdp.Stream, parts []rtcp.Packet) {
	var reports, names, farewells []rtcp.Packet
	for _, part := range parts {
		switch p := part.(type) {
		case *rtcp.SenderReport:
			reports = append(reports, p)
		case *rtcp.SourceDescription:
			names = append(names, p)
		case *rtcp.Goodbye:
			farewells = append(farewells, p)
		}
	}
	if len(reports) > 0 {
		l.sendParts(l.current().receivers, stream, slices.Concat(reports, names, farewells))
	}
	for _, part := range parts {
		switch p := part.(type) {
		case *rtcp.PictureLossIndication:
			l.askForKeyFrame(stream, p.SenderSSRC, names, p)
		case *rtcp.FullIntraRequest:
			l.askForKeyFrame(stream, p.SenderSSRC, names, p)
		}
	}
}

func (l *leg) askForKeyFrame(stream sdp.Stream, asker uint32, names []rtcp.Packet, request rtcp.Packet) {
	senders, wanted := l.senders(), request.DestinationSSRC()
	// Where none is known by that SSRC, it may be one of several behind another server.
	if i := slices.IndexFunc(senders, func(s *leg) bool { return slices.Contains(wanted, s.sources[stream].Load()) }); i >= 0 {
		senders = senders[i : i+1]
	}
	senders = slices.DeleteFunc(senders, func(s *leg) bool { return !s.keyFrame.due(l.relay.epoch, keyFramePause) })
	// A compound packet begins with a report (RFC 4585 3.1).
	l.sendParts(senders, stream, slices.Concat([]rtcp.Packet{&rtcp.ReceiverReport{SSRC: asker}}, names, []rtcp.Packet{request}))
}

func (l *leg) sendParts(to []*leg, stream sdp.Stream, parts []rtcp.Packet) {
	if packet, err := rtcp.Marshal(parts); err == nil {
		l.sendReport(to, stream, packet)
	}
}

func (l *leg) sendReport(to []*leg, stream sdp.Stream, packet []byte) {
	for _, other := range to {
		if other.SendRTCP(stream, packet) {
			l.relay.metrics.rtcpSent.Inc()
		}
	}
}
