//go:build unix

package server_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/mc"
)

// named returns a name whose user, while three nodes run, is so many nodes on from the owner of the group engines.
func named(name string, distance core.Partition) string {
	for core.PartitionOfID(mc.URI(id(name)))%3 != (core.PartitionOfID(mc.URI(id(engines)))+distance)%3 {
		name += "x"
	}
	return name
}

// nameless leaves out the client ID, which would bring a device's first alert a second receipt.
func nameless(r *request) *request {
	delete(r.info, "client-id")
	return r
}

// learnsOf accepts requests until one tells of an alert with the location, or of a cancellation if that is empty.
func (p *phone) learnsOf(place string) {
	p.t.Helper()
	for {
		m := p.hold()
		m.answer(200)
		if c := m.content(p.t); c.Location == place && c.Info["alert-ind"] == fmt.Sprint(place != "") && c.Info["alert-ind-rcvd"] == "" {
			return
		}
	}
}

func (p *phone) alertFrom(number int) *request {
	r := nameless(p.alert(ptt, engines))
	r.location = location(ptt, number)
	return r
}

func wantRetryAfter(t *testing.T, res *message) {
	t.Helper()
	if res.status()/100 != 5 || res.Get("Retry-After") == "" {
		t.Errorf("wanted a 5xx with Retry-After, and got %s", res)
	}
}

func TestAnyNodeTakesAnyRequest(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, bob := r.roaming("ann", transport), r.fixed("bob", transport)
		c := r.startCluster()
		ann.oblige()
		ann.send(ann.registration("600"), 200)
		c.quiet()
		for i, n := range c.running {
			ann.speakTo(n)
			ann.send(ann.alertFrom(i), 200)
			bob.learnsOf(location(ptt, i))
			for _, reader := range c.running {
				reader.wantOutstanding(key(ptt, engines, ann))
			}
			ann.send(nameless(ann.cancellation(ptt, engines)), 200)
			bob.learnsOf("")
			for _, reader := range c.running {
				reader.wantOutstanding()
			}
			ann.send(ann.alert(ptt, "nobody"), 404)
			if held := n.get("/metrics"); !strings.Contains(held, "\nmayday_partitions 2") {
				t.Errorf("%s does not hold a third of the partitions", n.name)
			}
		}
	})
}

func TestDeviceIsReachedThroughTheNodeThatHasItsFlow(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.roaming("bob", transport)
		c := r.startCluster()
		ann.oblige()
		behindNAT := bob.registration("600")
		behindNAT.headers["Contact"] = "<sip:bob@bob.invalid:1;transport=" + transport + ">"
		bob.send(behindNAT, 200)
		c.quiet()
		ann.send(ann.alertFrom(1), 200)
		m := bob.hold()
		m.answer(200)
		if via := m.Get("Via"); !strings.Contains(via, " "+bob.node[transport]+";") {
			t.Errorf("the notice has come by %s, and not by %s", via, bob.node[transport])
		}
		c.quiet()

		subscribe, watcher := bob.subscription(ptt)
		if contact := bob.send(subscribe, 200).Get("Contact"); !strings.Contains(contact, "@"+bob.node[transport]+";") {
			t.Errorf("the dialog leads to %s, and not to %s", contact, bob.node[transport])
		}
		watcher.oblige()
	})
}

// alertPastLostEdge raises an alert for bob, once the node that has his flow has stopped.
func (r *rig) alertPastLostEdge(transport string) (*phone, *nodes, *node) {
	ann, bob := r.fixed("ann", udp), r.roaming("bob", transport)
	c := r.startCluster()
	ann.oblige()
	bob.send(bob.registration("600"), 200)
	c.quiet()
	edge := c.otherThan(c.ownerOf(bob.ID))
	c.drop(edge)
	edge.stop()
	c.settle()
	ann.speakTo(c.running[0])
	ann.send(ann.alertFrom(1), 200)
	return bob, c, edge
}

func TestDeviceIsReachedDirectlyOnceItsNodeIsGone(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		bob, _, _ := newRig(t).alertPastLostEdge(transport)
		bob.learnsOf(location(ptt, 1))
	})
}

