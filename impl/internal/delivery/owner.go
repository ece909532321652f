package delivery

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// Owner numbers, from 1, the partition of a cluster whose entity has sent a notice.
// The notice is stored with that partition, and moves with it. In a single server it is zero.
type Owner uint8

// OwnerOf returns the owner that a notice's key names.
func OwnerOf(key string) Owner {
	_, digits, _ := strings.Cut(strings.TrimPrefix(key, KeyPrefix), "/")
	owner, err := strconv.ParseUint(digits, 16, 8)
	if err != nil {
		return 0
	}
	return Owner(owner)
}

// Divide turns a stored notice into one for each owner that its recipients have. They keep its place in the order.
func Divide(r mc.Record, ownerOf func(Attempt) Owner) (records []mc.Record, err error) {
	number, whole, err := parse(r)
	if err != nil {
		return nil, err
	}
	shares := map[Owner][]Recipient{}
	for i, to := range whole.To {
		owner := ownerOf(Attempt{Notice: &whole, Recipient: &whole.To[i]})
		shares[owner] = append(shares[owner], to)
	}
	for _, owner := range slices.Sorted(maps.Keys(shares)) {
		share := whole
		share.Owner, share.To = owner, shares[owner]
		records = append(records, record(number, &share))
	}
	return records, nil
}

// Attempts returns a stored notice's attempt for each of its recipients.
func Attempts(r mc.Record) (attempts []Attempt, err error) {
	number, n, err := parse(r)
	if err != nil {
		return nil, err
	}
	for i := range n.To {
		attempts = append(attempts, Attempt{Notice: &n, Recipient: &n.To[i], Number: number})
	}
	return attempts, nil
}

// Drop forgets some owners' notices, and any progress of theirs that is unsaved, and
// leaves them in the store. It returns the transactions that were carrying them.
func (o *Outbox) Drop(gone func(Owner) bool) (abandoned []mc.Transaction) {
	for to, q := range o.queues {
		if !gone(q.items[0].Owner) {
			continue
		}
		if q.flight != 0 {
			abandoned = append(abandoned, q.flight)
		}
		o.owed -= len(q.items)
		delete(o.flying, q.flight)
		delete(o.queues, to)
		o.retries.Set(to, 0)
		q.items = nil // It may be among those that are ready.
	}
	o.changed = slices.DeleteFunc(o.changed, func(e *entry) bool { return gone(e.Owner) })
	slices.Sort(abandoned)
	return abandoned
}

// SaveSoon makes any progress that is unsaved due at once.
func (l *ledger) SaveSoon(now mc.Instant) {
	if len(l.changed) > 0 || l.due != 0 {
		l.due = now
	}
}
