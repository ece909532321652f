//go:build unix

package server_test

import (
	"fmt"
	"strings"
	"testing"
)

const scene, spare = "scene", "spare"

// twoSystems is two whole servers. The first has engines and its members, and the
// regroup or temporary group scene. The second has ladders, and its members.
type twoSystems struct {
	near, far     *rig
	ann, bob, zoe *phone
}

func newTwoSystems(t *testing.T, between string) twoSystems {
	s := twoSystems{near: newRig(t), far: newRig(t)}
	s.near.port, s.far.port = freePort(t), freePort(t)
	s.ann, s.bob, s.zoe = s.near.fixed("ann", udp), s.near.fixed("bob", tcp), s.far.fixed("zoe", udp)
	s.far.groups[0].ID, s.zoe.Affiliate = id(ladders), []string{id(ladders)}
	const route = "routes: {to: \"sip:127.0.0.1:%s;transport=%s\"}"
	s.near.more, s.far.more = fmt.Sprintf(route, s.far.port, between), fmt.Sprintf(route, s.near.port, between)
	s.near.allowCalls()
	s.far.allowCalls()
	return s
}

func eachPair(t *testing.T, test func(t *testing.T, s twoSystems, service string)) {
	each(t, []string{"mcvideo udp", "mcptt tcp"}, func(t *testing.T, name string) {
		service, between, _ := strings.Cut(name, " ")
		test(t, newTwoSystems(t, between), service)
	})
}

func (p *phone) invitationTo(service, temporary, constituent string) *request {
	r := p.invitation(service)
	r.info["request-uri"], r.info["associated-group-id"] = id(temporary), id(constituent)
	return r
}

// toldOf takes a MESSAGE, and requires that its body has each of the texts.
func (p *phone) toldOf(texts ...string) {
	p.t.Helper()
	m := p.incoming("MESSAGE")
	m.answer(200)
	for _, text := range texts {
		if !strings.Contains(m.body, text) {
			p.t.Fatalf("%s was not told of %s: %s", p.name, text, m)
		}
	}
}

func TestTemporaryGroupAcrossTwoServers(t *testing.T) {
	eachPair(t, func(t *testing.T, s twoSystems, service string) {
		ann, bob, zoe := s.ann, s.bob, s.zoe
		s.near.group(scene).Constituents = []string{id(engines), id(ladders)}
		s.far.groups[0].RegroupedInto = id(scene)
		s.near.start()
		s.far.start()

		if refusal := zoe.dial(zoe.invitationTo(service, ladders, ladders)).final("INVITE", 403); !strings.Contains(refusal.Get("Warning"), `"148 `) {
			t.Errorf("a call to a constituent gets %s", refusal)
		}
		caller := ann.dial(ann.invitationTo(service, scene, engines))
		toBob, ringing := bob.invited()
		toZoe, invite := zoe.invited()
		equal(t, "the invitation", invite.content(t).Info, info{
			"session-type": "prearranged", "request-uri": zoe.ID, "calling-user-id": ann.ID,
			"calling-group-id": id(scene), "associated-group-id": id(ladders),
		})
		toZoe.accept(invite)
		if ok := caller.final("INVITE", 200); !strings.Contains(ok.Get("Warning"), `"148 `) {
			t.Errorf("the caller is not told of the regrouping: %s", ok)
		}
		toBob.accept(ringing)
		toBob.exchange(bob.invitation(service), 200) // Once this is through, so is his answer.

		// An emergency that begins on the second server raises the legs on the first.
		toZoe.exchange(zoe.invitation(service).urgent(true), 200)
		for _, other := range []*leg{caller, toBob} {
			equal(t, "the re-INVITE", other.accept(other.incoming("INVITE")).says(t), []string{emergencyPriority, "true"})
			other.exchange(other.invitation(service), 200)
		}

		// A listener on the second learns who is in the call on the first.
		watch := zoe.request("SUBSCRIBE", psi(service))
		watch.headers["Event"], watch.headers["Expires"], watch.headers["Contact"] = "conference", "600", "<"+zoe.contact()+">"
		watch.service, watch.info = service, info{"request-uri": id(scene)}
		zoe.send(watch, 200)
		for heard := false; !heard; {
			m := zoe.incoming("NOTIFY")
			m.answer(200)
			heard = strings.Contains(m.body, ann.ID) && strings.Contains(m.body, bob.ID)
		}
		zoe.oblige()

		caller.exchange(bare("BYE"), 200)
		toBob.exchange(bare("BYE"), 200)
		s.near.wantLegs(0)
		s.far.wantLegs(0)
	})
}

