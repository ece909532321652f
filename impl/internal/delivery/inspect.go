package delivery

import (
	"fmt"
	"io"
	"maps"
	"slices"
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

// Describe writes all that decides what the outbox will send. It leaves out
// numbering and the length of pauses, so that outboxes which differ only in
// those read the same.
func (o *Outbox) Describe(w io.Writer) {
	for _, to := range slices.SortedFunc(maps.Keys(o.queues), Address.Compare) {
		q := o.queues[to]
		_, _ = fmt.Fprintln(w, "queue", to, q.flight != 0, q.pause != 0, q.failures, o.retries.Has(to))
		for _, it := range q.items {
			_, _ = fmt.Fprintln(w, *it.Message, it.Awaited)
		}
	}
	_, _ = fmt.Fprintln(w, "unsaved", len(o.changed) > 0, o.urgent)
}
