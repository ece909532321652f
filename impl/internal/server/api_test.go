//go:build unix

package server_test

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
	"github.com/mayday/mayday/impl/mc"
)

// staff adds users who have no device: desk may cancel, clerk only alerts, trainee nothing, and outsider is no member.
func (r *rig) staff() (desk *phone) {
	desk, clerk, trainee, outsider := r.roaming("desk", udp), r.roaming("clerk", udp), r.roaming("trainee", udp), r.roaming("outsider", udp)
	clerk.Allow, trainee.Allow = []string{"cancel-emergency-alert"}, nil
	r.groups[0].leave(outsider)
	r.operators(desk, clerk, trainee, outsider)
	return desk
}

func TestAnOperatorCancelsAnAlert(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob, desk, d := r.fixed("ann", udp), r.fixed("bob", tcp), r.staff(), r.disk()
		r.start()
		ann.raise(service, engines)
		bob.expect(bob.notice(service, engines, ann))
		o, alert, clause := r.operator("desk"), alertID(service, engines, ann), map[string]string{video: "24.281 11.2.3.2 ", ptt: "24.379 12.1.3.2 "}[service]

		for name, want := range map[string]string{"trainee": "403 0 " + clause + "1)a)iii)", "outsider": "403 120 " + clause + "+member)"} {
			refused := call[problem](r.operator(name), 403, "alerts/cancel", alert).Request
			equal(t, name+"'s refusal", fmt.Sprint(refused.Status, refused.Warning, " ", refused.Step), want)
		}
		call[problem](o, 404, "alerts/cancel", alertID(service, engines, bob))
		d.failing.Store(true)
		failed := call[problem](o, 503, "alerts/cancel", alert).Request
		equal(t, "the ladder of a failed commit", ladder(failed), []string{"participating>controlling MESSAGE alert-ind=false", "controlling>participating 500"})
		d.failing.Store(false)
		r.wantOutstanding(key(service, engines, ann))

		equal(t, "the step", call[api.Request](o, 200, "alerts/cancel", alert).Step, mc.Step(clause+"2)f)"))
		r.wantOutstanding()
		for _, p := range []*phone{ann, bob} {
			told := p.cancelled(service, engines, desk)
			told.Info["originated-by"] = ann.ID
			p.expect(told)
		}
		r.settled()
		r.logged(field("operator", "desk"), field("msg", "accepted"))
		r.stop()
		equal(t, "the trail", r.trail(audit.AlertCancelled), []string{string(audit.AlertCancelled) + " engines ann by desk operator desk"})
		if refusals := r.trail(audit.Refused); !slices.Contains(refusals, "refused engines trainee operator trainee got 403 at "+clause+"1)a)iii)") {
			t.Errorf("the trail's refusals are %q", refusals)
		}
	})
}

// strandedAlert returns a private alert to a user who has no device, and so no call in which to cancel it.
func (p *phone) strandedAlert(service string, to *phone) *api.AlertID {
	invite := p.private(service, to.ID).urgent(true)
	invite.info["alert-ind"] = "true"
	p.dial(invite).final("INVITE", 404)
	alert := alertID(service, "", p)
	alert.Group, alert.Called = "", mc.UserID(to.ID)
	return alert
}

func TestAnOperatorCancelsAPrivateAlert(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob, desk := r.fixed("ann", udp), r.roaming("bob", tcp), r.staff()
		r.allowPrivateCalls()
		r.users[slices.IndexFunc(r.users, func(u *user) bool { return u.ID == id("clerk") })].Allow = []string{"cancel-emergency-alert"}
		r.start()
		ann.oblige()
		alert := ann.strandedAlert(service, bob)

		refusal := call[problem](r.operator("clerk"), 403, "alerts/cancel", alert)
		equal(t, "the refusal", refusal.Error, "the user lacks the right cancel-private-emergency-call")
		equal(t, "whom it is about", call[api.Request](r.operator(desk.name), 200, "alerts/cancel", alert).About, mc.URI(bob.ID))
		r.wantOutstanding()
		call[problem](r.operator(desk.name), 404, "alerts/cancel", alert)
		r.stop()
		equal(t, "the trail", r.trail(audit.AlertCancelled, audit.EmergencyEnded), []string{
			"alert-cancelled ann bob by desk operator desk", "emergency-ended ann bob by desk operator desk",
		})
	})
}

func TestAnOperatorCancelsAPrivateAlertInACluster(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.roaming("bob", tcp)
	r.staff()
	r.allowPrivateCalls()
	c := r.startCluster()
	ann.oblige()
	alert := ann.strandedAlert(ptt, bob)
	call[api.Request](c.running[0].operator("desk"), 200, "alerts/cancel", alert)
	equal(t, "the alerts", len(call[[]api.Alert](c.running[1].operator(""), 200, "alerts", nil)), 0)
}

