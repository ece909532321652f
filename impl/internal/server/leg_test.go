package server_test

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net"
	"regexp"
	"strings"
)

// This file gives a phone its end of a call, written by hand like the rest of its SIP.

const (
	emergencyPriority, normalPriority = "mcpttp.15", "mcpttp.0"
	sdpType                           = "application/sdp"
)

func media(service string) string {
	const audio = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 9 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"
	if service == video {
		return audio + "m=video 9 RTP/AVP 97\r\na=rtpmap:97 H264/90000\r\nm=application 9 udp MCVideo\r\n"
	}
	return audio + "m=application 9 udp MCPTT\r\n"
}

// allowCalls gives everyone so far the rights for emergency calls.
func (r *rig) allowCalls() {
	for _, u := range r.users {
		u.Allow = append(u.Allow, "emergency-group-call", "imminent-peril-call")
	}
	for _, g := range r.groups {
		g.Allow = append(g.Allow, "emergency-call", "imminent-peril-call")
	}
}

func (p *phone) invitation(service string) *request {
	r := p.cancellation(service, engines)
	r.method, r.part, r.partType = "INVITE", media(service), sdpType
	r.headers["Accept-Contact"] += ", *;+g.3gpp." + service + ";require;explicit"
	r.headers["Contact"] = "<" + p.contact() + ">"
	r.info = info{"request-uri": id(engines)}
	return r
}

// urgent has an INVITE begin an emergency, or end one.
func (r *request) urgent(begins bool) *request {
	r.info["emergency-ind"], r.info["alert-ind"], r.headers["Resource-Priority"] = fmt.Sprint(begins), "false", normalPriority
	if begins {
		r.headers["Resource-Priority"] = emergencyPriority
	}
	return r
}

// A leg is a phone's end of a dialog.
type leg struct {
	*phone
	service, callID string
	// local and remote are the values of From and To in its requests.
	local, remote, target string
	// invite is its last INVITE, as it was sent.
	invite   string
	sequence int
	// description is the server's latest.
	description string
}

var (
	fromField = regexp.MustCompile(`(?m)^From: .*\r`)
	toField   = regexp.MustCompile(`(?m)^To: .*\r`)
	bracketed = regexp.MustCompile(`<(.*?)>`)
	mediaPort = regexp.MustCompile(`(?m)^m=\w+ (\d+)`)
)

// dial sends an INVITE, and meets the challenge that a phone with a password gets.
func (p *phone) dial(r *request) *leg {
	p.t.Helper()
	l := &leg{phone: p, service: r.service, callID: r.callID, local: "<" + r.from + ">;tag=1", remote: "<" + r.to + ">", target: r.uri}
	if l.ask(r); p.digest {
		r.authorize(l.final("INVITE", 401), strings.TrimPrefix(p.Identity, "sip:"), p.Password)
		l.ask(r)
	}
	return l
}

// within returns a request as the leg's next.
func (l *leg) within(r *request) string {
	l.sequence++
	r.uri, r.callID = l.target, l.callID
	text := r.render("SIP/2.0/"+strings.ToUpper(l.transport)+" "+l.address, l.sequence)
	return toField.ReplaceAllLiteralString(fromField.ReplaceAllLiteralString(text, "From: "+l.local+"\r"), "To: "+l.remote+"\r")
}

func (l *leg) ask(r *request) {
	l.t.Helper()
	text := l.within(r)
	if l.write(text); r.method == "INVITE" {
		l.invite = text
	}
}

// bare is a request with nothing but its dialog.
func bare(method string) *request { return &request{method: method, headers: map[string]string{}} }

// field returns a header of the last INVITE.
func (l *leg) field(name string) string {
	return regexp.MustCompile(`(?m)^` + name + `: (.*)\r`).FindStringSubmatch(l.invite)[1]
}

// derive sends the CANCEL of the last INVITE, or an ACK.
func (l *leg) derive(method, to string, sameBranch bool) {
	l.t.Helper()
	via := l.field("Via")
	if !sameBranch {
		via += rand.Text()
	}
	l.write(fmt.Sprintf("%s %s SIP/2.0\r\nVia: %s\r\nFrom: %s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %s %[1]s\r\nContent-Length: 0\r\n\r\n",
		method, l.target, via, l.local, cmp.Or(to, l.field("To")), l.callID, strings.Fields(l.field("CSeq"))[0]))
}

