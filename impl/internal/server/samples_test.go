package server_test

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// This file plays the messages of other implementations to a running server.
// Package wire asserts what each decodes to; here they must have their effect.

var (
	viaField     = regexp.MustCompile(`(?mi)^(?:via|v)\s*:.*\r\n(?:[ \t].*\r\n)*`)
	lengthField  = regexp.MustCompile(`(?mi)^(?:content-length|l)\s*:.*\r\n`)
	hopField     = regexp.MustCompile(`(?mi)^(?:contact|m|path|route|record-route)\s*:.*\r\n(?:[ \t].*\r\n)*`)
	hopHost      = regexp.MustCompile(`(sips?:(?:[^@<>\s]*@)?)[\w.-]+(?::\d+)?`)
	hopTransport = regexp.MustCompile(`(?i)transport=\w+`)
	ipv4         = regexp.MustCompile(`\b\d{1,3}(?:\.\d{1,3}){3}\b`)
)

const sampleToken = "DUMMY.DUMMY.DUMMY"

func sampleFolder(t *testing.T) string {
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	return filepath.Join(shared, "samples", "sip")
}

// sample returns a file as the phone would send it: every address leads to the
// phone, and its identity is asserted. The edits are pairs of old and new text.
func (p *phone) sample(name string, edits ...string) string {
	p.t.Helper()
	data, err := os.ReadFile(filepath.Join(sampleFolder(p.t), name+".sip"))
	must(p.t, err)
	text := strings.NewReplacer(edits...).Replace(ipv4.ReplaceAllString(string(data), p.host))
	head, body, _ := strings.Cut(text, "\r\n\r\n")
	start, fields, _ := strings.Cut(head+"\r\n", "\r\n")
	fields = hopField.ReplaceAllStringFunc(viaField.ReplaceAllString(fields, ""), func(field string) string {
		return hopTransport.ReplaceAllString(hopHost.ReplaceAllString(field, "${1}"+p.address), "transport="+p.transport)
	})
	if p.transport != udp { // A datagram's end bounds its body, and one sample has more after it.
		fields = lengthField.ReplaceAllString(fields, fmt.Sprintf("Content-Length: %d\r\n", len(body)))
	}
	if p.Identity != "" {
		fields += "P-Asserted-Identity: <" + p.Identity + ">\r\n"
	}
	return fmt.Sprintf("%s\r\nVia: SIP/2.0/%s %s;branch=z9hG4bK%s\r\n%s\r\n%s", start, strings.ToUpper(p.transport), p.address, rand.Text(), fields, body)
}

// play sends a sample, which must get the status and a Warning that holds the reason.
func (p *phone) play(name string, status int, reason string, edits ...string) *message {
	p.t.Helper()
	p.write(p.sample(name, edits...))
	res := p.response()
	for res.status() < 200 {
		res = p.response()
	}
	if res.status() != status || !strings.Contains(strings.Join(res.Values("Warning"), " "), reason) {
		p.t.Fatalf("%s: wanted %d for %q, and got %s", name, status, reason, res)
	}
	return res
}

// visit is a site for another maker's device, with a console in each of its groups.
type visit struct {
	*phone
	console *phone
	token   string
}

// newVisit starts a server at which only the device's token and requests affiliate it.
func newVisit(t *testing.T, id, identity, serviceIdentities string, groups ...string) visit {
	r := newRig(t)
	idms, console, device := r.issuer(), r.fixed("console", udp), r.member("device", tcp)
	device.ID, device.Identity, device.Affiliate, console.Affiliate, r.groups = id, identity, nil, groups, nil
	for _, name := range groups {
		r.group("", console, device).ID = name
	}
	r.allowCalls()
	r.allowPrivateCalls()
	r.more += "\nservice-identities: {" + serviceIdentities + "}"
	return visit{device, console, idms.token(device)}
}

// hearsAlert has the console raise an alert, of which the device must be told.
func (v visit) hearsAlert(service, group string) *message {
	v.t.Helper()
	v.consoleAlerts(service, group)
	want := v.notice(service, "", v.console)
	want.Info["calling-group-id"] = group
	return v.expect(want)
}