func TestAnOperatorEndsAnEmergency(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.fixed("bob", tcp)
		r.staff()
		r.moreHTTP = strings.Replace(r.moreHTTP, "[", fmt.Sprintf("[{name: ann, password-file: password, acts-as: %q}, ", ann.ID), 1)
		r.group(ladders)
		r.allowCalls()
		r.start()
		o, group := r.operator("desk"), alertID(service, engines, nil)
		call[problem](o, 404, "groups/cancel-emergency", group)
		invite := ann.invitation(service).urgent(true)
		invite.info["alert-ind"] = "true"
		legs := ann.inCall(invite, bob)

		groups := listAll[api.Group](o, "groups?")
		equal(t, "how many groups there are", len(groups), 4)
		equal(t, "the first", groups[0], api.Group{
			Service: group.Service, ID: group.Group, Members: 5, Affiliated: 2, Alerts: 1, Emergency: &api.Condition{By: mc.UserID(ann.ID)},
			Call: &api.Call{Joined: 2, Participants: []api.Participant{{User: mc.UserID(ann.ID)}, {User: mc.UserID(bob.ID)}}},
		})
		equal(t, "how many match", len(listAll[api.Group](o, "groups?match=LADD")), 2)

		call[problem](r.operator("trainee"), 403, "groups/cancel-emergency", group)
		call[problem](r.operator("clerk"), 403, "groups/cancel-emergency", group)
		if service == video {
			call[problem](r.operator("ann"), 409, "groups/cancel-emergency", group)
		}
		call[api.Request](o, 200, "groups/cancel-emergency", group)
		r.wantOutstanding(key(service, engines, ann))
		for _, l := range legs {
			l.hearsOfNoEmergency()
		}
		equal(t, "the emergency", listAll[api.Group](o, "groups?")[0].Emergency, nil)
	})
}

// hearsOfNoEmergency takes requests as far as the re-INVITE.
func (l *leg) hearsOfNoEmergency() {
	l.t.Helper()
	m := l.hold()
	for ; !strings.HasPrefix(m.line, "INVITE"); m = l.hold() {
		m.answer(200)
	}
	equal(l.t, "the re-INVITE", m.says(l.t), []string{normalPriority, "false"})
}

// transmission is an INVITE that also asks to transmit. In MCVideo the permission outlasts a slow test, though no media flow.
func (p *phone) transmission(group string) *request {
	r := p.invitation(video)
	r.info["request-uri"], r.part = id(group), r.part+"a=fmtp:MCVideo mc_implicit_request\r\n"
	return r
}

func TestWhoIsTransmitting(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, cat := r.fixed("ann", udp), r.fixed("bob", tcp), r.fixed("cat", udp)
	r.start()
	o := r.operator("")
	legs := ann.inCall(ann.transmission(engines), bob, cat)
	equal(t, "who is transmitting", listAll[api.Group](o, "groups?")[0].Call.Transmitting, []api.Participant{{User: mc.UserID(ann.ID)}})
	legs[0].exchange(bare("BYE"), 200)
	eventually(t, "the transmission to end", func() bool { return listAll[api.Group](o, "groups?")[0].Call.Transmitting == nil })
}

func TestOperatorIsToldWhoKeepsTheEmergency(t *testing.T) {
	t.Parallel()
	const why = "the emergency cannot be ended while another user who is in it is transmitting"
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", tcp)
	r.staff()
	r.allowCalls()
	r.start()
	ann.inCall(ann.transmission(engines).urgent(true), bob)
	refusal := call[problem](r.operator("desk"), 403, "groups/cancel-emergency", alertID(video, engines, nil))
	equal(t, "the reason", refusal.Error, why)
	r.logged(field("msg", "refused"), field("cause", why))
}

func ladder(r api.Request) (rungs []string) {
	for _, g := range r.Ladder {
		rungs = append(rungs, fmt.Sprint(g.From, ">", g.To, " ", g.Summary))
	}
	return rungs
}

