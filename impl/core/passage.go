package core

import (
	"fmt"
	"slices"

	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

// Claim names one adoption of a partition. No two of a partition's are the same, and zero is none.
type Claim int64

// Passage is the way of a request between two partitions, which may be one.
type Passage struct {
	From, To Partition
	// Ordered is set if the request is from the outbox.
	Ordered bool
}

func (n *Node) passageOf(from mc.URI, e mc.Effect) Passage {
	return Passage{From: PartitionOfID(from), To: PartitionOfID(n.addressee(e.To, e.Message).id)}
}

// Stamp goes with a request between partitions, and lets its recipient tell that it is late.
//
// The outbox sends a queue's next notice only once the last is answered. But an earlier copy
// of that one may still be on its way, and would bring back an alert after its cancellation.
// It was sent by a former owner, or to one, or else before a request that has been taken.
type Stamp struct {
	Passage
	Sender, Recipient Claim
	// Serial counts the stamps of the sender's node.
	Serial uint64
}

// order is what a node needs to make and to check stamps.
type order struct {
	// chart has each partition's claim as the node last heard, and own the claims by which it holds its own.
	chart, own [Partitions]Claim
	// taken is the serial of the last ordered request from each partition, under its claim in the chart.
	taken  [Partitions]uint64
	serial uint64
}

// Chart tells the node each partition's claim. Charts must not go back in time.
func (n *Node) Chart(claims [Partitions]Claim) {
	for p, claim := range claims {
		if n.chart[p] != claim {
			n.chart[p], n.taken[p] = claim, 0
		}
	}
}

func (o *order) claim(set PartitionSet) {
	for p := range Partition(Partitions) {
		if set.Has(p) {
			o.own[p] = o.chart[p]
		}
	}
}

// Stamp returns the stamp for a request that leaves now. A driver that sends the request
// again needs a new one, and should send requests in the order of their stamps.
func (n *Node) Stamp(p Passage) Stamp {
	n.serial++
	return Stamp{Passage: p, Sender: n.own[p.From], Recipient: n.chart[p.To], Serial: n.serial}
}

// Passed is [Node.Request] for a request from a partition. It reports false, and does
// nothing, unless the stamp is current. The sender may then safely try again.
func (n *Node) Passed(now mc.Instant, s Stamp, m *mc.Message, a Arrival) bool {
	if s.From >= Partitions || !n.held.Has(s.To) || s.Recipient != n.own[s.To] || s.Sender != n.chart[s.From] {
		return false
	}
	if s.Ordered {
		if s.Serial <= n.taken[s.From] {
			return false
		}
		n.taken[s.From] = s.Serial
	}
	n.arrive(now, s, *m, a)
	return true
}

// arrive adds to a request what SIP would between two servers.
func (n *Node) arrive(now mc.Instant, s Stamp, in mc.Message, a Arrival) {
	switch {
	case in.Subject == mc.SubjectAliases:
	case in.Method == mc.MethodSubscribe && a.To == mc.RoleControlling && !in.InDialog:
		in.Dialog = mc.Dialog(fmt.Sprintf("%x.%x.%x", s.From, s.Sender, s.Serial))
	case in.Method == mc.MethodNotify && in.From == mc.RoleControlling:
		in.InDialog = true
	}
	n.Request(now, &in, a)
}

// inherit loads a notice of a cluster's backup into a single server. One for a function has no link
// to take there, so it waits for the start, and its record goes with the commit that has its effects.
func (n *Node) inherit(r mc.Record) error {
	attempts, err := delivery.Attempts(r)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(attempts, func(a delivery.Attempt) bool {
		return a.Role == mc.RoleClient || n.Elsewhere(a.Role, a.Message.Service, delivery.Personalize(a.Message, *a.Recipient).Addressee())
	}) {
		return n.outbox.Load(r)
	}
	n.inherited, n.doubtful = append(n.inherited, attempts...), append(n.doubtful, mc.Record{Key: r.Key})
	return nil
}

// takeInherited handles those requests, before any newer one.
func (n *Node) takeInherited(now mc.Instant) {
	for _, a := range n.inherited {
		m := *delivery.Personalize(a.Message, *a.Recipient)
		if m.Transaction = 0; a.Awaited != "" {
			id := n.newID()
			n.waiting[id] = input{entity: sender(a), kind: reply, awaited: a.Awaited, sent: m.Copy()}
			m.Transaction = id
		}
		n.arrive(now, Stamp{Passage: Passage{From: partitionOfOwner(a.Owner)}, Serial: a.Number}, m, Arrival{To: a.Role})
	}
	n.inherited = nil
}
