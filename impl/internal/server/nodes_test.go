package server_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/mc"
)

// nodes are a rig's servers as a cluster, in this process.
type nodes struct {
	*registry
	site *rig
	// running are those that the test has not stopped or cut off.
	running []*node
}

// A node has a rig of its own, for its addresses.
type node struct {
	*rig
	*member
	name string
}

// startCluster starts three nodes. Each phone then speaks to one that does not serve its user.
func (r *rig) startCluster() *nodes {
	r.t.Helper()
	c := &nodes{registry: newRegistry(), site: r}
	r.cluster = c
	for _, name := range []string{"a", "b", "c"} {
		c.start(name)
	}
	c.settle()
	for _, p := range r.phones {
		p.speakTo(c.otherThan(c.ownerOf(p.ID)))
	}
	return c
}

func (c *nodes) start(name string) *node {
	r := c.site
	r.t.Helper()
	more := r.more
	r.more += fmt.Sprintf("\ncluster: {node: %s, etcd: [\"http://127.0.0.1:1\"]}", name) // Join keeps it from being dialled.
	cfg, err := config.Load(r.writeSite())
	r.more = more
	must(r.t, err)
	n := &node{rig: &rig{t: r.t}, name: name}
	s, err := server.Start(cfg, server.Options{
		Log: slog.New(slog.NewJSONHandler(&r.log, &slog.HandlerOptions{Level: slog.LevelDebug})).With("at", name),
		Join: func(self link.Peer, holder server.Holder) server.Member {
			n.member = &member{registry: c.registry, self: self, holder: holder}
			return n.member
		},
	})
	must(r.t, err)
	var addrs []string
	for _, addr := range s.SIPAddrs() {
		addrs = append(addrs, addr.String())
	}
	n.servedAt(addrs, s.HTTPAddr().String())
	n.stop = sync.OnceFunc(func() { must(r.t, s.Close()) })
	earlier := r.stop
	r.stop = func() {
		c.change(func() { c.stalled = true }) // There is no one left to hand over to.
		var stopping sync.WaitGroup
		stopping.Go(n.stop)
		earlier()
		stopping.Wait()
	}
	c.running = append(c.running, n)
	return n
}

// settle waits until the partitions are where they belong, every node is ready, and nothing is owed.
func (c *nodes) settle() {
	c.site.t.Helper()
	c.site.sip, c.site.http = c.running[0].sip, c.running[0].http
	eventually(c.site.t, "the partitions to be dealt", func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return len(c.members) == len(c.running) && !slices.ContainsFunc(c.members, func(m *member) bool {
			gain, loss := m.share()
			return gain|loss != 0
		})
	})
	for _, n := range c.running {
		eventually(n.t, n.name+" to be ready", func() bool { return n.readiness() == http.StatusOK })
	}
	c.quiet()
}

// quiet waits until no node owes anything. One's notice leads to another's, so it looks until none has committed meanwhile.
func (c *nodes) quiet() {
	c.site.t.Helper()
	var last string
	eventually(c.site.t, "the cluster to come to rest", func() bool {
		c.running[0].outstanding() // Each loop has then counted what it owes.
		var counts string
		for _, n := range c.running {
			metrics := n.get("/metrics")
			if !strings.Contains(metrics, "\nmayday_notices_undelivered 0\n") {
				return false
			}
			_, commits, _ := strings.Cut(metrics, "\nmayday_commit_seconds_count ")
			counts += commits[:strings.IndexByte(commits, '\n')+1]
		}
		defer func() { last = counts }()
		return counts == last
	})
}

func (n *node) readiness() int {
	status, _, _ := n.fetch(http.MethodGet, "/readyz", "")
	return status
}

func (c *nodes) ownerOf(id string) *node {
	c.mu.Lock()
	defer c.mu.Unlock()
	owner := c.owners[core.PartitionOfID(mc.URI(id))]
	return c.running[slices.IndexFunc(c.running, func(n *node) bool { return n.member == owner })]
}

func (c *nodes) otherThan(some ...*node) *node {
	return c.running[slices.IndexFunc(c.running, func(n *node) bool { return !slices.Contains(some, n) })]
}

func (c *nodes) drop(n *node) {
	c.running = slices.DeleteFunc(c.running, func(other *node) bool { return other == n })
}

// kill is what the others see of a crash: the node's links and lease end, and it says no more to anyone.
func (c *nodes) kill(n *node) {
	c.drop(n)
	c.change(func() {
		n.strike()
		n.frozen, n.cutOff = &server.Roster{}, errNoQuorum
	})
}

// depose ends a node's lease unbeknown to it, as if its clock had stood still with it.
func (c *nodes) depose(n *node) {
	c.drop(n)
	c.change(func() {
		n.frozen = new(n.roster())
		n.strike()
	})
}

// revive lets such a node learn the truth, and join again.
func (c *nodes) revive(n *node) {
	c.running = append(c.running, n)
	c.change(func() { n.frozen, n.cutOff = nil, nil })
	c.settle()
}

func (p *phone) speakTo(n *node) { p.node, p.conn = n.sip, nil }