func TestRecentRequests(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, eve := r.fixed("ann", udp), r.fixed("bob", tcp), r.roaming("eve", udp)
	bob.Allow = nil
	r.start()
	bob.oblige()
	ann.raise(ptt, engines)
	bob.send(bob.alert(ptt, engines), 403)
	eve.Password = passwordPrefix + "wrong"
	eve.send(eve.registration("600"), 403)

	o := r.operator("")
	requests := listAll[api.Request](o, "requests?")
	var brief []string
	for _, q := range requests {
		brief = append(brief, fmt.Sprint(q.Sender, " ", q.Summary, " ", q.Status, " ", q.Step))
	}
	equal(t, "the requests", brief, []string{
		eve.Identity + " REGISTER 403 authentication",
		bob.ID + " MESSAGE alert-ind=true 403 24.379 12.1.3.1 4)a)ii)",
		ann.ID + " MESSAGE alert-ind=true 200 24.379 12.1.3.1 4)b)iv)",
	})
	refused := requests[1]
	equal(t, "the ladder", ladder(refused), []string{
		"client>participating MESSAGE alert-ind=true", "participating>controlling MESSAGE alert-ind=true",
		"controlling>participating 403 alert-ind=false", "participating>client 403 alert-ind=false",
	})
	if steps := refused.Ladder[1].Steps; steps[len(steps)-1] != refused.Step || !slices.Contains(steps, "24.379 6.3.3.1.13.1 ~otherwise)") {
		t.Errorf("the controlling function ran %q", steps)
	}
	for _, secret := range []string{latitudeCode, "51.50135", passwordPrefix, "Digest "} {
		if strings.Contains(r.get("/api/v1/requests"), secret) {
			t.Errorf("the requests show %q", secret)
		}
	}

	ann.oblige()
	for range 210 {
		ann.send(ann.cancellation(ptt, engines), 200)
	}
	equal(t, "how many are kept", len(call[api.Page[api.Request]](o, 200, "requests?limit=500", nil).Items), 202)
	equal(t, "the refusals among them", listAll[api.Request](o, "requests?refused=true"), requests[:2])
}

func TestDevices(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, eve := r.fixed("ann", udp), r.roaming("eve", tcp)
	for i := range 300 { // More than are looked at in one turn.
		r.users = append(r.users, &user{ID: id(fmt.Sprint("b", i)), Identity: id(fmt.Sprint("b", i)), Organization: "none"})
	}
	r.start()
	eve.send(eve.registration("600"), 200)
	ann.raise(ptt, engines)
	r.metric("mayday_notices_undelivered 1")
	var brief []string
	for _, d := range listAll[api.Device](r.operator(""), "devices?") {
		brief = append(brief, short(fmt.Sprint(d.User, " ", d.Service, d.Groups, d.Fixed, d.Expires.IsZero(), d.Undelivered)))
	}
	equal(t, "the devices", brief, []string{
		"ann mcptt [engines] true true 0", "ann mcvideo [engines] true true 0", "eve mcptt [engines] false false 1", "eve mcvideo [engines] false false 1",
	})
	equal(t, "how many match", len(listAll[api.Device](r.operator(""), "devices?match=eve+%26+co")), 2)
}

func TestTLSAndCredentials(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, ca := r.fixed("ann", udp), tlstest.NewCA(t)
	issue := func() {
		certificate, key := tlstest.PEM(t, ca.Issue(t, "console.example"))
		r.writeFile("web.pem", certificate)
		r.writeFile("web.key", key)
	}
	issue()
	hashing := exec.CommandContext(t.Context(), os.Args[0], "hash-password")
	hashing.Env, hashing.Stdin = r.command().Env, strings.NewReader(operatorPassword+"\n")
	hash, err := hashing.Output()
	must(t, err)
	r.httpPort, r.moreHTTP = freePort(t), fmt.Sprintf("tls: {certificate: web.pem, key: web.key}, operators: [{name: ann, password-hash: %q}]", hash)
	p := r.spawn()
	ann.raise(ptt, engines)

	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: ca.Pool(), ServerName: "console.example"}, ForceAttemptHTTP2: true}
	defer transport.CloseIdleConnections()
	for name, status := range map[string]int{"ann": 200, "nobody": 401} {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "https://"+r.http+"/api/v1/events", http.NoBody)
		must(t, err)
		req.Host = "console.example"
		req.SetBasicAuth(name, operatorPassword)
		res, err := transport.RoundTrip(req)
		must(t, err)
		equal(t, name+"'s status", res.StatusCode, status)
		if status == 200 {
			_, err = bufio.NewReader(res.Body).ReadString('}')
			must(t, err)
		}
		res.Body.Close()
	}

	for range 2 {
		status := exec.CommandContext(t.Context(), os.Args[0], "status", "--config", r.writeSite())
		status.Env = hashing.Env
		if out, err := status.CombinedOutput(); err != nil || !strings.Contains(string(out), ann.ID) || strings.Contains(string(out), "not running") {
			t.Fatalf("status ended with %v:\n%s", err, out)
		}
		issue()
		r.reload(p, "reloaded")
	}
	pass := filepath.Join(r.dir, "data", "http-pass.json")
	info, err := os.Stat(pass)
	must(t, err)
	equal(t, "the pass's mode", info.Mode().Perm(), 0o600)
	p.terminate(t)
	if _, err := os.Stat(pass); err == nil {
		t.Error("the pass outlives the server")
	}
}