// calls plays an INVITE, whose call the console must be invited to. The device then hangs up.
func (v visit) calls(name, priority, emergency, peril string) {
	v.t.Helper()
	v.settled() // What an INVITE says beside an unanswered notice is said again by MESSAGE.
	caller := &leg{phone: v.phone, invite: v.sample(name), sequence: 1}
	caller.callID, caller.local = caller.field("Call-ID"), caller.field("From")
	v.write(caller.invite)
	callee, m := v.console.invited()
	callee.accept(m)
	said := m.content(v.t).Info
	equal(v.t, name, []string{said["calling-user-id"], m.Get("Resource-Priority"), said["emergency-ind"], said["imminentperil-ind"]},
		[]string{v.ID, priority, emergency, peril})
	caller.final("INVITE", 200)
	caller.exchange(bare("BYE"), 200)
	callee.ends()
}

// callsConsole plays a private call's INVITE, with the console in the called user's place.
func (v visit) callsConsole(name, called, mode string) {
	v.t.Helper()
	v.settled() // What an INVITE says beside an unanswered notice is said again by MESSAGE.
	caller := &leg{phone: v.phone, invite: v.sample(name, called, v.console.ID), sequence: 1}
	caller.callID, caller.local = caller.field("Call-ID"), caller.field("From")
	v.write(caller.invite)
	callee, m := v.console.invited()
	callee.accept(m)
	equal(v.t, name, m.content(v.t).Info, info{"session-type": "private", "request-uri": v.console.ID, "calling-user-id": v.ID})
	equal(v.t, "Answer-Mode", m.Get("Answer-Mode"), mode)
	caller.final("INVITE", 200)
	caller.exchange(bare("BYE"), 200)
	callee.ends()
}

func (v visit) consoleAlerts(service, group string) {
	v.t.Helper()
	alert := v.console.alert(service, "")
	alert.info["request-uri"] = group
	v.console.send(alert, 200)
	v.console.hold().answer(200)
}

// visits take each maker's samples in the order in which its device would send them.
var visits = map[string]func(t *testing.T){
	"cims": func(t *testing.T) {
		v := newVisit(t, "tel:+15555550101", "sip:+15555550101@ptt.cims.example.kr",
			`mcptt: ["sip:mcptt_psi@ptt.cims.example.kr"], mcvideo: ["sip:mcvideo_psi@ptt.cims.example.kr"]`, "tel:g101", "tel:g103")
		v.Affiliate = []string{"tel:g101"}
		v.start()
		v.play("cims-register-mcptt-mcvideo", 403, notAuthorised)
		v.play("cims-register-mcptt-mcvideo", 200, "", sampleToken, v.token)
		v.play("cims-publish-mcvideo-affiliation", 200, "")
		v.hearsAlert(video, "tel:g103")
		v.hearsAlert(ptt, "tel:g101")
		v.calls("cims-invite-mcvideo-group", "", "", "")
		v.callsConsole("cims-invite-private", "tel:+15555550102", "Manual")
		v.play("cims-message-alert-bare", 404, "not this service's participating function") // It is a server's, to a client.
		v.play("cims-publish-poc-settings-remove", 412, "")
		tag := v.send(v.ownSettings(), 200).Get("SIP-ETag")
		v.hold().answer(200) // the outstanding alert again
		v.play("cims-publish-poc-settings-remove", 200, "", "poc-etag-1", tag)
		v.consoleAlerts(ptt, "tel:g101")
		v.settled()
	},
	"mcop": func(t *testing.T) {
		const group = "sip:police_heads@organization.example"
		v := newVisit(t, "sip:mcptt_id_test_A@organization.example", "sip:mcptt-test-A@organization.example",
			`mcptt: ["sip:mcptt-server-orig-part.organization.example"]`, group)
		v.start()
		v.play("mcop-publish-poc-settings", 200, "", sampleToken, v.token)
		v.play("mcop-publish-affiliation", 200, "")
		v.hearsAlert(ptt, group)
		v.callsConsole("mcop-invite-private", "sip:mcptt_id_test_B@organization.example", "Auto")
		v.calls("mcop-invite-imminent-peril", "mcpttp.8", "", "true")
		v.calls("mcop-invite-emergency-group", emergencyPriority, "true", "false")
		v.play("mcop-message-location", 415, "no mcvideo-info or mcptt-info body")
	},
	"openmcx": func(t *testing.T) {
		const group = "sip:operations@mcx.test"
		v := newVisit(t, "sip:alice.mcptt@mcx.test", "sip:alice@mcx.test", `mcptt: ["sip:mcptt@mcx.test"]`, group)
		v.Affiliate = []string{group}
		v.start()
		v.play("openmcx-register-outbound", 200, "")
		v.play("openmcx-publish-poc-settings", 200, "", sampleToken, v.token)
		v.play("openmcx-subscribe-affiliation-filter", 200, "")
		v.notified(group + " affiliated")
		v.hearsAlert(ptt, group)
		v.callsConsole("openmcx-invite-private", "sip:bob.mcptt@mcx.test", "Auto")
	},
	"sipp": func(t *testing.T) {
		v := newVisit(t, id("c1"), "sip:mcptt_c1@127.0.0.1:5061", "", id(engines))
		v.Affiliate = []string{id(engines)}
		v.start()
		v.play("sipp-register-token", 200, "", sampleToken, v.token)
		v.hearsAlert(ptt, id(engines))
		// It calls a group as if that were a user.
		v.play("sipp-invite-group-as-private", 404, "", "sip:mcptt-group-A@mcptt-server.example.com", id(engines), "INVITE sip:MCPTT@127.0.0.1:5060", "INVITE "+psi(ptt))
		v.logged("24.379 11.1.1.4.2 +known)")
	},
	"vectorcore": func(t *testing.T) {
		const group = "sip:test_group@example.test"
		v := newVisit(t, "sip:caller@example.test", "sip:caller@example.test", `mcptt: ["sip:mcptt-as@example.test"]`, group)
		v.Contact = v.contact()
		v.start()
		v.play("vectorcore-message-alert", 200, "")
		v.console.expect(content{Service: ptt, Info: info{
			"request-uri": v.console.ID, "calling-user-id": v.ID, "calling-group-id": group, "alert-ind": "true", "mc-org": v.Organization,
		}})
		equal(t, "the receipt's client", v.hold().content(t).Info["client-id"], "client-42")
		v.play("vectorcore-invite-emergency", 404, "not this service's participating function") // It is sent to the group.
	},
	"clearwater": func(t *testing.T) { coreVisits(t, "clearwater-3rdparty-register", "sip:5555550101@example.com", "300") },
	"kamailio": func(t *testing.T) {
		coreVisits(t, "kamailio-3rdparty-register", "sip:15555550101@ims.mnc001.mcc001.3gppnetwork.org", "3720")
	},
}

