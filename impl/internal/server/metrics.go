package server

import (
	"context"
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/admission"
)

type metrics struct {
	registry       *prometheus.Registry
	requests       *prometheus.CounterVec
	deliveries     map[core.Fate]prometheus.Counter
	undelivered    prometheus.Gauge
	commitTime     prometheus.Histogram
	commitFailures prometheus.Counter
	shed           *prometheus.CounterVec
	waitTime       [2]prometheus.Observer // by class
	portFailures   prometheus.Counter
	panics         prometheus.Counter
	refusals       *prometheus.CounterVec
	lastDelivery   prometheus.Histogram
	trailFailures  prometheus.Counter
	partitions     prometheus.Gauge
}

func newMetrics() *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	m := &metrics{
		registry: registry, deliveries: map[core.Fate]prometheus.Counter{},
		requests: with.NewCounterVec(prometheus.CounterOpts{
			Name: "mayday_requests_total", Help: "SIP requests, by method and final status.",
		}, []string{"method", "status"}),
		undelivered: with.NewGauge(prometheus.GaugeOpts{
			Name: "mayday_notices_undelivered", Help: "Notifications and receipts that devices are still owed.",
		}),
		partitions: with.NewGauge(prometheus.GaugeOpts{
			Name: "mayday_partitions", Help: "Partitions of a cluster that this node holds.",
		}),
		commitTime: with.NewHistogram(prometheus.HistogramOpts{
			Name: "mayday_commit_seconds", Help: "Time that a commit to the store took.", Buckets: prometheus.ExponentialBuckets(0.00025, 4, 8),
		}),
		commitFailures: with.NewCounter(prometheus.CounterOpts{
			Name: "mayday_commit_failures_total", Help: "Commits that the store refused.",
		}),
		shed: with.NewCounterVec(prometheus.CounterOpts{
			Name: "mayday_requests_shed_total", Help: "Requests that got 500 because of load, by class and reason.",
		}, []string{"class", "reason"}),
		portFailures: with.NewCounter(prometheus.CounterOpts{
			Name: "mayday_media_port_failures_total", Help: "Times that a leg of a call could not get its media ports.",
		}),
		refusals: with.NewCounterVec(prometheus.CounterOpts{
			Name: "mayday_refusals_total", Help: "Requests that were refused, by the step that decided.",
		}, []string{"step"}),
		lastDelivery: with.NewHistogram(prometheus.HistogramOpts{
			Name: "mayday_last_delivery_seconds", Help: "Time from an alert's commit until its last recipient was owed it no more.",
			Buckets: []float64{0.005, 0.025, 0.1, 0.3, 1, 2.5, 10, 40, 300},
		}),
		trailFailures: with.NewCounter(prometheus.CounterOpts{
			Name: "mayday_audit_failures_total", Help: "Times that refusals could not be stored, or the audit trail could not be trimmed.",
		}),
		panics: with.NewCounter(prometheus.CounterOpts{
			Name: "mayday_panics_total", Help: "Panics that failed one request and left the server running.",
		}),
	}
	waitTime := with.NewHistogramVec(prometheus.HistogramOpts{
		Name: "mayday_request_wait_seconds", Help: "Time that a request waited for its turn, by class.", Buckets: prometheus.ExponentialBuckets(0.00025, 4, 9),
	}, []string{"class"})
	for _, class := range []admission.Class{admission.Ordinary, admission.Alert} {
		m.waitTime[class] = waitTime.WithLabelValues(class.String())
		// A series that first appears at 1 shows no increase.
		m.shed.WithLabelValues(class.String(), shedFull)
		m.shed.WithLabelValues(class.String(), shedOverdue)
	}
	m.shed.WithLabelValues(admission.Ordinary.String(), shedCongested)
	m.shed.WithLabelValues(unread, shedFull)
	deliveries := with.NewCounterVec(prometheus.CounterOpts{
		Name: "mayday_deliveries_total", Help: "Attempts to deliver a notification or a receipt, by outcome.",
	}, []string{"outcome"})
	for _, fate := range []core.Fate{core.Delivered, core.Retried, core.Refused} {
		m.deliveries[fate] = deliveries.WithLabelValues(string(fate))
	}
	return m
}

func (m *metrics) reached(after time.Duration) { m.lastDelivery.Observe(after.Seconds()) }

// known returns a count, unless the server has stopped and has none.
func known(count int, err error) float64 {
	if err != nil {
		return math.NaN()
	}
	return float64(count)
}

// watch adds the metrics that are read from the server at each scrape.
func (m *metrics) watch(s *Server) {
	with := promauto.With(m.registry)
	with.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "mayday_alerts_outstanding", Help: "Alerts that have been raised and not cancelled.",
	}, func() float64 {
		held, err := look(context.Background(), s.loop, (*core.Node).Alerts)
		return known(len(gather(held)), err)
	})
	with.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "mayday_ready", Help: "1 while /readyz answers 200, and otherwise 0.",
	}, func() float64 {
		if s.backend().Ready() != nil {
			return 0
		}
		return 1
	})
	with.NewCounterFunc(prometheus.CounterOpts{
		Name: "mayday_notices_replaced_total", Help: "Notices that a newer one replaced, for a device that had failed or fallen behind.",
	}, func() float64 { return known(look(context.Background(), s.loop, (*core.Node).Superseded)) })
	with.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "mayday_requests_waiting", Help: "Requests that wait for their turn.",
	}, func() float64 { return float64(s.gate.waiting()) })
	with.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "mayday_call_legs", Help: "SIP dialogs of calls, with those that are beginning or ending.",
	}, func() float64 { return float64(s.dialogs.Len()) })
	with.NewCounterFunc(prometheus.CounterOpts{
		Name: "mayday_datagrams_dropped_total", Help: "Requests over UDP that came faster than they could be read, and got no answer.",
	}, func() float64 { return float64(s.sip.Dropped()) })
}