// A device may refuse any server but its own, and a NAT keeps the others from it altogether.
func TestNoticeOutlastsTheRestartOfTheDevicesNode(t *testing.T) {
	each(t, []string{"refuses", "is deaf"}, func(t *testing.T, manner string) {
		r := newRig(t)
		bob, c, edge := r.alertPastLostEdge(udp)
		if stray := bob.hold(); manner == "refuses" {
			stray.answer(403)
			r.logged("did not take a notice", "only from the node")
		}
		c.change(func() { c.stalled = true }) // A move of bob's partition would send it again in any case.
		back := c.start(edge.name)
		for {
			m := bob.hold()
			if strings.Contains(m.Get("Via"), " "+back.sip[udp]+";") {
				equal(t, "the notice's location", m.content(t).Location, location(ptt, 1))
				m.answer(403) // From its own node, that is the device's last word.
				break
			}
		}
		r.logged("refused a notice")
	})
}

func TestNewOwnerDeliversWhatWasOwedInOrder(t *testing.T) {
	each(t, []string{"group", "member"}, func(t *testing.T, lost string) {
		r := newRig(t)
		ann, bob := r.fixed(named("ann", 0), tcp), r.fixed(named("bob", 1), tcp)
		c := r.startCluster()
		ann.oblige()
		ann.speakTo(c.ownerOf(ann.ID))
		members, dying := c.ownerOf(bob.ID), c.ownerOf(bob.ID)
		if lost == "group" { // The notices wait with the group while the member's node takes none.
			dying = c.ownerOf(id(engines))
			c.change(func() { members.cutOff = errNoQuorum })
		}
		for i := range 3 {
			ann.send(ann.alertFrom(i), 200)
		}
		ann.send(nameless(ann.cancellation(ptt, engines)), 200)
		ann.send(ann.alertFrom(3), 200)
		if c.kill(dying); lost == "group" {
			c.change(func() { members.cutOff = nil })
		}
		for _, place := range []string{location(ptt, 0), location(ptt, 1), location(ptt, 2), "", location(ptt, 3)} {
			bob.learnsOf(place)
		}
		bob.oblige()
		c.settle()
		r.wantOutstanding(key(ptt, engines, ann))
	})
}

func TestRequestWaitsForATakeover(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed(named("ann", 1), tcp), r.fixed("bob", udp)
	c := r.startCluster()
	ann.oblige()
	for i, lost := range []string{id(engines), ann.ID} {
		dying := c.ownerOf(lost)
		c.change(func() { c.stalled = true })
		c.kill(dying)
		for _, n := range c.running {
			r.logged(field("at", n.name), "a link has ended", field("node", dying.name))
		}
		ann.speakTo(c.running[0])
		ann.write(ann.text(ann.alertFrom(i)))
		ann.send(ann.request("OPTIONS", psi(ptt)), 200) // The alert is ahead of it, and has no answer yet.
		c.change(func() { c.stalled = false })
		equal(t, "the alert's status", ann.response().status(), 200)
		bob.learnsOf(location(ptt, i))
		c.settle()
	}
}

func TestRequestThatALostNodeHadIsNotRunAgain(t *testing.T) {
	each(t, []string{"group", "user"}, func(t *testing.T, lost string) {
		r := newRig(t)
		ann := r.fixed(named("ann", 1), udp)
		c := r.startCluster()
		ann.oblige()
		user, group := c.ownerOf(ann.ID), c.ownerOf(id(engines))
		ann.speakTo(c.otherThan(user, group))
		var runs atomic.Int32
		writing, written := make(chan struct{}), make(chan struct{})
		hold := func(changes []mc.Record) {
			if slices.ContainsFunc(changes, func(r mc.Record) bool { return strings.Contains(r.Key, "/alert/") && r.Value != nil }) && runs.Add(1) == 1 {
				close(writing)
				<-written
			}
		}
		c.change(func() {
			for _, n := range c.running {
				n.committing = hold
			}
		})
		alert := ann.text(ann.alertFrom(0))
		ann.write(alert)
		<-writing
		c.kill(map[string]*node{"group": group, "user": user}[lost])
		res := ann.response()
		close(written)
		wantRetryAfter(t, res)
		c.settle()
		ann.write(alert)
		equal(t, "the statuses of the alert and of its retransmission", []int{res.status(), ann.response().status()}, []int{504, 504})
		equal(t, "the times that it was run", runs.Load(), 1)
	})
}