// ownSettings is a PUBLISH of settings from the client that the cims samples sign on.
func (v visit) ownSettings() *request {
	r := v.settings(ptt, v.token)
	r.info["client-id"] = "urn:uuid:2f6b8c4e-1a2b-4c3d-9e8f-0a1b2c3d4e5f"
	return r
}

func coreVisits(t *testing.T, name, identity, expires string) {
	v := newVisit(t, id("device"), identity, "", id(engines))
	v.Affiliate = []string{id(engines)}
	v.start()
	v.Identity = "" // A core asserts nothing in these.
	equal(t, "Expires", v.play(name, 200, "").Get("Expires"), expires)
	equal(t, "the request line", v.hearsAlert(ptt, id(engines)).line, "MESSAGE "+identity+" SIP/2.0")
}

func TestSamplesHaveTheirEffect(t *testing.T) {
	t.Parallel()
	sampleFolder(t)
	for maker, test := range visits {
		t.Run(maker, test)
	}
}

// TestEverySampleIsAnswered sends each file from a stranger, so none has an effect.
func TestEverySampleIsAnswered(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob(filepath.Join(sampleFolder(t), "*.sip"))
	if must(t, err); len(files) == 0 {
		t.Fatal("there are no samples")
	}
	r := newRig(t)
	r.trusted = ""
	r.start()
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".sip")
		p := r.newPhone(name, tcp, &user{})
		switch method, _, _ := strings.Cut(p.sample(name), " "); {
		case method == "SIP/2.0": // A stray response is dropped, and the connection goes on.
			p.write(p.sample(name))
			p.play("rfc4475-lwsdisp", 200, "")
		case name == "rfc4475-dblreq":
			r.newPhone(name, udp, &user{}).play(name, 401, "")
		case name == "rfc4475-intmeth": // The phone cannot read the NUL that the response repeats.
			p.write(p.sample(name))
			r.logged(field("status", 405), "intmeth.")
		case name == "rfc4475-escnull":
			p.play(name, 400, "more than one Contact")
		case strings.Contains(name, "3rdparty"):
			p.play(name, 403, "only from a source in sip.trusted")
		case method == "OPTIONS":
			p.play(name, 200, "")
		case name == "rfc4475-wsinv", strings.Contains(name, "reinvite"): // They have a To tag.
			p.play(name, 481, "there is no such call")
		case slices.Contains([]string{"INVITE", "MESSAGE", "REGISTER", "PUBLISH", "SUBSCRIBE"}, method):
			p.play(name, 401, "")
		default:
			p.play(name, 405, "the method is not supported")
		}
	}
}
