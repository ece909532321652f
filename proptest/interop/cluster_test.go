//go:build interop

package interop

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/mayday/mayday/proptest/etcdtest"
	"github.com/mayday/mayday/proptest/porttest"
)

var (
	clusterRounds = flag.Int("cluster.rounds", 1, "how many clusters TestCluster puts through its faults; all but the first in a random order")
	clusterSeed   = flag.Uint64("cluster.seed", 0, "the seed of TestCluster's requests and faults (default: a random one)")
	clusterFault  = flag.String("cluster.fault", "", "only the faults of TestCluster whose names have this in them")
)

// A fault is done to a cluster under load, and undone before it returns.
type fault struct {
	name string
	do   func(c *trial, victim *node)
}

var faults = []fault{
	{"a node is killed", func(c *trial, n *node) {
		n.Kill()
		c.awaitTakeover(n)
		n.Start()
	}},
	{"a node is paused beyond its lease, with a commit on its way", func(c *trial, _ *node) {
		n := c.catchCommit()
		n.Signal(syscall.SIGSTOP)
		c.awaitTakeover(n)
		c.requireFence(func() {
			for _, proxy := range n.toEtcd {
				proxy.Heal()
			}
			c.awaitProgress() // etcd has the commit before the node can take it back.
			n.Signal(syscall.SIGCONT)
			c.awaitHealth()
		})
	}},
	{"etcd's leader is killed", func(c *trial, _ *node) {
		leader := c.etcd.Leader()
		leader.Kill()
		c.awaitProgress()
		leader.Start()
	}},
	{"a node is cut off from etcd", func(c *trial, n *node) {
		// Half the time its last writes land, and it never learns of them.
		filter := []etcdtest.Filter{etcdtest.Everything, etcdtest.Replies}[c.random.IntN(2)]
		for _, proxy := range n.toEtcd {
			proxy.Hold(filter)
			defer proxy.Heal()
		}
		c.awaitTakeover(n)
		c.requireRefusal(n)
	}},
	{"etcd's leader is cut off", func(c *trial, _ *node) {
		c.etcd.Isolate(c.etcd.Leader())
		c.awaitProgress()
		c.etcd.Heal()
	}},
	{"a node's link stalls, and it is killed and restarted at once", func(_ *trial, n *node) {
		n.link.Hold(etcdtest.Everything)
		time.Sleep(time.Second / 2)
		n.Kill()
		n.Start()
		n.link.Heal()
	}},
	{"etcd loses its quorum", func(c *trial, _ *node) {
		i := c.random.IntN(3)
		paused, killed := c.etcd.Members[i], c.etcd.Members[(i+1)%3]
		paused.Signal(syscall.SIGSTOP)
		c.awaitProgress()
		killed.Kill()
		for _, n := range c.nodes {
			c.requireRefusal(n)
		}
		killed.Start()
		paused.Signal(syscall.SIGCONT)
	}},
	{"each node is restarted in turn", func(c *trial, _ *node) {
		for _, n := range c.nodes {
			n.Signal(syscall.SIGTERM)
			if status := n.Wait(); status != 0 {
				c.Fatalf("%s exited with status %d", n.Name, status)
			}
			c.awaitProgress()
			n.Start()
			c.awaitHealth()
		}
	}},
}

// TestCluster has devices raise and cancel alerts, and consoles read them, at three nodes on three
// members of etcd, while both are killed, paused, cut off and restarted. The history of each group
// must be linearizable, and each alert that was acknowledged must have reached each member.
func TestCluster(t *testing.T) {
	binary, seed := build(t), *clusterSeed
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Log("-cluster.seed", seed)
	for round := range *clusterRounds {
		t.Run(fmt.Sprint(round), func(t *testing.T) {
			c := startTrial(t, binary, rand.New(rand.NewPCG(seed, uint64(round))))
			order := slices.Clone(faults)
			if round > 0 {
				c.random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
			}
			stop := c.load.start(c.nodes, c.random)
			defer stop()
			c.awaitProgress()
			for _, f := range order {
				if !strings.Contains(f.name, *clusterFault) {
					continue
				}
				began, before := time.Now(), c.load.tally()
				f.do(c, c.nodes[c.random.IntN(len(c.nodes))])
				c.awaitHealth()
				c.awaitProgress()
				t.Logf("%s %s: %.1f s, %s", began.Format("15:04:05.000"), f.name, time.Since(began).Seconds(), c.load.tally().since(before))
			}
			etcdtest.Await(t, func() error {
				if all := c.load.tally(); all.acknowledged < 2*all.unknown {
					return fmt.Errorf("too few requests were acknowledged for the history to show much: %s", all)
				}
				return nil
			})
			stop()
			c.load.sweep(c.nodes[0])
			c.load.check(c.nodes)
		})
	}
}

// A trial is a cluster under load. All that reaches a node from etcd or from another node passes a proxy.
type trial struct {
	*cluster
	random *rand.Rand
	load   *load
}