// await returns the next response to the leg's latest request of a method that is wanted.
func (l *leg) await(method string, wanted func(*message) bool) *message {
	l.t.Helper()
	sequence := fmt.Sprint(l.sequence, " ", method)
	if method == "INVITE" {
		sequence = l.field("CSeq")
	}
	for {
		if res := l.response(); res.Get("Call-ID") == l.callID && res.Get("CSeq") == sequence && wanted(res) {
			if res.status() < 300 && res.Get("Contact") != "" {
				l.remote = res.Get("To")
				l.learn(res)
			}
			return res
		}
	}
}

func (l *leg) learn(m *message) {
	l.target, l.description = bracketed.FindStringSubmatch(m.Get("Contact"))[1], cmp.Or(m.content(l.t).SDP, l.description)
}

// final takes a final response, which must have the status, and acknowledges an INVITE's.
func (l *leg) final(method string, status int) *message {
	l.t.Helper()
	res := l.await(method, func(m *message) bool { return m.status() >= 200 })
	if res.status() != status {
		l.t.Fatalf("%s wanted %d, and got %s", l.name, status, res)
	}
	if method == "INVITE" {
		l.derive("ACK", res.Get("To"), status >= 300)
	}
	return res
}

func (l *leg) exchange(r *request, status int) *message {
	l.t.Helper()
	l.ask(r)
	return l.final(r.method, status)
}

// incoming returns the phone's next request, which must have the method.
func (p *phone) incoming(method string) *message {
	p.t.Helper()
	m := p.hold()
	if !strings.HasPrefix(m.line, method+" ") {
		p.t.Fatalf("%s wanted %s, and got %s", p.name, method, m)
	}
	return m
}

// invited takes an INVITE that begins a leg.
func (p *phone) invited() (*leg, *message) {
	p.t.Helper()
	m := p.incoming("INVITE")
	l := &leg{phone: p, service: m.content(p.t).Service, callID: m.Get("Call-ID"), local: m.Get("To") + ";tag=2", remote: m.Get("From")}
	l.learn(m)
	return l, m
}

// accept answers an INVITE or an UPDATE, and takes the ACK.
func (l *leg) accept(m *message) *message {
	l.t.Helper()
	return l.acceptWith(m, media(l.service))
}

func (l *leg) acceptWith(m *message, answer string) *message {
	l.t.Helper()
	m.write(fmt.Sprintf("SIP/2.0 200 OK\r\nVia: %s\r\nFrom: %s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %s\r\nContact: <%s>\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s",
		m.Get("Via"), m.Get("From"), l.local, l.callID, m.Get("CSeq"), l.contact(), sdpType, len(answer), answer))
	if strings.HasPrefix(m.line, "INVITE") {
		l.incoming("ACK")
	}
	return m
}

func (p *phone) pickUp() *leg {
	p.t.Helper()
	l, m := p.invited()
	l.accept(m)
	return l
}

// inCall has one phone call the group, and the others answer.
func (p *phone) inCall(r *request, others ...*phone) []*leg {
	p.t.Helper()
	legs := []*leg{p.dial(r)}
	for _, other := range others {
		legs = append(legs, other.pickUp())
	}
	legs[0].final("INVITE", 200)
	return legs
}

// ends takes the server's BYE.
func (l *leg) ends() {
	l.t.Helper()
	m := l.incoming("BYE")
	m.answer(200)
	equal(l.t, "the BYE's dialog", []string{m.Get("Call-ID"), m.Get("From"), m.Get("To")}, []string{l.callID, l.remote, l.local})
}

// ports returns those of the server's description.
func (l *leg) ports() (ports []string) {
	for _, match := range mediaPort.FindAllStringSubmatch(l.description, -1) {
		ports = append(ports, match[1])
	}
	return ports
}

func (r *rig) isBound(port string) bool {
	socket, err := net.ListenPacket("udp", net.JoinHostPort(r.host, port))
	if err == nil {
		socket.Close()
	}
	return err != nil
}

func (r *rig) wantLegs(n int) {
	r.t.Helper()
	r.metric(fmt.Sprint("mayday_call_legs ", n))
}
