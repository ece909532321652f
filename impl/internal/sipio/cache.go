package sipio

import "time"

const (
	cacheLifetime = 30 * time.Second
	cacheSize     = 1 << 16
)

// A cache is a map that is emptied when it grows old or full.
type cache[K comparable, V any] struct {
	entries map[K]V
	since   time.Time
}

func (c *cache[K, V]) get(key K) (V, bool) {
	if time.Since(c.since) > cacheLifetime {
		c.entries = nil
	}
	value, ok := c.entries[key]
	return value, ok
}

func (c *cache[K, V]) put(key K, value V) {
	if c.entries == nil || len(c.entries) >= cacheSize {
		c.entries, c.since = map[K]V{}, time.Now()
	}
	c.entries[key] = value
}
