package sipio

import "time"

const cacheSize = 1 << 16

// A cache is a map whose entries expire, and that is emptied when it is full.
type cache[K comparable, V any] struct {
	entries map[K]cached[V]
}

type cached[V any] struct {
	value V
	since time.Time
}

// get returns what was put within the lifetime.
func (c *cache[K, V]) get(key K, lifetime time.Duration) (value V, ok bool) {
	if entry, ok := c.entries[key]; ok && time.Since(entry.since) < lifetime {
		return entry.value, true
	}
	return value, false
}

func (c *cache[K, V]) put(key K, value V) {
	if c.entries == nil || len(c.entries) >= cacheSize {
		c.entries = map[K]cached[V]{}
	}
	c.entries[key] = cached[V]{value, time.Now()}
}
