package token

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	refreshEvery = 5 * time.Minute
	fetchGap     = 10 * time.Second // from one fetch's start to the next's, whatever tokens arrive
	fetchTimeout = 5 * time.Second
	// fetchPatience is how long after a fetch's start a token waits for it. All who
	// wait share it, so a socket loses no more than this in each fetchGap.
	fetchPatience = 250 * time.Millisecond
)

// remoteKeys follows a key set. The last set stays in use while the issuer cannot
// be reached, because its outage must not keep responders from signing on.
type remoteKeys struct {
	fetch func(context.Context) ([]Key, error)
	log   *slog.Logger

	life    context.Context
	end     context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	keys    []Key
	current bool // the latest fetch has ended, and the issuer answered it
	started time.Time
	fetched chan struct{} // closed when the latest fetch has ended
	next    *time.Timer
}

func watch(fetch func(context.Context) ([]Key, error), log *slog.Logger) *remoteKeys {
	r := &remoteKeys{fetch: fetch, log: cmp.Or(log, slog.New(slog.DiscardHandler))}
	r.life, r.end = context.WithCancel(context.Background())
	r.refresh()
	return r
}

func (r *remoteKeys) close() {
	r.mu.Lock()
	r.end()
	r.mu.Unlock()
	r.running.Wait()
	r.next.Stop()
}

// open looks for new keys if the known ones fail: an issuer that writes no kid
// shows a new key only by a signature that seems wrong.
func (r *remoteKeys) open(signed *jose.JSONWebSignature) ([]byte, error) {
	keys, _ := r.snapshot()
	if payload, err := open(signed, keys); err == nil {
		return payload, nil
	}
	fetched, started := r.refresh()
	select {
	case <-fetched:
	case <-time.After(time.Until(started.Add(fetchPatience))):
	}
	keys, current := r.snapshot()
	payload, err := open(signed, keys)
	if errors.Is(err, ErrUnknownKey) && !current {
		err = ErrUnavailable
	}
	return payload, err
}

func (r *remoteKeys) snapshot() (keys []Key, current bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.keys, r.current
}

// refresh starts a fetch unless the latest is recent, and returns the latest.
func (r *remoteKeys) refresh() (fetched <-chan struct{}, started time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.life.Err() == nil && time.Since(r.started) >= fetchGap {
		done := make(chan struct{})
		r.started, r.fetched, r.current = time.Now(), done, false
		r.running.Go(func() {
			defer close(done)
			r.update()
		})
	}
	return r.fetched, r.started
}

func (r *remoteKeys) update() {
	ctx, cancel := context.WithTimeout(r.life, fetchTimeout)
	defer cancel()
	keys, err := r.fetch(ctx)
	if err != nil && r.life.Err() == nil {
		r.log.Warn("the JWKS address gave no keys", "error", err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	// An issuer that answers with an empty set has withdrawn its keys.
	if r.current = err == nil || errors.Is(err, errNoSigningKey); r.current {
		r.keys = keys
	}
	wait := refreshEvery
	if err != nil {
		wait = fetchGap
	}
	if r.next != nil {
		r.next.Stop()
	}
	r.next = time.AfterFunc(wait, func() { r.refresh() })
}
