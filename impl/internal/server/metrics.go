package server

import (
	"context"
	"math"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/mayday/mayday/impl/core"
)

type metrics struct {
	registry       *prometheus.Registry
	requests       *prometheus.CounterVec
	deliveries     map[core.Fate]prometheus.Counter
	undelivered    prometheus.Gauge
	commitTime     prometheus.Histogram
	commitFailures prometheus.Counter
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
		commitTime: with.NewHistogram(prometheus.HistogramOpts{
			Name: "mayday_commit_seconds", Help: "Time that a commit to the store took.", Buckets: prometheus.ExponentialBuckets(0.00025, 4, 8),
		}),
		commitFailures: with.NewCounter(prometheus.CounterOpts{
			Name: "mayday_commit_failures_total", Help: "Commits that the store refused.",
		}),
	}
	deliveries := with.NewCounterVec(prometheus.CounterOpts{
		Name: "mayday_deliveries_total", Help: "Attempts to deliver a notification or a receipt, by outcome.",
	}, []string{"outcome"})
	for _, fate := range []core.Fate{core.Delivered, core.Retried, core.Refused} {
		m.deliveries[fate] = deliveries.WithLabelValues(string(fate))
	}
	return m
}

// watchAlerts counts the outstanding alerts at each scrape.
func (m *metrics) watchAlerts(s *Server) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{
		Name: "mayday_alerts_outstanding", Help: "Alerts that have been raised and not cancelled.",
	}, func() float64 {
		count := math.NaN()
		_ = s.loop.visit(context.Background(), func(node *core.Node) { count = float64(len(outstanding(node))) }) // A stopped server has no count.
		return count
	})
}
