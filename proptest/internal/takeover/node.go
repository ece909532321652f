package takeover

import (
	"fmt"
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
)

// node is a production node, and a driver that does what the server does.
type node struct {
	*World
	name string
	core *core.Node
	// seen is the roster as it last heard. If it is deposed, its lease has ended and it has yet to learn that.
	seen    roster
	deposed bool
	// writing is the commit under way, or nil.
	writing []mc.Record
	lastID  mc.Transaction
	// answer has what to do with the response to each request that it has taken.
	answer   map[mc.Transaction]func(*mc.Message)
	passages map[mc.Transaction]*passage
}

// A passage is a request to a partition that has no reply yet.
type passage struct {
	core.Output
	// to has it under the stamp, or is nil if it is to be sent again.
	to    *node
	stamp core.Stamp
}

func (w *World) newNode(name string) *node {
	n := &node{World: w, name: name}
	n.boot()
	return n
}

func (n *node) boot() {
	n.core, n.writing, n.deposed = core.New(n.site, core.Options{Partitioned: true}), nil, false
	n.answer, n.passages = map[mc.Transaction]func(*mc.Message){}, map[mc.Transaction]*passage{}
}

func (n *node) take(m *mc.Message, answer func(*mc.Message)) *mc.Message {
	n.lastID++
	in := m.Copy()
	in.Transaction, n.answer[n.lastID] = n.lastID, answer
	return in
}

func (n *node) advance() {
	n.core.Tick(n.now)
	if changes := n.core.Flush(); changes != nil {
		n.writing = changes
	}
	n.speak()
}

func (n *node) speak() {
	n.core.Hush(n.deposed && n.sabotage != NoHush)
	for _, out := range slices.Clone(n.core.Outputs()) {
		switch {
		case out.Kind == core.Response && n.answer[out.ID] != nil:
			n.answer[out.ID](out.Shared)
			delete(n.answer, out.ID)
		case out.Kind == core.Abandon:
			delete(n.passages, out.ID)
			n.packets = slices.DeleteFunc(n.packets, func(p packet) bool { return p.from == n && p.id == out.ID })
		case out.Kind == core.Request && out.Role == mc.RoleClient:
			n.notify(out)
		case out.Kind == core.Request:
			n.passages[out.ID] = &passage{Output: out}
			n.try(n.passages[out.ID])
		}
	}
}

func (n *node) notify(out core.Output) {
	m := out.Message()
	n.packets = append(n.packets, packet{text: fmt.Sprint(n.name, " to ", out.User, ": ", describe(m)), from: n, id: out.ID, arrive: func() {
		n.hear(out.User, m)
		n.core.Answered(n.now, out.ID, &mc.Message{Status: 200})
	}})
}

func (n *node) try(p *passage) {
	if p.to = n.seen.owners[p.Passage.To]; p.to == nil {
		return
	}
	p.stamp = n.core.Stamp(p.Passage)
	to, stamp, m := p.to, p.stamp, p.Message()
	reply := func(response *mc.Message) {
		n.packets = append(n.packets, packet{text: fmt.Sprint(to.name, " to ", n.name, ": ", response.OrEmpty().Status), arrive: func() {
			if n.passages[p.ID] == p && p.to != nil && p.stamp == stamp {
				n.conclude(p, response)
			}
		}})
	}
	n.packets = append(n.packets, packet{text: fmt.Sprint(n.name, " to ", to.name, ": ", describe(m)), arrive: func() {
		checked := stamp
		if n.sabotage == NoStamps {
			checked.Ordered, checked.Sender, checked.Recipient = false, to.seen.claims[stamp.From], to.seen.claims[stamp.To]
		}
		if in := to.take(m, reply); !to.core.Passed(n.now, checked, in, core.Arrival{To: p.Role}) {
			delete(to.answer, in.Transaction)
			n.note("not taken", describe(m))
			reply(nil)
		}
	}})
}

