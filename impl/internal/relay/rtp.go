package relay

import (
	"slices"
	"sync"
	"time"

	"github.com/pion/rtp"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// flowingEvery is how often the table is told that a leg is sending. Its timers for silence are far longer.
	flowingEvery = 500 * time.Millisecond

	rtpVersion = 2
	markerBit  = 0x80
)

// headers are reused for their lists of sources and extensions.
var headers = sync.Pool{New: func() any { return new(rtp.Header) }}

// forward takes a burst of RTP from the leg's peer.
func (l *leg) forward(stream sdp.Stream, burst [][]byte) {
	flow := l.Flow(stream)
	if burst = l.agreed(stream, flow, burst); len(burst) == 0 {
		return
	}
	routes := l.current()
	if !routes.across {
		l.announce(len(routes.receivers) > 0)
	}
	if len(routes.receivers) == 0 {
		l.relay.metrics.dropped[unheard].Add(float64(len(burst)))
		return
	}
	for len(burst) > 0 {
		run := 1
		for run < len(burst) && payloadType(burst[run]) == payloadType(burst[0]) {
			run++
		}
		l.fanOut(stream, flow, burst[:run])
		burst = burst[run:]
	}
}

func payloadType(packet []byte) uint8 { return packet[1] &^ markerBit }

// codecOf returns what a payload type stands for when the peer sends it, or "".
// Where the two ends' numbers differ, some peers send with their own.
func codecOf(flow *sdp.Flow, payloadType uint8) (codec string) {
	for _, f := range flow.Formats {
		if f.Receive == payloadType {
			return f.Codec
		}
		if f.Send == payloadType {
			codec = f.Codec
		}
	}
	return codec
}

// agreed keeps the packets that are RTP of a kind that the peer may send.
func (l *leg) agreed(stream sdp.Stream, flow *sdp.Flow, burst [][]byte) [][]byte {
	header := headers.Get().(*rtp.Header)
	defer headers.Put(header)
	return slices.DeleteFunc(burst, func(packet []byte) bool {
		if _, err := header.Unmarshal(packet); err != nil || header.Version != rtpVersion {
			l.relay.metrics.dropped[malformed].Inc()
			return true
		}
		if !flow.Receives || codecOf(flow, header.PayloadType) == "" {
			l.relay.metrics.dropped[unknown].Inc()
			return true
		}
		l.sources[stream].Store(header.SSRC)
		return false
	})
}

// announce tells the table that RTP is arriving: now and then, and whenever its fate has changed.
func (l *leg) announce(relayed bool) {
	changed := l.relayed.Swap(relayed) != relayed
	if l.flowing.due(l.relay.epoch, flowingEvery) || changed {
		(*l.tell.Load())(&mc.Message{
			Service: l.name.Service, Method: mc.MethodControl, Control: mc.ControlFlowing,
			AudioSSRC: mc.SSRC(l.sources[sdp.Audio].Load()), VideoSSRC: mc.SSRC(l.sources[sdp.Video].Load()),
		})
	}
}

// fanOut sends packets of one payload type to each receiver, under that receiver's number for it.
func (l *leg) fanOut(stream sdp.Stream, flow *sdp.Flow, packets [][]byte) {
	codec, routes := codecOf(flow, payloadType(packets[0])), l.current()
	var sent, lost int
	for _, receiver := range routes.receivers {
		// A large call takes milliseconds to serve, and a revocation does not wait for that.
		if now := l.current(); now != routes && !slices.Contains(now.receivers, receiver) {
			continue
		}
		theirs := receiver.Flow(stream)
		i := slices.IndexFunc(theirs.Formats, func(f sdp.Format) bool { return f.Codec == codec })
		if i < 0 || !theirs.Sends || theirs.Secure != flow.Secure {
			continue
		}
		// SRTP authenticates the header, so its numbers must be left alone.
		if number := theirs.Formats[i].Send; number != payloadType(packets[0]) && !flow.Secure {
			for _, packet := range packets {
				packet[1] = packet[1]&markerBit | number
			}
		}
		n := receiver.SendRTP(stream, packets...)
		sent, lost = sent+n, lost+len(packets)-n
	}
	m := l.relay.metrics
	m.rtpTaken.Add(float64(len(packets)))
	m.rtpSent.Add(float64(sent))
	m.dropped[undeliverable].Add(float64(lost))
}
