// Package keeper does the audit trail's work that belongs to no commit of the
// node's: it stores refusals, and holds the trail to its retention limits.
package keeper

import (
	"sync"
	"time"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// gatherTime is how long a refusal waits for others to share its commit.
	gatherTime = 200 * time.Millisecond
	trimPeriod = 10 * time.Second
)

// Rank says how much a refusal is worth keeping. Each has its own room, so a flood of one costs the others nothing.
type Rank uint8

// The ranks.
const (
	// Anonymous is a request whose sender proved nothing. Anyone who can reach the server can cause these.
	Anonymous Rank = iota
	Ordinary
	// Urgent is a proven sender's request about an alert, an emergency or an imminent peril.
	Urgent
)

// allowances say how many refusals are stored in a period, or for one commit if there is none. Strangers
// get few, as theirs would otherwise push months of alerts out of the trail within hours.
var allowances = [...]struct {
	room   int
	period time.Duration
}{Anonymous: {20, time.Minute}, Ordinary: {room: 128}, Urgent: {room: 2048}}

// An account is how much of its allowance a rank has used.
type account struct {
	since             time.Time
	taken, unrecorded int
}

// Config is what a keeper needs.
type Config struct {
	Store audit.Store
	// Name is that of its [audit.Writer].
	Name string
	// Limits returns those in force.
	Limits func() audit.Limits
	// Failed is told each time that the store fails. The keeper tries again.
	Failed func(error)
}

// Keeper is safe for concurrent use.
type Keeper struct {
	config            Config
	writer            audit.Writer
	arrived, stopping chan struct{}
	workers           sync.WaitGroup

	mu       sync.Mutex
	waiting  []audit.Entry
	accounts [len(allowances)]account

	// unsaved are kept as records, so that a commit which is repeated has the same keys.
	unsaved []mc.Record
}

// Start starts a keeper, which trims the trail at once.
func Start(c Config) *Keeper {
	k := &Keeper{config: c, writer: audit.Writer{Name: c.Name}, arrived: make(chan struct{}, 1), stopping: make(chan struct{})}
	k.workers.Go(k.saveEach)
	k.workers.Go(k.trimEach)
	return k
}

// Refuse adds a refusal to the trail or, if there is no room, counts it. It never blocks.
func (k *Keeper) Refuse(rank Rank, entry func() audit.Entry) {
	k.mu.Lock()
	defer k.mu.Unlock()
	a := &k.accounts[rank]
	if a.taken == allowances[rank].room {
		a.unrecorded++
		return
	}
	if a.taken++; a.taken == 1 {
		a.since = time.Now()
	}
	k.waiting = append(k.waiting, entry())
	k.wake()
}

func (k *Keeper) wake() {
	select {
	case k.arrived <- struct{}{}:
	default:
	}
}

// Close stores what waits, and stops. It may be called once.
func (k *Keeper) Close() {
	close(k.stopping)
	k.workers.Wait()
	k.save(true)
}

// pause reports whether the time passed without a call of Close.
func (k *Keeper) pause(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-k.stopping:
		return false
	}
}

func (k *Keeper) saveEach() {
	for {
		select {
		case <-k.arrived:
		case <-k.stopping:
			return
		}
		if k.pause(gatherTime) && !k.save(false) {
			k.wake()
		}
	}
}

// save takes nothing more until what it took before is stored, which bounds its memory while the store fails.
// It reports whether nothing is left to do: neither to store, nor a period to end.
func (k *Keeper) save(last bool) (done bool) {
	if !k.commit() {
		return false
	}
	now, unrecorded, settled := time.Now(), 0, true
	k.mu.Lock()
	entries := k.waiting
	k.waiting = nil
	for rank, a := range k.accounts {
		if last || now.Sub(a.since) >= allowances[rank].period {
			unrecorded, k.accounts[rank] = unrecorded+a.unrecorded, account{}
		} else {
			settled = false
		}
	}
	k.mu.Unlock()
	at := mc.InstantOf(now)
	if unrecorded > 0 {
		entries = append(entries, audit.Entry{Time: at.Time(), Event: audit.Unrecorded, Cause: "refusals came too fast", Count: unrecorded})
	}
	k.unsaved = k.writer.Entries(at, entries)
	return k.commit() && settled
}

func (k *Keeper) commit() bool {
	if len(k.unsaved) == 0 {
		return true
	}
	if err := k.config.Store.Commit(k.unsaved); err != nil {
		k.config.Failed(err)
		return false
	}
	k.unsaved = nil
	return true
}

func (k *Keeper) trimEach() {
	t := trimmer{store: k.config.Store, stopping: k.stopping}
	for going := true; going; going = k.pause(trimPeriod) {
		if err := t.trim(mc.InstantOf(time.Now()), k.config.Limits()); err != nil {
			k.config.Failed(err)
		}
	}
}
