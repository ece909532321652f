package cluster

import (
	"slices"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
	"pgregory.net/rapid"
)

// TestDeal has nodes come and go, and each time settle by their own reckoning, in any order.
func TestDeal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := emptyView(Layout{Partitions: rapid.IntRange(1, 256).Draw(t, "partitions")})
		for step := range 20 {
			before, mover := slices.Clone(v.owners), clientv3.LeaseID(step+1)
			if i := rapid.IntRange(-len(v.Peers)-1, len(v.Peers)-1).Draw(t, "who goes"); i < 0 || v.Peers[i].Leaving {
				v.Peers = append(v.Peers, Peer{lease: mover})
			} else {
				mover, v.Peers[i].Leaving = v.Peers[i].lease, true
			}
			for round := 0; !slices.Equal(v.owners, v.deal()); round++ {
				if round == 3 {
					t.Fatalf("%v does not settle", v.owners)
				}
				for _, peer := range rapid.Permutation(v.Peers).Draw(t, "order") {
					for p, dealt := range v.deal() {
						if v.owners[p] == peer.lease && dealt != peer.lease {
							v.owners[p] = 0
						} else if v.owners[p] == 0 && dealt == peer.lease {
							v.owners[p] = dealt
						}
					}
				}
			}
			shares := map[clientv3.LeaseID]int{}
			for p, owner := range v.owners {
				if shares[owner]++; owner != before[p] && owner != mover && before[p] != mover {
					t.Fatalf("partition %d moved from %d to %d when %d came or went", p, before[p], owner, mover)
				}
			}
			staying := slices.DeleteFunc(slices.Clone(v.Peers), func(p Peer) bool { return p.Leaving })
			for _, peer := range staying {
				if extra := shares[peer.lease] - len(v.owners)/len(staying); extra < 0 || extra > 1 || shares[0] > 0 {
					t.Fatalf("the shares are %v", shares)
				}
			}
		}
	})
}
