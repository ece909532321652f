// Package takeover simulates a cluster: three production nodes, a store with claims
// and a fence, and links that delay, reorder and break. Nodes crash, hand partitions
// over, or lose their leases and go on unaware, while users raise and cancel alerts.
//
// It assumes what the server ensures by the clock alone: that a notice to a device
// is no longer on its way once the partition that sent it has another owner.
package takeover

import (
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Sabotage removes one safeguard, to show that the checks need it.
type Sabotage string

// The safeguards.
const (
	None Sabotage = ""
	// NoStamps lets a partition take a request however late it is.
	NoStamps Sabotage = "no stamps"
	// NoFence lets a node commit after its lease has ended.
	NoFence Sabotage = "no fence"
	// NoHush lets it go on sending notices.
	NoHush Sabotage = "no hush"
)

var (
	users  = []mc.UserID{"sip:ana@mc.example", "sip:ben@mc.example", "sip:cho@mc.example"}
	groups = []mc.GroupID{"sip:engines@mc.example", "sip:ladders@mc.example"}
)

// World is one run.
type World struct {
	service  mc.Service
	sabotage Sabotage
	// choose returns a number below its argument. It is the run's only source of chance.
	choose func(int) int
	site   *site.Site
	now    mc.Instant

	records map[string][]byte
	roster
	lastClaim core.Claim
	nodes     []*node
	// packets are on their way, and may arrive in any order.
	packets []packet
	history
	// Trace says what has happened, and Counts how often each kind of thing has.
	Trace  []string
	Counts map[string]int
}

type roster struct {
	owners [core.Partitions]*node
	claims [core.Partitions]core.Claim
}

// A packet is a message on a link or to a device, and what its arrival does.
type packet struct {
	text string
	// from and id are set for a notice to a device.
	from   *node
	id     mc.Transaction
	arrive func()
	// stuck is set if it is to be overtaken by much.
	stuck bool
}

// New returns a cluster that has started, and in which every device is affiliated.
func New(service mc.Service, sabotage Sabotage, choose func(int) int) *World {
	w := &World{service: service, sabotage: sabotage, choose: choose, site: newSite(), now: 1_000_000, records: map[string][]byte{}, history: newHistory()}
	w.Counts = map[string]int{}
	for i := range 3 {
		w.nodes = append(w.nodes, w.newNode(string(rune('a'+i))))
	}
	w.heal()
	w.Trace, w.Counts = nil, map[string]int{}
	return w
}

func newSite() *site.Site {
	var (
		served     []site.User
		controlled []site.Group
	)
	for _, id := range users {
		served = append(served, site.User{
			ID: id, Contact: "sip:192.0.2.1", Affiliate: groups, Allow: mc.SetOf(mc.UserRightActivateEmergencyAlert, mc.UserRightCancelEmergencyAlert),
		})
	}
	for _, id := range groups {
		controlled = append(controlled, site.Group{ID: id, Members: users, Allow: mc.SetOf(mc.GroupRightEmergencyAlert)})
	}
	return site.New("mc.example", mc.DefaultPolicies, served, controlled)
}

// inUse are the partitions that have a user or a group.
func inUse() (used []core.Partition) {
	for _, id := range users {
		used = append(used, core.PartitionOfID(mc.URI(id)))
	}
	for _, id := range groups {
		used = append(used, core.PartitionOfID(mc.URI(id)))
	}
	slices.Sort(used)
	return slices.Compact(used)
}

func pick[T any](w *World, among []T) T { return among[w.choose(len(among))] }

// favour mostly picks the first, so that requests are often about the same alert.
func favour[T any](w *World, among []T) T {
	if w.choose(4) > 0 {
		return among[0]
	}
	return pick(w, among)
}

func (w *World) note(kind, detail string) {
	w.Trace = append(w.Trace, kind+": "+detail)
	w.Counts[kind]++
}

// Step lets one thing happen. Most are progress, so that faults fall in the midst of work.
func (w *World) Step() {
	n := pick(w, w.nodes)
	switch chance := w.choose(100); {
	case chance < 46:
		w.carry()
	case chance < 66:
		n.endCommit(true, true)
	case chance < 71:
		w.ask(n)
	case chance < 80:
		w.now += 100
		n.refresh()
	case chance < 82:
		w.read(n, pick(w, groups))
	case chance < 96:
		if p := pick(w, inUse()); w.owners[p] == nil {
			n.adopt(p)
		}
	case chance < 98:
		n.recover()
	default:
		w.fault(n)
	}
	for _, n := range w.nodes {
		n.advance()
	}
}

func (w *World) fault(n *node) {
	switch w.choose(6) {
	case 0:
		n.crash()
	case 1:
		n.expire()
	case 2:
		if p := pick(w, inUse()); w.owners[p] != nil {
			w.owners[p].handOver(p)
		}
	case 3, 4:
		for _, other := range w.nodes {
			n.breakLink(other)
		}
	default:
		n.endCommit(w.choose(2) == 0, false)
	}
}

// carry lets a packet arrive, or get stuck.
func (w *World) carry() {
	if len(w.packets) == 0 {
		return
	}
	switch i := w.choose(len(w.packets)); {
	case w.packets[i].stuck && w.choose(100) > 0:
	case w.choose(12) == 0:
		w.packets[i].stuck = true
	default:
		w.deliver(i)
	}
}

func (w *World) deliver(i int) {
	p := w.packets[i]
	w.packets = slices.Delete(w.packets, i, i+1)
	w.note("arrives", p.text)
	p.arrive()
}

// heal ends the faults, and runs until nothing is owed. It reports false if that never comes.
func (w *World) heal() bool {
	still := false
	for range 400 {
		w.now += 1000
		for _, n := range w.nodes {
			n.endCommit(true, true)
			n.recover()
		}
		for i, p := range inUse() {
			if w.owners[p] == nil {
				w.nodes[i%len(w.nodes)].adopt(p)
			}
		}
		idle := len(w.packets) == 0
		flowing := slices.ContainsFunc(w.packets, func(p packet) bool { return !p.stuck })
		for i := len(w.packets) - 1; i >= 0; i-- { // What is stuck arrives last, when it can do the most harm.
			if !w.packets[i].stuck || !flowing && still {
				w.deliver(i)
			}
		}
		still = !flowing
		for _, n := range w.nodes {
			n.refresh()
			n.advance()
			idle = idle && n.writing == nil && n.core.Undelivered()+len(n.passages) == 0
		}
		if idle && len(w.packets) == 0 {
			return true
		}
	}
	return false
}

func (w *World) load(p core.Partition) (records []mc.Record) {
	for _, key := range slices.Sorted(maps.Keys(w.records)) {
		if core.PartitionOf(key) == p {
			records = append(records, mc.Record{Key: key, Value: w.records[key]})
		}
	}
	return records
}

func (w *World) write(changes []mc.Record) {
	for _, r := range changes {
		if w.records[r.Key] = r.Value; r.Value == nil {
			delete(w.records, r.Key)
		}
	}
}
