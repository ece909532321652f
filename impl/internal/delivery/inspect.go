package delivery

import (
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/internal/fingerprint"
)

// Clone returns an independent copy, from which a search can try another future.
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
	c.ready, c.flying, c.retries = slices.Clone(o.ready), maps.Clone(o.flying), o.retries.Clone()
	c.queues, c.changed, c.saving = make(map[Address]*queue, len(o.queues)), maps.Clone(o.changed), slices.Clone(o.saving)
	for to, q := range o.queues {
		own := *q
		own.items = slices.Clone(q.items)
		for i := range own.items {
			own.items[i].entry = clone(own.items[i].entry)
		}
		c.queues[to] = &own
	}
	for number, e := range c.changed {
		c.changed[number] = clone(e)
	}
	for i, e := range c.saving {
		c.saving[i] = clone(e)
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
