// Package cluster lets several servers share a site through etcd. It tells them who is
// alive and who owns which partition of the state, and stores that state behind a fence.
//
// A lease says who is alive, and is not a lock. Safety rests on the [fence] alone.
package cluster

import (
	"crypto/tls"
	"fmt"
	"net/netip"
	"time"
)

// The defaults of a site file.
const (
	DefaultPrefix = "/mayday/"
	DefaultLease  = 3 * time.Second
)

// Config is one node's part in a cluster.
type Config struct {
	// Node is a name that no other live node has.
	Node string
	// Etcd has the URL of each member of etcd.
	Etcd []string
	// Prefix begins every key, and ends with a slash.
	Prefix         string
	User, Password string
	// TLS is for https URLs. If it is nil, the system's authorities vouch for etcd.
	TLS *tls.Config
	// Lease is how long a silent node keeps its partitions, in whole seconds.
	Lease time.Duration
	// Compact lets the nodes discard etcd's history, which is every application's.
	Compact bool
	// Link is where the node listens for the others, or zero to let it choose.
	Link netip.AddrPort
	// Advertise is the address at which they reach it, if not Link's.
	Advertise netip.Addr
}

// Partition numbers a part of the site's state that has one owner at a time.
type Partition uint8

// Layout says how the state is divided. It is the same on every node, for good.
type Layout struct {
	// Partitions is at most 256.
	Partitions int
	// Of returns the partition of a record that is not of the audit trail.
	Of func(key string) Partition
}

func (l Layout) all() []Partition {
	all := make([]Partition, l.Partitions)
	for i := range all {
		all[i] = Partition(i)
	}
	return all
}

// keys names what a site has in etcd. docs/cluster.md lists the keys.
type keys string

func (k keys) format() string            { return string(k) + "format" }
func (k keys) roster() string            { return string(k) + "roster/" }
func (k keys) nodes() string             { return k.roster() + "node/" }
func (k keys) node(name string) string   { return k.nodes() + name }
func (k keys) owners() string            { return k.roster() + "owner/" }
func (k keys) owner(p Partition) string  { return fmt.Sprintf("%s%02x", k.owners(), p) }
func (k keys) fence(name string) string  { return string(k) + "fence/" + name }
func (k keys) importFence() string       { return string(k) + "import" }
func (k keys) logs() string              { return string(k) + "log/" }
func (k keys) log(p Partition) string    { return fmt.Sprintf("%s%02x/", k.logs(), p) }
func (k keys) trail(audit string) string { return string(k) + audit }

// entry names an entry of a log. The epoch is a revision at which the writer was the
// owner or was about to be, so a later owner's entries sort after an earlier one's.
func (k keys) entry(p Partition, epoch int64, number uint64) string {
	return fmt.Sprintf("%s%016x-%016x", k.log(p), epoch, number)
}
