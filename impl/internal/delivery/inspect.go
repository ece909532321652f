package delivery

import (
	"slices"

	"github.com/mayday/mayday/impl/internal/fingerprint"
	"github.com/mayday/mayday/impl/mc"
)

// Clone returns an independent copy, from which a search can try another future. Nobody observes it.
func (o *Outbox) Clone() *Outbox {
	copies := map[*entry]*entry{}
	clone := func(e *entry) *entry {
		if copies[e] == nil {
			c := *e
			c.done = slices.Clone(e.done)
			copies[e] = &c
		}
		return copies[e]
	}
	c := *o
	c.Observe = nil
	c.queues, c.flying = make(map[Address]*queue, len(o.queues)), make(map[mc.Transaction]*queue, len(o.flying))
	c.ready, c.changed, c.saving, c.retries = nil, nil, nil, o.retries.Clone()
	for to, q := range o.queues {
		own := *q
		own.items = append(own.room[:0], q.items...)
		for i := range own.items {
			own.items[i].entry = clone(own.items[i].entry)
		}
		if c.queues[to] = &own; q.flight != 0 {
			c.flying[q.flight] = &own
		}
	}
	for _, q := range o.ready {
		if len(q.items) > 0 {
			c.ready = append(c.ready, c.queues[q.items[0].attempt().Address])
		}
	}
	for _, e := range o.changed {
		c.changed = append(c.changed, clone(e))
	}
	for _, e := range o.saving {
		c.saving = append(c.saving, clone(e))
	}
	return &c
}

// Fingerprint covers all that decides what the outbox will send. It leaves out
// numbering and the length of pauses.
func (o *Outbox) Fingerprint() uint64 {
	sum := fingerprint.Of([...]bool{len(o.changed) > 0, o.urgent})
	for to, q := range o.queues {
		f := fingerprint.Chain(fingerprint.Of(to), fingerprint.Of([...]bool{q.flight != 0, q.pause != 0, o.retries.Has(to)}), uint64(q.failures))
		for _, it := range q.items {
			f = fingerprint.Chain(f, fingerprint.Message(it.Message), fingerprint.Of(it.Steps))
		}
		sum += f
	}
	return sum
}
