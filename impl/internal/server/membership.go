package server

import (
	"context"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/mc"
)

// Member is a server's place in a cluster. Package cluster keeps one in etcd, and says what each method promises.
type Member interface {
	Run(context.Context) error
	Resign(context.Context)
	Err() error
	Roster() Roster
}

// Roster says who is in a cluster, and who has claimed what. It may be stale, so it routes a request and never grants one.
type Roster struct {
	Peers []link.Peer
	// Owners has the name of each partition's, or "".
	Owners [core.Partitions]string
	// Claims rise with each adoption.
	Claims [core.Partitions]core.Claim
	// Changed is closed once there is a newer roster, or the member's Err has come or gone.
	Changed <-chan struct{}
}

// Term commits for the partitions that were adopted under it, for as long as
// they are this node's. With no changes, it confirms that they still are.
type Term interface {
	Commit([]mc.Record) error
}

// Holder is the server as its member sees it. The methods are called one at a time.
type Holder interface {
	// Adopt may be called only once the roster shows the claims.
	Adopt(Term, core.PartitionSet, []mc.Record) error
	// Release returns once the partitions have had their last commit.
	Release(core.PartitionSet)
	// Lose says that the term is over.
	Lose()
}