func (p *phone) regroup(service, action, lists string) *request {
	r := p.cancellation(service, scene)
	r.info, r.partType = info{"client-id": p.clientID()}, "application/vnd.3gpp."+service+"-regroup+xml"
	r.part = fmt.Sprintf(`<%sregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><%[1]sregroup-Params>
		<preconfig-group-id><preconfigured-group>%s</preconfigured-group></preconfig-group-id>
		<%[1]s-regroup-uri><%[1]s-regroup-uri>%[3]s</%[1]s-regroup-uri></%[1]s-regroup-uri>%[4]s
		<regroup-action>%[5]s</regroup-action></%[1]sregroup-Params></%[1]sregroup>`, service, id(spare), id(scene), lists, action)
	return r
}

// startForRegroups has the second server's default route send its users' regroups to the first.
func (s twoSystems) startForRegroups() {
	s.near.group(spare).Preconfigured = true
	s.zoe.Allow = append(s.zoe.Allow, "regroup")
	s.near.start()
	s.far.start()
}

func TestGroupRegroupAcrossTwoServers(t *testing.T) {
	eachPair(t, func(_ *testing.T, s twoSystems, service string) {
		ann, bob, zoe := s.ann, s.bob, s.zoe
		s.startForRegroups()
		groups := "<groups-for-regroup><group>" + id(engines) + "</group><group>" + id(ladders) + "</group></groups-for-regroup>"
		ann.send(ann.regroup(service, "create", groups), 403)
		zoe.send(zoe.regroup(service, "create", groups), 200)
		for _, p := range []*phone{ann, bob, zoe} {
			p.toldOf(">create<", id(scene), groups)
		}

		caller := zoe.dial(zoe.invitationTo(service, scene, ladders))
		toAnn, toBob := ann.pickUp(), bob.pickUp()
		caller.final("INVITE", 200)
		toBob.exchange(bare("BYE"), 200)
		caller.exchange(bare("BYE"), 200)
		toAnn.ends()

		// The regroup outlasts a restart, and an alert waits for the server that is down.
		s.near.metric("mayday_notices_undelivered 0")
		s.near.stop()
		zoe.send(zoe.alert(service, scene), 200)
		zoe.toldOf("alert-ind-rcvd", id(scene))
		s.near.start()
		ann.toldOf(zoe.ID, id(scene), "zoe &amp; Co", latitudeCode)
		bob.toldOf(zoe.ID, id(scene))
		s.near.wantOutstanding(key(service, scene, zoe))

		zoe.send(zoe.regroup(service, "remove", ""), 200)
		for _, p := range []*phone{ann, bob, zoe} {
			p.toldOf(">remove<", id(scene))
		}
		zoe.toldOf("alert-ind-rcvd", id(ladders))
		s.near.wantOutstanding()
		s.far.wantOutstanding(key(service, ladders, zoe))
	})
}

func TestUserRegroupAcrossTwoServers(t *testing.T) {
	eachPair(t, func(_ *testing.T, s twoSystems, service string) {
		ann, zoe := s.ann, s.zoe
		s.startForRegroups()
		users := "<users-for-regroup><user>" + ann.ID + "</user><user>" + zoe.ID + "</user></users-for-regroup>"
		zoe.send(zoe.regroup(service, "create", users), 200)
		ann.toldOf(">create<", users)
		zoe.toldOf(">create<", users)
		ann.raise(service, scene)
		zoe.expect(zoe.notice(service, scene, ann))
	})
}

func TestASpeakerIsHandedOverBetweenTwoServers(t *testing.T) {
	eachPair(t, func(t *testing.T, s twoSystems, service string) {
		yan := s.far.fixed("yan", udp)
		yan.Affiliate = []string{id(ladders)}
		s.startForRegroups()
		dial := func(p *phone, invite *request) *handset {
			h := newHandset(t, 96)
			invite.part = h.describe(service, true)
			h.leg = p.dial(invite)
			return h
		}
		invite := s.zoe.invitation(service)
		invite.info["request-uri"] = id(ladders)
		zoe := dial(s.zoe, invite)
		yan.pickUp()
		zoe.final("INVITE", 200)

		groups := "<groups-for-regroup><group>" + id(engines) + "</group><group>" + id(ladders) + "</group></groups-for-regroup>"
		s.zoe.send(s.zoe.regroup(service, "create", groups), 200)
		for _, p := range []*phone{s.ann, s.bob, s.zoe, yan} {
			p.toldOf(">create<", id(scene))
		}
		zoe.signal(floorRequest)
		zoe.signalled(floorGranted)

		ann := dial(s.ann, s.ann.invitationTo(service, scene, engines))
		ann.final("INVITE", 200)
		ann.listensTo(zoe)
		s.near.metric(`mayday_requests_total{method="INFO",status="200"} 1`)
	})
}
