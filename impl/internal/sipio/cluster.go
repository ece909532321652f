package sipio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"net/netip"
	"slices"
)

// NodeID stands for a node of a cluster in a flow, and in a branch. Zero is none.
type NodeID uint32

// NodeNamed returns the ID of the node with a name.
func NodeNamed(name string) NodeID { return max(1, NodeID(crc32.ChecksumIEEE([]byte(name)))) }

// Cluster joins an endpoint to those of other nodes, so that one can serve a
// peer whose flow another has. The peer sees only the node that it chose.
type Cluster interface {
	Self() NodeID
	// Reaches reports whether there is a link to a node.
	Reaches(NodeID) bool
	// Carry takes a parcel to [Endpoint.Unpack] on a node, in order. It neither waits nor keeps the parcel.
	Carry(to NodeID, p *Parcel) error
	// Divert is asked about each request that is not a member's, before Handle or Acknowledged. If it
	// reports true, it has taken the request, to answer, [Endpoint.Forward], return or [Endpoint.Resume].
	Divert(*Request) bool
	// Silent reports whether this node may have been replaced. No MESSAGE or NOTIFY leaves it then.
	Silent() bool
}

// MemberAt returns the flow to a node itself, which no connection is allowed to have as its source.
func MemberAt(node NodeID, ip netip.Addr) Addr {
	return Addr{Transport: TLS, Node: node, AddrPort: netip.AddrPortFrom(ip, 0)}
}

// IsMember reports whether the flow leads to a node of the cluster, and not through it.
func (a Addr) IsMember() bool { return a.Node != 0 && a.Transport == TLS && a.AddrPort.Port() == 0 }

// Parcel is what one node's endpoint tells another's.
type Parcel struct {
	Kind ParcelKind `json:"kind"`
	// Wire is a SIP message, which the carrier must bring beside the JSON.
	Wire []byte `json:"-"`
	// Blank stands in the message for the address at which its recipient reaches the node that has the flow.
	Blank string `json:"blank,omitzero"`
	// Source is where a message came from, and To where one is to go.
	Source Addr  `json:"source,omitzero"`
	To     Route `json:"to,omitzero"`
	// Key names the server transaction of a forwarded request, or the client transaction of one that was relayed.
	Key []byte `json:"key,omitzero"`
}

// ParcelKind says what a parcel is.
type ParcelKind uint8

const (
	// between is a message for the node itself.
	between ParcelKind = iota + 1
	// forwarded is a peer's request. It is followed by its responses, or else is returned unserved.
	forwarded
	responded
	returned
	// relayed is a request for a peer. It is followed by its responses, or else by word that its connection has ended.
	relayed
	answered
	undeliverable
)

// Unproven reports whether anyone who can reach the node could have caused the parcel.
func (p *Parcel) Unproven() bool { return p.Kind == forwarded || p.Kind == answered }

var (
	errSilent = errors.New("this node may have been replaced")
	errLink   = errors.New("the way through another node has failed")
)

// Unpack takes a parcel from the member at a flow.
func (e *Endpoint) Unpack(from Addr, p *Parcel) {
	switch p.Kind {
	case between:
		e.receive(frameDatagram(p.Wire), from, relay{e, from.Route()})
	case forwarded:
		e.takeForwarded(from.Node, p)
	case responded, returned:
		e.takeOutcome(from.Node, p)
	case relayed:
		e.sendFor(from.Node, p)
	case answered:
		to := p.Source.Route()
		to.Flow = p.Source
		e.receive(frameDatagram(p.Wire), p.Source, relay{e, to})
	case undeliverable:
		if len(p.Key) == len(branch{}) {
			e.clients.failRelayed(branch(p.Key))
		}
	}
}

// Lost ends the transactions that depend on a link which has gone down. The requests
// that were forwarded on it are returned, if they are known to be unserved.
func (e *Endpoint) Lost(node NodeID, unserved bool) {
	e.clients.failThrough(node)
	e.recallForwarded(node, unserved)
}

// owner returns the node whose transaction a branch names.
func (b *branch) owner() NodeID { return NodeID(binary.BigEndian.Uint32(b[:])) }

// fill returns a parcel's message with an address in its blanks.
func (p *Parcel) fill(sentBy string) []byte {
	head, body, _ := cutHead(p.Wire)
	if p.Blank == "" {
		return p.Wire
	}
	return slices.Concat(bytes.ReplaceAll(head, []byte(p.Blank), []byte(sentBy)), body)
}

// mustKeep reports whether a message is a notice, and the node may send none.
func mustKeep(c Cluster, wire []byte) bool {
	return c != nil && (bytes.HasPrefix(wire, []byte("MESSAGE ")) || bytes.HasPrefix(wire, []byte("NOTIFY "))) && c.Silent()
}
