package server_test

import (
	"slices"
	"testing"
)

func TestCleanRestartRepeatsNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", tcp), r.roaming("bob", udp)
	r.start()
	bob.send(bob.registration("600"), 200)
	ann.raise(ptt, engines)
	bob.expect(bob.notice(ptt, engines, ann))
	r.settled()
	r.start()
	r.wantOutstanding(key(ptt, engines, ann))
	bob.wantBound(bob)
	r.settled()
}

// changeSite runs a site, and lets the test change it and start it again. Bob's
// device is fixed or registered, and he is a member of ladders too.
func changeSite(t *testing.T, test func(r *rig, ann, bob *phone)) {
	each(t, []string{"fixed", "registered"}, func(t *testing.T, kind string) {
		r := newRig(t)
		add := map[string]func(string, string) *phone{"fixed": r.fixed, "registered": r.roaming}[kind]
		ann, bob := r.fixed("ann", udp), add("bob", udp)
		r.group(ladders, ann, bob)
		r.start()
		if bob.digest {
			bob.send(bob.registration("600"), 200)
		}
		test(r, ann, bob)
		r.settled()
	})
}

func TestMemberRemoved(t *testing.T) {
	changeSite(t, func(r *rig, ann, bob *phone) {
		bob.raise(ptt, ladders)
		r.groups[0].leave(bob)
		r.groups[1].leave(bob)
		r.start()
		ann.raise(ptt, engines)
		ann.send(ann.alert(ptt, ladders), 200)
		ann.expect(ann.notice(ptt, ladders, bob)) // His alert stands until someone cancels it.
		ann.expect(ann.receipt(ptt, ladders, "true"))
		bob.send(bob.alert(ptt, engines), 403)
	})
}

func TestAffiliateChanged(t *testing.T) {
	changeSite(t, func(r *rig, ann, bob *phone) {
		ann.raise(video, ladders)
		bob.Affiliate = []string{id(ladders)}
		r.start()
		bob.expect(bob.notice(video, ladders, ann))
		ann.raise(video, engines)
		ann.raise(ptt, ladders)
		bob.expect(bob.notice(ptt, ladders, ann))
	})
}

func TestN2Lowered(t *testing.T) {
	changeSite(t, func(r *rig, ann, bob *phone) {
		bob.raise(ptt, ladders)
		bob.N2 = 1
		r.start()
		bob.send(bob.alert(ptt, ladders), 486)
		ann.send(ann.alert(ptt, ladders), 200)
		ann.expect(ann.notice(ptt, ladders, bob))
		ann.expect(ann.receipt(ptt, ladders, "true"))
		ann.raise(ptt, engines)
		bob.expect(bob.notice(ptt, engines, ann))
	})
}

func (r *rig) remove(p *phone) {
	r.users = slices.DeleteFunc(r.users, func(u *user) bool { return u == p.user })
	for _, g := range r.groups {
		g.leave(p)
	}
}

func TestUserRemoved(t *testing.T) {
	changeSite(t, func(r *rig, ann, bob *phone) {
		r.remove(bob)
		r.start()
		ann.raise(ptt, engines)
		bob.digest = false
		bob.send(bob.alert(ptt, engines), 404)
	})
}

func TestContactChanged(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	moved := bob.another("moved", tcp)
	r.start()
	ann.raise(ptt, engines)
	bob.expect(bob.notice(ptt, engines, ann))
	r.settled()

	bob.Contact = moved.contact()
	r.start()
	moved.expect(bob.notice(ptt, engines, ann))
	r.settled()

	bob.Contact = ""
	r.start()
	ann.raise(video, engines)
	r.settled()
}

func TestUserWhoReturnsHasNoOldAffiliations(t *testing.T) {
	changeSite(t, func(r *rig, ann, bob *phone) {
		r.remove(bob)
		r.start()
		r.users = append(r.users, bob.user)
		r.start()
		if bob.digest {
			bob.send(bob.registration("600"), 200)
		}
		ann.raise(ptt, engines)
	})
}
