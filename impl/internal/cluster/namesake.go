package cluster

import (
	"context"
	"errors"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// ErrNameInUse means that another live process is the node of this name.
var ErrNameInUse = errors.New("another running process has this node's name")

var errPredecessor = errors.New("waiting for the lease of an earlier process with this node's name to run out")

// proofOfLife is how often a lease must be seen renewed. Once is too little: a new leader of
// etcd renews every lease, a moment after its term begins, and a dead process's last request may come late.
const proofOfLife = 3

// A namesake is the holder of the name that a node wants: itself before a crash, or
// another process. Only the second goes on renewing its lease.
type namesake struct {
	lease    clientv3.LeaseID
	raftTerm uint64
	// expiry is when the lease must have run out, unless it is renewed.
	expiry   time.Time
	renewals int
}

// check returns nil if the name is free.
func (n *namesake) check(ctx context.Context, e *etcd, name string) error {
	found, err := e.get(ctx, e.node(name))
	if err != nil || len(found.Kvs) == 0 {
		return err
	}
	lease, asked := clientv3.LeaseID(found.Kvs[0].Lease), time.Now()
	if lease == 0 {
		return damaged(e.node(name))
	}
	life, err := e.timeToLive(ctx, lease)
	switch {
	case err != nil:
		return err
	case n.lives(life, asked, time.Now()):
		return ErrNameInUse
	}
	return errPredecessor
}

// lives takes what etcd said of the lease between two times, and reports whether its holder has been shown to be alive.
func (n *namesake) lives(life *clientv3.LeaseTimeToLiveResponse, asked, answered time.Time) bool {
	// Between two leaders, etcd gives every lease centuries.
	if life.TTL <= 0 || life.TTL > life.GrantedTTL {
		return false
	}
	left := time.Duration(life.TTL) * time.Second
	latest := answered.Add(left + time.Second) // etcd rounds the time down.
	switch {
	case life.ID != n.lease || life.RaftTerm != n.raftTerm:
		*n = namesake{lease: life.ID, raftTerm: life.RaftTerm, expiry: latest}
	case asked.Add(left).After(n.expiry):
		n.expiry, n.renewals = latest, n.renewals+1
	}
	return n.renewals >= proofOfLife
}
