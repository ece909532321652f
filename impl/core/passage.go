package core

import (
	"fmt"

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
	// Between two servers, SIP would supply these.
	in := *m
	switch {
	case in.Subject == mc.SubjectAliases:
	case in.Method == mc.MethodSubscribe && a.To == mc.RoleControlling && !in.InDialog:
		in.Dialog = mc.Dialog(fmt.Sprintf("%x.%x.%x", s.From, s.Sender, s.Serial))
	case in.Method == mc.MethodNotify && in.From == mc.RoleControlling:
		in.InDialog = true
	}
	n.Request(now, &in, a)
	return true
}
