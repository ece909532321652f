package cluster

import (
	"math"
	"slices"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

func TestOnlyARunningNamesakeCountsAsAlive(t *testing.T) {
	const centuries = int64(math.MaxInt64 / time.Second)
	for name, c := range map[string]struct {
		// left is what etcd says of a lease of 3 s, twice a second and in one term.
		left  []int64
		alive bool
	}{
		"it runs out":                   {[]int64{2, 2, 1, 1, 0, 0, -1}, false},
		"the new leader has yet to act": {[]int64{centuries, centuries, 3, 3, 2, 2, 1, 1, 0}, false},
		"the old leader answers first":  {[]int64{1, 1, 0, 0, 3, 3, 2, 2, 1, 1, 0}, false},
		"a last renewal comes late":     {[]int64{2, 1, 1, 0, 2, 2, 1, 1, 0}, false},
		"it is renewed":                 {slices.Repeat([]int64{2}, 10), true},
	} {
		var other namesake
		alive, at := false, time.Now()
		for _, ttl := range c.left {
			life := &clientv3.LeaseTimeToLiveResponse{ResponseHeader: &etcdserverpb.ResponseHeader{RaftTerm: 2}, ID: 1, TTL: ttl, GrantedTTL: 3}
			alive, at = other.lives(life, at, at) || alive, at.Add(time.Second/2)
		}
		if alive != c.alive {
			t.Errorf("%s: taken to be alive: %v", name, alive)
		}
	}
}
