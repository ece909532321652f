package sipio

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"
)

const (
	lookupTimeout = 5 * time.Second
	maxLookups    = 4096

	answerLifetime = 30 * time.Second // the system's resolver does not tell the record's
	staleLifetime  = 24 * time.Hour   // for an answer to stand in while DNS is down
)

type resolved func([]netip.Addr, error)

// A resolver looks names up in the background, once for all who ask meanwhile,
// and remembers the answers briefly. It reads address records only.
type resolver struct {
	lookup func(ctx context.Context, network, host string) ([]netip.Addr, error)
	tasks  *tasks

	mu      sync.Mutex
	cache   cache[string, []netip.Addr]
	waiting map[string][]resolved
}

// resolve calls then with at least one address or an error: at once if the answer
// is known, and otherwise in the order of asking.
func (r *resolver) resolve(host string, then resolved) {
	if ips, err := r.join(host, then); ips != nil || err != nil {
		then(ips, err)
	}
}

// join returns nothing if it has left then waiting for a look-up.
func (r *resolver) join(host string, then resolved) ([]netip.Addr, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, running := r.waiting[host]; !running {
		if ips, ok := r.cache.get(host, answerLifetime); ok {
			return ips, nil
		}
		if len(r.waiting) >= maxLookups {
			return nil, ErrBusy
		}
		if !r.tasks.start(func() { r.run(host) }) {
			return nil, ErrClosed
		}
	}
	r.waiting[host] = append(r.waiting[host], then)
	return nil, nil
}

func (r *resolver) run(host string) {
	ctx, cancel := context.WithTimeout(r.tasks.stopping, lookupTimeout)
	defer cancel()
	ips, err := r.lookup(ctx, "ip", host)
	if err == nil && len(ips) == 0 {
		err = fmt.Errorf("lookup %s: no address", host)
	}
	for i, ip := range ips {
		ips[i] = ip.Unmap()
	}
	if err != nil {
		ips, err = r.stale(host, err)
	}
	for batch := r.take(host, ips); len(batch) > 0; batch = r.take(host, ips) {
		for _, then := range batch {
			then(ips, err)
		}
	}
}

// stale returns the last answer, unless DNS has said that the name is gone.
func (r *resolver) stale(host string, err error) ([]netip.Addr, error) {
	if dns, ok := errors.AsType[*net.DNSError](err); ok && dns.IsNotFound {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if ips, ok := r.cache.get(host, staleLifetime); ok {
		return ips, nil
	}
	return nil, err
}

// take returns who waits for host. The answer is published only when nobody does,
// so that a later request cannot overtake an earlier one.
func (r *resolver) take(host string, ips []netip.Addr) []resolved {
	r.mu.Lock()
	defer r.mu.Unlock()
	batch := r.waiting[host]
	r.waiting[host] = nil
	if len(batch) == 0 {
		delete(r.waiting, host)
		if len(ips) > 0 {
			r.cache.put(host, ips)
		}
	}
	return batch
}
