package cluster

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// Peer is a live node.
type Peer struct {
	Name string
	// Link is where it takes what others forward.
	Link netip.AddrPort
	// Fingerprint is the SHA-256 of the certificate that it shows there.
	Fingerprint [sha256.Size]byte
	// Leaving is set once it has begun to hand its partitions over.
	Leaving bool

	lease  clientv3.LeaseID
	joined int64
}

// card is a Peer as etcd has it.
type card struct {
	Link        netip.AddrPort `json:"link"`
	Fingerprint []byte         `json:"fingerprint"`
	Leaving     bool           `json:"leaving,omitzero"`
}

func (e *etcd) putCard(p Peer, lease clientv3.LeaseID) clientv3.Op {
	text, _ := json.Marshal(card{p.Link, p.Fingerprint[:], p.Leaving}) // None of these fails.
	return clientv3.OpPut(e.node(p.Name), string(text), clientv3.WithLease(lease))
}

// View is the roster at one revision: who is alive, and who has claimed what. It never
// changes, and may be stale, so it serves to route a request and never to grant one.
type View struct {
	// Peers has the node that joined first at the front.
	Peers []Peer

	// owners has each partition's lease, or zero.
	owners   []clientv3.LeaseID
	claims   []int64
	revision int64
	changed  chan struct{}
}

// Owner returns the node that has claimed a partition. It may still be loading it.
func (v *View) Owner(p Partition) (Peer, bool) { return v.peer(v.owners[p]) }

// Claim returns the revision of a partition's claim, or zero if it has no owner. Each
// adoption has a greater one, which is in the view before the holder is given the partition.
func (v *View) Claim(p Partition) int64 { return v.claims[p] }

// Changed is closed once there is a newer view, or [Member.Err] has come or gone.
func (v *View) Changed() <-chan struct{} { return v.changed }

func (v *View) peer(lease clientv3.LeaseID) (Peer, bool) {
	for _, p := range v.Peers {
		if p.lease == lease {
			return p, true
		}
	}
	return Peer{}, false
}

func emptyView(layout Layout) *View {
	return &View{owners: make([]clientv3.LeaseID, layout.Partitions), claims: make([]int64, layout.Partitions)}
}

func (e *etcd) readRoster(ctx context.Context, layout Layout) (*View, error) {
	found, err := e.get(ctx, e.roster(), clientv3.WithPrefix())
	if err != nil {
		return nil, err
	}
	v := emptyView(layout)
	v.revision = found.Header.Revision
	// Keys that no node wrote are passed over. To fail would stop every node at once.
	for _, kv := range found.Kvs {
		lease := clientv3.LeaseID(kv.Lease)
		var c card
		if name, is := strings.CutPrefix(string(kv.Key), e.nodes()); is && lease != 0 && json.Unmarshal(kv.Value, &c) == nil {
			peer := Peer{Name: name, Link: c.Link, Leaving: c.Leaving, lease: lease, joined: kv.CreateRevision}
			copy(peer.Fingerprint[:], c.Fingerprint)
			v.Peers = append(v.Peers, peer)
		} else if p, err := strconv.ParseUint(strings.TrimPrefix(string(kv.Key), e.owners()), 16, 8); err == nil && int(p) < len(v.owners) {
			v.owners[p], v.claims[p] = lease, kv.ModRevision
		}
	}
	slices.SortFunc(v.Peers, func(a, b Peer) int { return cmp.Compare(a.joined, b.joined) })
	return v, nil
}

// deal returns who should own each partition. Every node works it out for itself.
//
// The nodes that are staying get equal shares, and the older ones what is left over, so
// that no share grows when a node joins and none shrinks when one goes. A node keeps
// what it has, up to its share. Nothing moves, then, but to a new node or from an old one.
func (v *View) deal() []clientv3.LeaseID {
	staying := slices.DeleteFunc(slices.Clone(v.Peers), func(p Peer) bool { return p.Leaving })
	room := map[clientv3.LeaseID]int{}
	for i, p := range staying {
		room[p.lease] = (len(v.owners) + len(staying) - 1 - i) / len(staying)
	}
	dealt := make([]clientv3.LeaseID, len(v.owners))
	for p, owner := range v.owners {
		if room[owner] > 0 {
			dealt[p] = owner
			room[owner]--
		}
	}
	for _, peer := range staying {
		for p := range dealt {
			if dealt[p] == 0 && room[peer.lease] > 0 {
				dealt[p] = peer.lease
				room[peer.lease]--
			}
		}
	}
	return dealt
}
