package relay

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/mayday/mayday/impl/internal/media"
)

// Why a packet is dropped.
const (
	stranger, malformed, unknown = media.Stranger, media.Malformed, media.Unknown

	unheard       media.Fault = "unheard"
	excess        media.Fault = "excess"
	undeliverable media.Fault = "undeliverable"
)

type metrics struct {
	rtpTaken, rtcpTaken, controlTaken prometheus.Counter
	rtpSent, rtcpSent, controlSent    prometheus.Counter
	dropped                           map[media.Fault]prometheus.Counter
}

func newMetrics(registry prometheus.Registerer) *metrics {
	counters := func(name, help, label string) *prometheus.CounterVec {
		return promauto.With(registry).NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
	}
	taken := counters("mayday_media_packets_received_total", "Packets that were taken from the legs of calls, by kind.", "kind")
	sent := counters("mayday_media_packets_sent_total", "Packets that were sent on the legs of calls, by kind.", "kind")
	dropped := counters("mayday_media_packets_dropped_total", "Packets that went no further, by reason.", "reason")
	m := &metrics{
		rtpTaken: taken.WithLabelValues("rtp"), rtcpTaken: taken.WithLabelValues("rtcp"), controlTaken: taken.WithLabelValues("control"),
		rtpSent: sent.WithLabelValues("rtp"), rtcpSent: sent.WithLabelValues("rtcp"), controlSent: sent.WithLabelValues("control"),
		dropped: map[media.Fault]prometheus.Counter{},
	}
	for _, why := range []media.Fault{stranger, malformed, unknown, unheard, excess, undeliverable} {
		m.dropped[why] = dropped.WithLabelValues(string(why))
	}
	return m
}

func (m *metrics) fault(why media.Fault) { m.dropped[why].Inc() }
