package core

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

// Partitions is how many parts a cluster's state has. Like the hash that picks one, it is part of the store's format.
const Partitions = 64

// Partition is the unit that a node of a cluster owns: some users, groups and aliases, and the
// notices that they have sent. No event reaches beyond one entity, so a partition needs nothing
// of another to be in the same commit, and to move it is to restart it somewhere else.
type Partition uint8

// PartitionOfID returns the partition of a user, a group or an alias, in both services.
func PartitionOfID(id mc.URI) Partition {
	h := uint64(14695981039346656037) // FNV-1a
	for i := range len(id) {
		h = (h ^ uint64(id[i])) * 1099511628211
	}
	// IDs differ in a digit or two, which the low bits of FNV alone spread badly.
	return Partition((h ^ h>>32) * 0x9e3779b97f4a7c15 >> 32 % Partitions)
}

// PartitionOf returns the partition of the record with a key.
func PartitionOf(key string) Partition {
	if strings.HasPrefix(key, delivery.KeyPrefix) {
		return partitionOfOwner(delivery.OwnerOf(key))
	}
	_, key, _ = strings.Cut(key, "/")
	_, key, _ = strings.Cut(key, "/")
	key, _, _ = strings.Cut(key, "/")
	id, _ := url.PathUnescape(key) // Loading reports a key that is malformed.
	return PartitionOfID(mc.URI(id))
}

// Partitioned turns a record of a single server into those that stand for it in a cluster.
func Partitioned(r mc.Record) ([]mc.Record, error) {
	if !strings.HasPrefix(r.Key, delivery.KeyPrefix) || delivery.OwnerOf(r.Key) != 0 {
		return []mc.Record{r}, nil
	}
	return delivery.Divide(r, func(a delivery.Attempt) delivery.Owner {
		id := sender(a).id
		if a.Role == mc.RoleParticipating {
			id = cmp.Or(id, mc.URI(PrivateCalls))
		}
		return PartitionOfID(id).owner()
	})
}

func (p Partition) owner() delivery.Owner { return delivery.Owner(p + 1) }

func partitionOfOwner(o delivery.Owner) Partition { return Partition(o-1) % Partitions }

func (n *Node) ownerOf(id mc.URI) delivery.Owner {
	if !n.options.Partitioned {
		return 0
	}
	return PartitionOfID(id).owner()
}

// PartitionSet is a set of partitions.
type PartitionSet uint64

// AllPartitions has every one.
const AllPartitions = PartitionSet(1<<Partitions - 1)

// With returns the set with one more.
func (s PartitionSet) With(p Partition) PartitionSet { return s | 1<<p }

// Has reports whether a partition is in the set.
func (s PartitionSet) Has(p Partition) bool { return s>>p&1 == 1 }

// Covers reports whether the partition of a user, a group or an alias is.
func (s PartitionSet) Covers(id mc.URI) bool { return s.Has(PartitionOfID(id)) }

// OwnershipStep is what a refusal is put down to when the node does not have, or no longer has, the partition.
const OwnershipStep mc.Step = "ownership"

// holdings are what a node of a cluster has besides a single server's state.
type holdings struct {
	held   PartitionSet
	hushed bool
	// inherited is what a single server has, until it starts, of a cluster's requests between partitions.
	inherited []delivery.Attempt
	// order is nil in a single server, which a search then need not copy.
	*order
}

func (h holdings) copyHoldings() holdings {
	if h.order != nil {
		h.order = new(*h.order)
	}
	return h
}

// Partitioned reports whether the node is one of a cluster.
func (n *Node) Partitioned() bool { return n.options.Partitioned }

// Held returns the partitions that the node has.
func (n *Node) Held() PartitionSet { return n.held }

func (n *Node) has(id mc.URI) bool { return !n.options.Partitioned || n.held.Covers(id) }

// Adopt starts some partitions from their records, under the claims that [Node.Chart] has just
// shown. After an error the node is as it was. No commit may be under way.
func (n *Node) Adopt(now mc.Instant, set PartitionSet, records []mc.Record) error {
	n.now = now
	defer func() { n.loaded = nil }()
	for _, r := range records {
		if err := n.Load(r); err != nil {
			n.forget(set)
			return err
		}
	}
	n.held |= set
	n.restoreReach()
	n.claim(set)
	schedule := func(e entity, due mc.Instant) {
		if set.Covers(e.id) {
			n.timers.Set(e, due)
		}
	}
	n.users.schedule(schedule)
	n.groups.schedule(schedule)
	n.startUp(set.Covers)
	return nil
}

// SaveSoon makes the next commit record who has had what, which spares a partition's next owner from repeating it.
func (n *Node) SaveSoon(now mc.Instant) {
	n.now = now
	n.outbox.SaveSoon(now)
}

// Release forgets some partitions, and leaves them as the store has them. A batch that has not been
// flushed fails, and so does a request that waits for another's reply. No commit may be under way.
func (n *Node) Release(now mc.Instant, set PartitionSet) {
	if n.now = now; len(n.batch.inputs) > 0 {
		n.undo(nil)
	}
	n.held &^= set
	for _, id := range slices.Sorted(maps.Keys(n.waiting)) {
		if w := n.waiting[id]; set.Covers(w.id) {
			delete(n.waiting, id)
			n.outputs = append(n.outputs, Output{Kind: Abandon, ID: id})
			n.refuse(w, 504, OwnershipStep, "the node gave up the user or the group before it knew the outcome")
		}
	}
	n.undone = slices.DeleteFunc(n.undone, func(in input) bool { return set.Covers(in.id) })
	n.doubtful = slices.DeleteFunc(n.doubtful, func(r mc.Record) bool {
		return !strings.HasPrefix(r.Key, audit.KeyPrefix) && set.Has(PartitionOf(r.Key))
	})
	n.forget(set)
}

func (n *Node) forget(set PartitionSet) {
	n.reach.forget(set)
	for e := range n.users.current {
		if set.Covers(e.id) {
			n.identities.remove(e, n.users.current.get(e))
			n.timers.Set(e, 0)
			delete(n.users.current, e)
		}
	}
	for e := range n.groups.current {
		if set.Covers(e.id) {
			n.timers.Set(e, 0)
			delete(n.groups.current, e)
		}
	}
	for _, id := range n.outbox.Drop(func(o delivery.Owner) bool { return set.Has(partitionOfOwner(o)) }) {
		n.outputs = append(n.outputs, Output{Kind: Abandon, ID: id})
	}
}

// Hush holds back all notices while the node cannot be sure that its partitions are still its
// own. Nothing lets a device tell a former owner's late notice from a new one.
func (n *Node) Hush(hushed bool) { n.hushed = hushed }

// needsFence reports whether a batch that changes nothing must still go to the store. A former
// owner would otherwise answer from a state that is out of date, if only with a refusal.
func (n *Node) needsFence() bool {
	return n.options.Partitioned && slices.ContainsFunc(n.batch.outputs, func(o Output) bool { return o.Kind == Response })
}
