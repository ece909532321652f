package server_test

import (
	"strings"
	"testing"
)

// refused requires a response's status and Warning text, and a log line with the step.
func (r *rig) refused(res *message, status int, warning, step string) {
	r.t.Helper()
	equal(r.t, "the status", res.status(), status)
	if warning != "" {
		warning = `399 mc.example "` + warning + `"`
	}
	equal(r.t, "Warning", res.Get("Warning"), warning)
	pieces := []string{field("level", "WARN"), field("msg", "refused"), field("status", status), field("step", step)}
	if step != "transport" {
		pieces = append(pieces, field("call-id", res.Get("Call-ID")))
	}
	r.logged(pieces...)
}

func TestRefusals(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob, away := r.fixed("ann", udp), r.fixed("bob", tcp), r.roaming("away", udp)
		rookie, busy, tied := r.fixed("rookie", tcp), r.fixed("busy", udp), r.fixed("tied", udp)
		rookie.Allow, busy.N2, tied.AlertGroup = nil, 1, id(ladders)
		stranger := r.newPhone("stranger", udp, &user{Identity: "sip:stranger@ims.example"})
		r.group(ladders, busy, tied)
		r.group("quiet", ann).Allow = nil
		r.group("template", ann).Preconfigured = true
		r.start()

		step := func(inVideo, inPTT string) string {
			return map[string]string{video: "24.281 " + inVideo, ptt: "24.379 " + inPTT}[service]
		}
		alert := func(change func(*request)) *request {
			req := ann.alert(service, engines)
			change(req)
			return req
		}
		const notAffiliated, unknown = "120 user is not affiliated to this group", "141 user unknown to the participating function"
		mayNot, noBinding := step("11.2.3.1 4)a)ii)", "12.1.3.1 4)a)ii)"), step("11.2.2.1 +unknown)", "12.1.2.1 2a)")
		for _, c := range []struct {
			name          string
			from          *phone
			request       *request
			status        int
			warning, step string
			alertInd      string
		}{
			{"the user may not alert", rookie, rookie.alert(service, engines), 403, "", mayNot, "false"},
			{"the group allows no alerts", ann, ann.alert(service, "quiet"), 403, "", mayNot, "false"},
			{"not the dedicated group", tied, tied.alert(service, engines), 403, "", mayNot, "false"},
			{"the user may not cancel", rookie, rookie.cancellation(service, engines), 403, "", step("11.2.3.2 1)a)iii)", "12.1.3.2 1)a)iii)"), "true"},
			{"an outsider alerts", ann, ann.alert(service, ladders), 403, notAffiliated, step("11.2.3.1 4)b)i)II)", "12.1.3.1 4)b)i)II)"), ""},
			{"an outsider cancels", bob, bob.cancellation(service, ladders), 403, notAffiliated, step("11.2.3.2 +member)", "12.1.3.2 +member)"), ""},
			{"a preconfigured group", ann, ann.alert(service, "template"), 403, "168 alert is not allowed on the preconfigured group", step("11.2.3.1 2A)", "12.1.3.1 2A)"), ""},
			{"beyond N2", busy, busy.alert(service, ladders), 486, "102 too many simultaneous affiliations", step("11.2.2.1 4)", "12.1.2.1 4)"), ""},
			{"an unknown user", stranger, stranger.alert(service, engines), 404, unknown, noBinding, ""},
			{"a user with no device", away, away.alert(service, engines), 404, unknown, noBinding, ""},
			{"an unknown group", ann, ann.alert(service, "nowhere"), 404, "142 unable to determine the controlling function", step("11.2.2.1 +exists)", "12.1.2.1 +exists)"), ""},
			{"no ICSI", ann, alert(func(q *request) { delete(q.headers, "Accept-Contact") }), 403, "Accept-Contact lacks the service's ICSI", step("11.2.3.1 2)", "12.1.3.1 2)"), ""},
			{"no group", ann, alert(func(q *request) { delete(q.info, "request-uri") }), 400, "the info body names no group", step("11.2.2.1 +named)", "12.1.2.1 +named)"), ""},
			{
				"no indicator", ann, alert(func(q *request) { delete(q.info, "alert-ind") }),
				400, "the info body has neither alert-ind nor emergency-ind", step("6.3.1.2 +other)", "6.3.1.3 +other)"), "",
			},
			{
				"the controlling function", ann, alert(func(q *request) { q.uri, q.info["calling-user-id"] = psi(service+"-controlling"), bob.ID }),
				403, "the controlling function takes requests only from its participating function", step("6.3.7.1 +peer)", "6.3.7.1 +peer)"), "",
			},
			{
				"another Request-URI", ann, alert(func(q *request) { q.uri = bob.Identity }),
				404, "the Request-URI is not this service's participating function", step("6.3.7.1 ~unallocated)", "6.3.7.1 ~unallocated)"), "",
			},
		} {
			t.Log(c.name)
			res, want := c.from.try(c.request), content{}
			r.refused(res, c.status, c.warning, c.step)
			if c.alertInd != "" {
				want = content{Service: service, Info: info{"alert-ind": c.alertInd}}
			}
			equal(t, "the body", res.content(t), want)
		}
		r.wantOutstanding()
		r.settled()
	})
}