// conclude takes a reply, which is nil if the request was not served.
func (n *node) conclude(p *passage, response *mc.Message) {
	if p.to = nil; response != nil {
		delete(n.passages, p.ID)
		n.core.Answered(n.now, p.ID, response)
	}
}

func (n *node) inOrder() (passages []*passage) {
	for _, id := range slices.Sorted(maps.Keys(n.passages)) {
		passages = append(passages, n.passages[id])
	}
	return passages
}

// refresh reads the roster, unless the node is cut off from it, and tries again what was not served.
func (n *node) refresh() {
	if !n.deposed {
		n.seen = n.roster
		n.core.Chart(n.claims)
	}
	for _, p := range n.inOrder() {
		if p.to == nil {
			n.try(p)
		}
	}
}

// breakLink has the node give up on what it has sent to another, which may yet arrive.
func (n *node) breakLink(to *node) {
	for _, p := range n.inOrder() {
		if p.to != to {
			continue
		}
		if n.note("recalled", describe(p.Message())); p.Passage.Ordered {
			n.conclude(p, nil)
		} else {
			n.conclude(p, &mc.Message{Status: 503})
		}
	}
}

// endCommit ends the commit under way. One that has failed may have been written.
func (n *node) endCommit(written, ok bool) {
	if n.writing == nil {
		return
	}
	fenced := n.deposed && n.sabotage != NoFence
	if written && !fenced {
		n.write(n.writing)
	}
	switch n.writing = nil; {
	case fenced:
		n.note("fenced", n.name)
	case ok:
		n.note("commits", n.name)
	default:
		n.note("fails to commit", fmt.Sprint(n.name, ", written: ", written))
	}
	n.core.Committed(n.now, ok && !fenced)
}

func (n *node) adopt(p core.Partition) {
	if n.deposed || n.writing != nil {
		return
	}
	n.lastClaim++
	n.owners[p], n.claims[p] = n, n.lastClaim
	n.refresh()
	records := n.load(p)
	n.note("adopts", fmt.Sprint(n.name, ", partition ", p))
	if err := n.core.Adopt(n.now, core.PartitionSet(0).With(p), records); err != nil {
		panic(err) // The records are a node's own.
	}
	if n.core.Undelivered() > 0 {
		n.Counts["adopts with notices owed"]++
	}
}

func (n *node) handOver(p core.Partition) {
	if n.writing != nil {
		return
	}
	n.note("hands over", fmt.Sprint(n.name, ", partition ", p))
	n.core.SaveSoon(n.now)
	n.writing = n.core.Flush()
	n.endCommit(true, true)
	n.speak()
	n.core.Release(n.now, core.PartitionSet(0).With(p))
	n.owners[p], n.claims[p] = nil, 0
}

// expire ends the node's lease.
func (n *node) expire() {
	if n.deposed {
		return
	}
	n.note("loses its lease", n.name)
	n.deposed = true
	for p, owner := range n.owners {
		if owner == n {
			n.owners[p], n.claims[p] = nil, 0
		}
	}
	if n.sabotage != NoHush {
		n.packets = slices.DeleteFunc(n.packets, func(p packet) bool { return p.from == n })
	}
}

// recover lets a deposed node learn that it is, and join again.
func (n *node) recover() {
	if !n.deposed {
		return
	}
	n.endCommit(true, true)
	n.note("rejoins", n.name)
	n.core.Release(n.now, core.AllPartitions)
	if n.deposed = false; n.sabotage == NoHush { // What it has sent while deposed is beyond recall.
		for i := range n.packets {
			n.packets[i].from = nil
		}
	}
}

func (n *node) crash() {
	if n.writing != nil && !n.deposed && n.choose(2) == 0 {
		n.write(n.writing)
	}
	n.note("crashes", n.name)
	n.expire()
	n.packets = slices.DeleteFunc(n.packets, func(p packet) bool { return p.from == n })
	n.boot()
	for _, other := range n.nodes {
		other.breakLink(n)
	}
}
