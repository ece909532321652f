package server

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/internal/sipio"
)

const (
	// resignTime bounds a hand-over. After it the partitions move all the same, as the lease is given up.
	resignTime = 6 * time.Second
	// maxErrands is how far the links may get ahead of the loop before they wait for it.
	maxErrands = 4096
)

// clustered is what a server has besides when it is a node of a cluster.
type clustered struct {
	*Server
	self   link.Peer
	mesh   *link.Mesh
	member Member
	lobby  lobby
	wills  wills
	// errands are run by the loop, in order.
	errands chan func()

	// chart is the roster in force, and charting orders its changes.
	chart    atomic.Pointer[chart]
	charting sync.Mutex
	// open has the partitions whose devices are served here, as a [core.PartitionSet].
	open                      atomic.Uint64
	running, settled, leaving atomic.Bool

	// departing has each [link.Peer] that has said farewell, until its link goes down.
	departing sync.Map

	quit   context.CancelFunc
	tasks  sync.WaitGroup
	failed chan error

	tenure
	inquiries
}

// A chart is a roster, with its nodes as flows name them.
type chart struct {
	Roster
	peers map[sipio.NodeID]link.Peer
}

// A letter is one message on a link. It has one of its fields.
type letter struct {
	Parcel   *sipio.Parcel `json:"parcel,omitzero"`
	Request  *passing      `json:"request,omitzero"`
	Reply    *passed       `json:"reply,omitzero"`
	Question *question     `json:"question,omitzero"`
	Report   *core.Report  `json:"report,omitzero"`
	Findings *findings     `json:"findings,omitzero"`
	Will     *will         `json:"will,omitzero"`
	// Farewell says that the sender has served nothing that it has not answered, and will serve no more.
	Farewell bool `json:"farewell,omitzero"`
}

// letterEnd is in no letter's JSON. A parcel's SIP message follows it as it is, since to quote that costs more than to send it.
var letterEnd = []byte("\n")

// join opens the node's end of the links, and makes its member, which has yet to run.
func (s *Server) join() (*clustered, error) {
	c := &clustered{Server: s, errands: make(chan func(), maxErrands), failed: make(chan error, 1)}
	c.lobby.mayLeave, c.passages = c.canReach, map[passageID]*passage{}
	c.asked, c.wills.byID, s.options.Store = map[string]asked{}, map[string]*will{}, c
	c.chart.Store(&chart{})
	listen, reached, err := linkAddress(s.started)
	if err == nil {
		c.mesh, err = link.Listen(link.Config{Name: s.started.Cluster.Node, Listen: listen, Receive: c.read, Changed: c.linkChanged, Log: s.log})
	}
	if err != nil {
		return nil, fmt.Errorf("cluster.link: %w", err)
	}
	c.self = c.mesh.Self(reached)
	if join := s.options.Join; join != nil {
		c.member = join(c.self, c)
	} else {
		c.member = c.joinEtcd()
	}
	return c, nil
}

// run takes the node into the cluster, once all else is ready for requests.
func (c *clustered) run() {
	ctx, quit := context.WithCancel(context.Background())
	c.quit = quit
	c.running.Store(true)
	c.tasks.Go(func() { c.report(ctx) })
	c.tasks.Go(func() {
		if err := c.member.Run(ctx); err != nil {
			c.failed <- err
		}
	})
	c.tasks.Go(func() {
		for ctx.Err() == nil {
			select {
			case <-c.refresh().Changed:
			case <-ctx.Done():
			}
		}
	})
}

// Failed yields why a node cannot be in its cluster, if waiting cannot mend that. The server should then be closed.
func (s *Server) Failed() <-chan error {
	if s.cluster == nil {
		return nil
	}
	return s.cluster.failed
}

// refresh puts the latest roster in force.
func (c *clustered) refresh() *chart {
	c.charting.Lock()
	defer c.charting.Unlock()
	next := &chart{c.member.Roster(), map[sipio.NodeID]link.Peer{}}
	for _, p := range next.Peers {
		id := sipio.NodeNamed(p.Name)
		if other, taken := next.peers[id]; taken {
			c.log.Error("two nodes' names have the same checksum; rename one", "node", p.Name, "other", other.Name)
		}
		next.peers[id] = p
	}
	c.chart.Store(next)
	c.mesh.SetPeers(next.Peers)
	c.executeWills()
	c.errand(func() {}) // The loop looks at the chart, and at the member, whenever it wakes.
	return next
}

// errand has the loop run f, unless it has stopped.
func (c *clustered) errand(f func()) {
	select {
	case c.errands <- f:
	case <-c.loop.stopped:
	}
}