func startTrial(t *testing.T, binary string, random *rand.Rand) *trial {
	c := &trial{&cluster{T: t, etcd: etcdtest.Start(t, etcdtest.Options{Members: 3})}, random, newLoad(t)}
	for i, name := range nodeNames {
		n, link := &node{sip: porttest.Address(t), http: porttest.Address(t)}, porttest.Address(t)
		n.link = etcdtest.NewProxyAt(t, strings.Replace(link, "127.0.0.1", "127.0.0.2", 1), link)
		var urls []string
		for j := range c.etcd.Members { // Each node begins with another member.
			n.toEtcd = append(n.toEtcd, etcdtest.NewProxy(t, c.etcd.Members[(i+j)%3].Address))
			urls = append(urls, "http://"+n.toEtcd[j].Address)
		}
		c.add(n, name, binary, fmt.Sprintf("cluster: {node: %s, etcd: [%s], link: %q, advertise: 127.0.0.2}\n%s", name, strings.Join(urls, ", "), link, c.load.directory()))
	}
	c.awaitHealth()
	c.awaitQuiet()
	return c
}

// awaitTakeover returns once the others have done without a node.
func (c *trial) awaitTakeover(n *node) {
	c.Helper()
	etcdtest.Await(c, func() error {
		if c.isListed(n) {
			return fmt.Errorf("%s is still in the roster", n.Name)
		}
		return nil
	})
	c.awaitProgress()
}

// awaitProgress returns once each group has acknowledged requests that were sent after the
// call, and reads have been answered. So no run passes in which little has happened.
func (c *trial) awaitProgress() {
	c.Helper()
	since := c.load.clock.Load()
	etcdtest.Await(c, func() error { return c.load.progressSince(since) })
}

// catchCommit returns the next node to commit. Its proxies hold that back, and all that follows it.
func (c *trial) catchCommit() *node {
	var caught atomic.Pointer[node]
	for _, n := range c.nodes {
		for _, proxy := range n.toEtcd {
			proxy.Hold(func(chunk etcdtest.Chunk) bool {
				if bytes.Contains(chunk.Bytes, []byte("/mayday/log/")) && bytes.Contains(chunk.Bytes, []byte("/mayday/audit/")) {
					caught.CompareAndSwap(nil, n)
				}
				return caught.Load() == n
			})
		}
	}
	etcdtest.Await(c, func() error {
		if caught.Load() == nil {
			return errors.New("no node commits")
		}
		return nil
	})
	return caught.Load()
}

// requireFence requires that no former owner writes to a partition's log while f runs. Devices seldom
// see such a write, as it sorts before those of the new owner and lies unread until the next takeover.
func (c *trial) requireFence(f func()) {
	c.Helper()
	claims, since := c.claims()
	ctx, cancel := context.WithTimeout(c.Context(), 4*etcdtest.Patience)
	defer cancel()
	writes := c.etcd.Members[0].Client.Watch(ctx, "/mayday/log/", clientv3.WithPrefix(), clientv3.WithRev(since+1), clientv3.WithFilterDelete())
	f()
	_, until := c.claims()
	for news := range writes {
		must(c.T, news.Err())
		for _, e := range news.Events {
			var p, epoch int64
			_, err := fmt.Sscanf(string(e.Kv.Key), "/mayday/log/%x/%x-", &p, &epoch)
			if must(c.T, err); claims[p] != nil && epoch < claims[p].ModRevision {
				c.Fatalf("%q was written after %s had claimed the partition", e.Kv.Key, claims[p].Value)
			}
			if e.Kv.ModRevision > until {
				return
			}
		}
	}
	c.Fatal("nothing more is committed")
}

// requireRefusal is for a node that cannot reach a quorum.
func (c *trial) requireRefusal(n *node) {
	c.Helper()
	etcdtest.Await(c, func() error {
		if status, _, _ := n.get("/readyz"); status != http.StatusServiceUnavailable {
			return fmt.Errorf("%s answers /readyz with %d", n.Name, status)
		}
		return nil
	})
	if answer, err := c.load.raise(n, 0, 0); err != nil || answer.status/100 != 5 || !answer.retryAfter {
		c.Errorf("without a quorum, %s answers an alert with %+v, %v", n.Name, answer, err)
	}
	if status, _, _ := n.get("/api/v1/alerts"); status/100 != 5 {
		c.Errorf("without a quorum, %s answers a read with %d", n.Name, status)
	}
}

// awaitQuiet returns once nothing is owed, as the fixed devices' affiliations are when a site is new.
func (c *trial) awaitQuiet() {
	c.Helper()
	etcdtest.Await(c, func() error {
		for _, n := range slices.Concat(c.nodes, c.nodes) { // One node's delivery may cause another's.
			if _, metrics, _ := n.get("/metrics"); !strings.Contains(string(metrics), "\nmayday_notices_undelivered 0\n") {
				return fmt.Errorf("%s has notices undelivered", n.Name)
			}
		}
		return nil
	})
}