func TestNodeThatMayHaveBeenReplacedSendsNoNotice(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, bob := r.fixed(named("ann", 1), udp), r.fixed(named("bob", 2), transport)
		c := r.startCluster()
		ann.oblige()
		owner := c.ownerOf(bob.ID)
		ann.send(ann.alertFrom(0), 200)
		ann.send(ann.alertFrom(1), 200)
		first := bob.hold()
		owner.metric("mayday_notices_undelivered 2")
		c.change(func() { owner.cutOff = errNoQuorum })
		first.answer(200)
		owner.metric("mayday_notices_undelivered 1") // It sends, if it is going to, before it counts.
		bob.speakTo(owner)
		wantRetryAfter(t, bob.try(bob.request("OPTIONS", psi(ptt))))
		equal(t, "the notices sent meanwhile", len(bob.requests), 0)
		c.change(func() { owner.cutOff = nil })
		bob.learnsOf(location(ptt, 1))
	})
}

func TestOperatorCancelsAtAnyNode(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	r.operators(bob)
	c := r.startCluster()
	ann.oblige()
	alert := alertID(ptt, engines, ann)
	for i, n := range c.running {
		o := n.operator(bob.name)
		ann.send(ann.alertFrom(i), 200)
		bob.learnsOf(location(ptt, i))
		o.wantReach(alert, "bob received")
		equal(t, "the status of the cancellation", call[api.Request](o, 200, "alerts/cancel", alert).Status, 200)
		bob.learnsOf("")
		n.wantOutstanding()
		call[struct{}](o, 404, "alerts/cancel", alert)
	}
}

func TestRollingRestartLosesNoAlert(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", tcp), r.fixed("bob", tcp)
	c := r.startCluster()
	ann.oblige()
	bob.oblige()
	sent := 0
	for _, old := range slices.Clone(c.running) {
		ann.speakTo(c.otherThan(old))
		c.drop(old)
		// Every alert must get its 200, while partitions leave the old node and then move to the new.
		during := func(change func()) {
			var changing sync.WaitGroup
			done := make(chan struct{})
			changing.Go(func() { defer close(done); change() })
			defer changing.Wait()
			for last := sent + 1000; sent < last; {
				ann.send(ann.alertFrom(sent), 200)
				sent++
				select {
				case <-done:
					return
				default:
				}
			}
		}
		during(old.stop)
		fresh := c.start(old.name)
		during(func() {
			eventually(t, "the new node to hold its share", func() bool { return strings.Contains(fresh.get("/metrics"), "\nmayday_partitions 2") })
		})
		c.settle()
	}
	for i := range sent {
		bob.learnsOf(location(ptt, i))
	}
}

func TestNodeWithoutQuorumRefuses(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	c := r.startCluster()
	ann.oblige()
	for _, n := range c.running {
		c.change(func() { n.cutOff = errNoQuorum })
		ann.speakTo(n)
		wantRetryAfter(t, ann.try(ann.alertFrom(0)))
		for _, path := range []string{"/readyz", "/api/v1/alerts"} {
			if status, header, _ := n.fetch(http.MethodGet, path, ""); status != http.StatusServiceUnavailable || header.Get("Retry-After") == "" {
				t.Errorf("%s of %s gives %d and %v", path, n.name, status, header)
			}
		}
		c.change(func() { n.cutOff = nil })
	}
	c.settle()
	r.wantOutstanding()
	ann.send(ann.alertFrom(1), 200)
	equal(t, "the first notice", bob.hold().content(t).Location, location(ptt, 1))
}

func TestDeposedNodeAcknowledgesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.fixed("ann", udp)
	c := r.startCluster()
	for len(c.running) > 1 { // The one that is left has the user and the group, and needs no link.
		n := c.running[1]
		c.drop(n)
		n.stop()
	}
	c.settle()
	old := c.running[0]
	ann.oblige()
	ann.speakTo(old)
	ann.send(ann.alertFrom(0), 200)
	c.quiet()
	c.depose(old)
	fresh := c.start("d")
	c.settle()

	wantRetryAfter(t, ann.try(nameless(ann.cancellation(ptt, engines))))
	wantRetryAfter(t, ann.try(ann.alert(ptt, "nobody"))) // Not even a refusal, which changes nothing.
	ann.speakTo(fresh)
	ann.send(nameless(ann.cancellation(ptt, engines)), 200)
	fresh.wantOutstanding()
	stale := make(chan int)
	go func() {
		status, _, _ := old.fetch(http.MethodGet, "/api/v1/alerts", "")
		stale <- status
	}()
	r.logged(field("at", old.name), "no findings")
	c.change(func() { old.cutOff = errNoQuorum }) // That spares the read its wait.
	equal(t, "the status of a read", <-stale, http.StatusServiceUnavailable)
	c.revive(old)
	old.wantOutstanding()
}