// runErrands runs one, and those that were waiting behind it. They share a commit.
func (c *clustered) runErrands(first func()) {
	c.follow()
	first()
	for range len(c.errands) {
		(<-c.errands)()
	}
}

var errNotJoined = errors.New("this node has yet to join the cluster")

// fault returns why the node may not serve, or nil.
func (c *clustered) fault() error {
	if !c.running.Load() {
		return errNotJoined
	}
	return c.member.Err()
}

// ready is fault for a load balancer. A node that has only just joined is not ready before it
// can reach every partition, but one that has been stays so through another's takeover.
func (c *clustered) ready() error {
	if c.leaving.Load() {
		return errStopping
	}
	if err := c.fault(); err != nil {
		c.settled.Store(false)
		return err
	}
	for p := range core.Partition(core.Partitions) {
		if !c.settled.Load() && !c.canReach(p) {
			return errors.New("some partitions have yet to find an owner that this node can reach")
		}
	}
	c.settled.Store(true)
	return nil
}

func (c *clustered) canReach(p core.Partition) bool { return c.mesh.Up(c.chart.Load().Owners[p]) }

func (c *clustered) write(to string, l letter, class link.Class) error {
	message, err := json.Marshal(l)
	if err != nil {
		return err
	}
	if l.Parcel != nil {
		message = slices.Concat(message, letterEnd, l.Parcel.Wire)
	}
	return c.mesh.Send(to, message, class)
}

// read takes a letter, on its link's goroutine.
func (c *clustered) read(from link.Peer, message []byte) {
	var l letter
	message, enclosed, _ := bytes.Cut(message, letterEnd)
	switch err := json.Unmarshal(message, &l); {
	case err != nil:
		c.log.Error("a node has sent what this one cannot read", "node", from.Name, "error", err)
	case l.Parcel != nil:
		l.Parcel.Wire = enclosed
		c.sip.Unpack(flowTo(from), l.Parcel)
	case l.Request != nil:
		c.receivePassing(from.Name, l.Request)
	case l.Reply != nil:
		c.errand(func() { c.takeReply(l.Reply) })
	case l.Report != nil:
		c.errand(func() { c.loop.node.TakeReport(now(), l.Report) })
	case l.Question != nil:
		c.receiveQuestion(from.Name, l.Question)
	case l.Findings != nil:
		c.takeFindings(l.Findings)
	case l.Will != nil:
		c.takeWill(l.Will)
	case l.Farewell:
		c.departing.Store(from, true)
	}
}

func flowTo(p link.Peer) sipio.Addr { return sipio.MemberAt(sipio.NodeNamed(p.Name), p.Addr.Addr()) }

// linkChanged ends all that waits for a node whose link has gone down, as no answer can come now.
func (c *clustered) linkChanged(with link.Peer, up bool) {
	flow := flowTo(with)
	if up {
		c.errand(func() { c.recallStrays(flow.Node) })
		return
	}
	_, unserved := c.departing.LoadAndDelete(with)
	c.dialogs.EndWith(flow)
	c.sip.Lost(flow.Node, unserved)
	c.dropQuestions(with.Name)
	c.errand(func() { c.recall(with.Name, unserved) })
}

// resign hands the partitions over. The node goes on forwarding meanwhile.
func (c *clustered) resign() {
	c.leaving.Store(true)
	ctx, cancel := context.WithTimeout(context.Background(), resignTime)
	defer cancel()
	c.member.Resign(ctx)
}

// hangUp gives the requests that have been taken for other nodes a moment to be answered, refuses the rest, and closes the links.
func (c *clustered) hangUp() error {
	alone := len(c.chart.Load().Peers) < 2
	await(2*drainTime, func() bool { return alone || c.lobby.guests()+c.sip.Forwarding() == 0 })
	c.lobby.close()
	if len(c.loop.unanswered) == 0 { // The loop has stopped. Those whose rosters are behind may still be sending.
		for _, p := range c.chart.Load().Peers {
			_ = c.write(p.Name, letter{Farewell: true}, link.Own) // Without it they only assume the worst.
		}
	}
	return c.mesh.Close()
}

// leave comes last, since the others read no more from a node that has left the roster.
func (c *clustered) leave() {
	c.quit()
	c.tasks.Wait()
}

// await returns once a condition holds, or the time is up.
func await(patience time.Duration, holds func() bool) {
	for deadline := time.Now().Add(patience); !holds() && time.Now().Before(deadline); {
		time.Sleep(2 * time.Millisecond)
	}
}