func TestRefusalTakesBackItsAffiliation(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann := r.fixed("ann", udp)
		ann.N2 = 2
		r.group("quiet", ann).Allow = nil
		r.group(ladders, ann)
		r.start()
		ann.send(ann.alert(service, "quiet"), 403)
		ann.raise(service, ladders)
		ann.send(ann.alert(service, "quiet"), 486)
	})
}

func TestMalformedRequests(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", transport), r.fixed("bob", udp)
		r.start()
		replaced := func(old, with string) string { return strings.Replace(ann.text(ann.alert(ptt, engines)), old, with, 1) }
		withBody := func(kind, body string) string {
			req := ann.cancellation(ptt, engines)
			req.service, req.headers["Content-Type"], req.raw = "", kind, body
			return ann.text(req)
		}
		const infoType = "application/vnd.3gpp.mcptt-info+xml"
		good := ann.alert(ptt, engines).info.xml(ptt)
		for _, c := range []struct {
			text        string
			status      int
			cause, step string
		}{
			{withBody(infoType, good+strings.Repeat(" ", 40_000)), 413, "exceeds 32768 bytes", "transport"},
			{replaced("Call-ID:", "X-Call-ID:"), 400, "missing Call-ID", "transport"},
			{replaced(" MESSAGE\r\n", " INVITE\r\n"), 400, "CSeq method", "transport"},
			{replaced("Max-Forwards: 70", "Max-Forwards 70"), 400, "malformed header line", "transport"},
			{replaced("Max-Forwards: 70", "Require: teleport"), 420, "Require", "decoding"},
			{withBody("", ""), 415, "no mcvideo-info or mcptt-info body", "decoding"},
			{withBody("text/plain", "help"), 415, "no mcvideo-info or mcptt-info body", "decoding"},
			{withBody("multipart/mixed", good), 400, "boundary", "decoding"},
			{withBody(infoType, good[:len(good)-20]), 400, "mcptt-info body", "decoding"},
			{withBody(infoType, strings.Replace(good, ">true<", ">maybe<", 1)), 400, "<alert-ind> is not a Boolean", "decoding"},
			{withBody(infoType, strings.Replace(good, id(engines), "engines", 1)), 400, "<mcptt-request-uri> is not a usable URI", "decoding"},
			{withBody(infoType, strings.Repeat("<a>", 3000)+strings.Repeat("</a>", 3000)), 400, "mcptt-info body", "decoding"},
			{ann.text(ann.request("PING", psi(ptt))), 405, "the method is not supported", "decoding"},
			{ann.text(ann.request("CANCEL", psi(ptt))), 481, "no request to cancel", "dialog"},
		} {
			ann.write(c.text)
			res := ann.response()
			if res.status() != c.status || !strings.Contains(res.Get("Warning"), c.cause) {
				t.Fatalf("wanted %d with %q, and got %s", c.status, c.cause, res)
			}
			r.logged(field("msg", "refused"), field("status", c.status), field("step", c.step), c.cause)
		}
		r.wantOutstanding()
		r.settled()
		ann.raise(ptt, engines)
		bob.expect(bob.notice(ptt, engines, ann))
	})
}

func TestOptions(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.roaming("ann", udp)
	r.start()
	ann.write(ann.text(ann.request("OPTIONS", "sip:mc.example")))
	res := ann.response()
	equal(t, "the status, without credentials", res.status(), 200)
	equal(t, "Allow", res.Get("Allow"), "MESSAGE, REGISTER, PUBLISH, SUBSCRIBE, NOTIFY, OPTIONS, REFER, INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO")
	equal(t, "Supported", res.Get("Supported"), "timer, 100rel, tdialog, norefersub, multiple-refer, replaces")
}