func TestCallOnADeadNodeEndsAndIsJoinedAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed(named("ann", 1), udp), r.fixed(named("bob", 2), tcp)
	r.allowCalls()
	c := r.startCluster()
	dying := c.ownerOf(id(engines))
	ann.speakTo(c.otherThan(dying))
	legs := ann.inCall(nameless(ann.invitation(ptt)).urgent(true), bob)
	c.quiet()
	c.change(func() { c.stalled = true }) // So the members stay where they are, and it is the link's end that ends their legs.
	c.kill(dying)
	for _, l := range legs {
		l.ends()
	}
	r.wantLegs(0)
	c.change(func() { c.stalled = false })
	told := ann.incoming("MESSAGE") // The group cannot know that its 200 reached the caller.
	told.answer(200)
	equal(t, "the notice's emergency-ind", told.content(t).Info["emergency-ind"], "true")
	c.settle()

	caller := ann.dial(nameless(ann.invitation(ptt)))
	toBob, invite := bob.invited()
	equal(t, "the priority of the new call", invite.Get("Resource-Priority"), emergencyPriority)
	toBob.accept(invite)
	caller.final("INVITE", 200)
}

func TestDeadNodesUserIsToldThatItsCallIsOver(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, bob := r.fixed(named("ann", 0), transport), r.fixed(named("bob", 0), udp)
		r.allowCalls()
		c := r.startCluster()
		leg := ann.inCall(nameless(ann.invitation(ptt)), bob)[0]
		leg.exchange(bare("OPTIONS"), 200) // All that the node sent before this answer has now arrived.
		c.depose(c.ownerOf(ann.ID))        // It has the whole call, so nothing makes it end the leg itself.
		leg.ends()
	})
}

func TestTokenForAnotherIdentityIsRefusedInACluster(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.member("ann", udp), r.member("bob", udp)
	tokens := r.issuer()
	r.startCluster()
	ann.send(ann.signOn(ptt, tokens.token(ann)), 200)
	if refusal := ann.send(ann.signOn(ptt, tokens.token(bob)), 403); !strings.Contains(refusal.Get("Warning"), "in a cluster") {
		t.Errorf("the refusal does not say why: %s", refusal)
	}
}

func TestListsCoverTheWholeCluster(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	var want []string
	for i := range 9 {
		p := r.fixed(fmt.Sprint("unit", i), udp)
		r.group(fmt.Sprint("team", i), p)
		want = append(want, p.ID, p.ID)
	}
	c := r.startCluster()
	for _, n := range c.running {
		var users []string
		for _, d := range listAll[api.Device](n.operator(""), "devices?match=") {
			users = append(users, string(d.User))
		}
		equal(t, "the devices", users, want)
		equal(t, "the number of groups", len(listAll[api.Group](n.operator(""), "groups?match=")), 2*len(r.groups))
	}
}

func TestRegroupSpansNodes(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, zoe := r.fixed("ann", udp), r.fixed("zoe", tcp)
	other := named(ladders, 1)
	r.groups[0].leave(zoe)
	r.group(other, zoe)
	r.group(spare).Preconfigured = true
	zoe.Affiliate, zoe.Allow = []string{id(other)}, append(zoe.Allow, "regroup")
	r.allowCalls()
	r.operators(zoe)
	c := r.startCluster()
	groups := "<groups-for-regroup><group>" + id(engines) + "</group><group>" + id(other) + "</group></groups-for-regroup>"
	zoe.send(nameless(zoe.regroup(ptt, "create", groups)), 200)
	for _, p := range r.phones {
		p.toldOf(">create<", id(scene))
	}
	c.quiet()

	legs := zoe.inCall(nameless(zoe.invitationTo(ptt, scene, other)), ann)
	legs[0].exchange(bare("BYE"), 200)
	legs[1].ends()
	r.wantLegs(0)

	zoe.oblige()
	zoe.send(nameless(zoe.alert(ptt, scene)), 200)
	ann.toldOf(zoe.ID, id(scene), latitudeCode)
	c.quiet()
	r.wantOutstanding(key(ptt, scene, zoe))
	call[api.Request](r.operator(zoe.name), 200, "alerts/cancel", alertID(ptt, scene, zoe))
	ann.learnsOf("")
	c.quiet()
	r.wantOutstanding()
}
