//go:build interop

package interop

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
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
	do   func(c *cluster, victim *node)
}

var faults = []fault{
	{"a node is killed", func(c *cluster, n *node) {
		n.Kill()
		c.awaitTakeover(n)
		n.Start()
	}},
	{"a node is paused beyond its lease", func(c *cluster, n *node) {
		n.Signal(syscall.SIGSTOP)
		c.awaitTakeover(n)
		n.Signal(syscall.SIGCONT)
	}},
	{"etcd's leader is killed", func(c *cluster, _ *node) {
		leader := c.etcd.Leader()
		leader.Kill()
		c.awaitProgress()
		leader.Start()
	}},
	{"a node is cut off from etcd", func(c *cluster, n *node) {
		// Half the time its last writes land, and it never learns of them.
		filter := []etcdtest.Filter{etcdtest.Everything, etcdtest.Replies}[c.random.IntN(2)]
		for _, proxy := range n.toEtcd {
			proxy.Hold(filter)
			defer proxy.Heal()
		}
		c.awaitTakeover(n)
		c.requireRefusal(n)
	}},
	{"etcd's leader is cut off", func(c *cluster, _ *node) {
		c.etcd.Isolate(c.etcd.Leader())
		c.awaitProgress()
		c.etcd.Heal()
	}},
	{"a node's link stalls, and it is killed and restarted at once", func(_ *cluster, n *node) {
		n.link.Hold(etcdtest.Everything)
		time.Sleep(time.Second / 2)
		n.Kill()
		n.Start()
		n.link.Heal()
	}},
	{"etcd loses its quorum", func(c *cluster, _ *node) {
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
	{"each node is restarted in turn", func(c *cluster, _ *node) {
		for _, n := range c.nodes {
			n.Signal(syscall.SIGTERM)
			if status := n.Wait(); status != 0 || c.isListed(n) {
				c.Fatalf("%s exited with status %d, or left its lease to run out", n.Name, status)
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
			c := startCluster(t, binary, rand.New(rand.NewPCG(seed, uint64(round))))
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
				began, before, victim := time.Now(), c.load.tally(), c.nodes[c.random.IntN(len(c.nodes))]
				f.do(c, victim)
				c.awaitHealth()
				c.awaitProgress()
				t.Logf("%s %s (%s): %.1f s, %s", began.Format("15:04:05.000"), f.name, victim.Name, time.Since(began).Seconds(), c.load.tally().since(before))
			}
			stop()
			c.load.sweep(c.nodes[0])
			c.load.check(c.nodes)
			for _, n := range c.nodes {
				if _, stack, found := strings.Cut(string(n.Log()), "panic"); found {
					t.Errorf("%s logged a panic%.2000s", n.Name, stack)
				}
			}
		})
	}
}

type cluster struct {
	*testing.T
	random *rand.Rand
	etcd   *etcdtest.Etcd
	nodes  []*node
	load   *load
}

// node is a Mayday process. All that reaches it from etcd or from another node passes a proxy.
type node struct {
	*etcdtest.Process
	sip, http string
	toEtcd    []*etcdtest.Proxy
	link      *etcdtest.Proxy
}

func startCluster(t *testing.T, binary string, random *rand.Rand) *cluster {
	c := &cluster{T: t, random: random, etcd: etcdtest.Start(t, etcdtest.Options{Members: 3}), load: newLoad(t)}
	for i, name := range []string{"a", "b", "c"} {
		n, link := &node{sip: porttest.Address(t), http: porttest.Address(t)}, porttest.Address(t)
		n.link = etcdtest.NewProxyAt(t, strings.Replace(link, "127.0.0.1", "127.0.0.2", 1), link)
		var urls []string
		for j := range c.etcd.Members { // Each node begins with another member.
			n.toEtcd = append(n.toEtcd, etcdtest.NewProxy(t, c.etcd.Members[(i+j)%3].Address))
			urls = append(urls, "http://"+n.toEtcd[j].Address)
		}
		path := filepath.Join(t.TempDir(), "mayday.yaml")
		must(t, os.WriteFile(path, fmt.Appendf(nil, `domain: mc.example
sip: {listen: ["udp://%s", "tcp://%[1]s"], trusted: [127.0.0.1]}
http: {listen: %q}
cluster: {node: %s, etcd: [%s], link: %q, advertise: 127.0.0.2}
%s`, n.sip, n.http, name, strings.Join(urls, ", "), link, c.load.directory()), 0o600))
		n.Process = etcdtest.Run(t, name, binary, "serve", "--config", path)
		c.nodes = append(c.nodes, n)
	}
	c.awaitHealth()
	c.awaitQuiet()
	return c
}

// get returns an error unless the status is 200.
func (n *node) get(path string) (status int, body []byte, err error) {
	res, err := (&http.Client{Timeout: requestTime}).Get("http://" + n.http + path)
	if err != nil {
		return 0, nil, err
	}
	defer res.Body.Close()
	if body, err = io.ReadAll(res.Body); err == nil && res.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s answers %s with %s: %s", n.Name, path, res.Status, body)
	}
	return res.StatusCode, body, err
}

// roster returns the values of the keys under a part of the roster.
func (c *cluster) roster(part string) (values []string) {
	etcdtest.Await(c, func() error {
		ctx, cancel := context.WithTimeout(c.Context(), time.Second)
		defer cancel()
		found, err := c.etcd.Members[0].Client.Get(ctx, "/mayday/roster/"+part, clientv3.WithPrefix())
		for i := 0; err == nil && i < len(found.Kvs); i++ {
			values = append(values, string(found.Kvs[i].Value))
		}
		return err
	})
	return values
}

func (c *cluster) isListed(n *node) bool { return len(c.roster("node/"+n.Name)) > 0 }

// awaitHealth returns once all are ready, and each node has its third of the partitions.
func (c *cluster) awaitHealth() {
	c.Helper()
	c.etcd.AwaitHealth()
	etcdtest.Await(c, func() error {
		owners := strings.Join(c.roster("owner/"), "")
		for _, n := range c.nodes {
			if _, _, err := n.get("/readyz"); err != nil {
				return err
			}
			if strings.Count(owners, n.Name) < 21 || len(owners) < 64 {
				return fmt.Errorf("the owners are %s", owners)
			}
		}
		return nil
	})
}

// awaitTakeover returns once the others have done without a node.
func (c *cluster) awaitTakeover(n *node) {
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
func (c *cluster) awaitProgress() {
	c.Helper()
	since := c.load.clock.Load()
	etcdtest.Await(c, func() error { return c.load.progressSince(since) })
}

// requireRefusal is for a node that cannot reach a quorum.
func (c *cluster) requireRefusal(n *node) {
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
func (c *cluster) awaitQuiet() {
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
