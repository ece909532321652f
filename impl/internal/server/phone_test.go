package server_test

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const udp, tcp, secure = "udp", "tcp", "tls"

// phone is a device that does only what the test tells it. It answers nothing
// until the test takes a request from it.
type phone struct {
	*rig
	*user
	name, transport, address string
	// digest makes the phone prove its identity instead of asserting it.
	digest bool

	// node has the addresses that it sends to, if they are not the rig's.
	node map[string]string

	socket  *net.UDPConn
	conn    net.Conn
	session string
	cseq    int

	requests, responses chan *message
	// seen holds the Via and CSeq of each request, so that a retransmission counts once.
	seen sync.Map
	// obliging makes the phone accept retransmissions and new requests by itself.
	obliging atomic.Bool
}

func (r *rig) newPhone(name, transport string, u *user) *phone {
	p := &phone{
		rig: r, user: u, name: name, transport: transport, session: rand.Text(),
		requests: make(chan *message, 1<<13), responses: make(chan *message, 1<<13),
	}
	r.phones = append(r.phones, p)
	// At a port of the kernel's choice, it could get what another test sends to that port's last owner.
	if address := net.JoinHostPort(r.host, freePort(r.t)); transport == udp {
		p.listenUDP(address)
	} else {
		p.listenTCP(address)
	}
	return p
}

func (p *phone) listenUDP(address string) {
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.MustParseAddrPort(address)))
	must(p.t, err)
	p.socket, p.address = socket, socket.LocalAddr().String()
	p.closeAtEnd(socket)
	go p.readDatagrams()
}

func (p *phone) listenTCP(address string) {
	listener, err := net.Listen("tcp", address)
	must(p.t, err)
	p.address = listener.Addr().String()
	p.closeAtEnd(listener)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go p.readStream(conn)
		}
	}()
}

func (p *phone) contact() string {
	return "sip:" + p.name + "@" + p.address + ";transport=" + p.transport
}

func (p *phone) readDatagrams() {
	for buf := make([]byte, 1<<16); ; {
		n, from, err := p.socket.ReadFromUDPAddrPort(buf)
		if err != nil {
			return
		}
		if m, err := readMessage(bufio.NewReader(bytes.NewReader(buf[:n]))); err == nil {
			m.write = func(text string) { _, _ = p.socket.WriteToUDPAddrPort([]byte(text), from) }
			p.take(m)
		}
	}
}

func (p *phone) readStream(conn net.Conn) {
	defer conn.Close()
	for in := bufio.NewReader(conn); ; {
		m, err := readMessage(in)
		if err != nil {
			return
		}
		m.write = func(text string) { _, _ = io.WriteString(conn, text) }
		p.take(m)
	}
}

func (p *phone) take(m *message) {
	if m.status() != 0 {
		p.responses <- m
		return
	}
	if _, again := p.seen.LoadOrStore(m.Get("Via")+m.Get("CSeq"), m); !again {
		p.requests <- m
	}
	if p.obliging.Load() {
		m.answer(200)
	}
}

// oblige accepts what the phone has left unanswered, and all that comes later.
func (p *phone) oblige() {
	if p.obliging.Swap(true) {
		return
	}
	for _, m := range p.seen.Range {
		m.(*message).answer(200)
	}
}

func (p *phone) write(text string) {
	p.t.Helper()
	server := cmp.Or(p.node[p.transport], p.sip[p.transport])
	if p.transport == udp {
		_, err := p.socket.WriteToUDPAddrPort([]byte(text), netip.MustParseAddrPort(server))
		must(p.t, err)
		return
	}
	if p.conn == nil {
		conn, err := net.Dial("tcp", server)
		must(p.t, err)
		if p.transport == secure {
			conn = tls.Client(conn, p.tls)
		}
		p.conn = conn
		go p.readStream(conn)
	}
	_, err := io.WriteString(p.conn, text)
	must(p.t, err)
}

func (p *phone) text(r *request) string {
	p.cseq++
	return r.render("SIP/2.0/"+strings.ToUpper(p.transport)+" "+p.address, p.cseq)
}

func (p *phone) await(from <-chan *message, what string) *message {
	p.t.Helper()
	select {
	case m := <-from:
		return m
	case <-time.After(patience):
		p.t.Fatalf("%s got no %s", p.name, what)
		return nil
	}
}

func (p *phone) response() *message {
	p.t.Helper()
	return p.await(p.responses, "response")
}

// transact passes over responses to an earlier INVITE, which are repeated if their ACK is slow.
func (p *phone) transact(r *request) *message {
	p.t.Helper()
	for p.write(p.text(r)); ; {
		if res := p.response(); r.method == "INVITE" || !strings.HasSuffix(res.Get("CSeq"), " INVITE") {
			return res
		}
	}
}

// try sends a request, and returns its final response.
func (p *phone) try(r *request) *message {
	p.t.Helper()
	res := p.transact(r)
	if p.digest && res.status() == 401 {
		r.authorize(res, strings.TrimPrefix(p.Identity, "sip:"), p.Password)
		res = p.transact(r)
	}
	return res
}

// send sends a request that must get the given status.
func (p *phone) send(r *request, status int) *message {
	p.t.Helper()
	res := p.try(r)
	if res.status() != status {
		p.t.Fatalf("%s wanted %d, and got %s", p.name, status, res)
	}
	return res
}

// hold returns the next request, unanswered.
func (p *phone) hold() *message {
	p.t.Helper()
	return p.await(p.requests, "request")
}

// expect accepts the next request, which must have the given content.
func (p *phone) expect(want content) *message {
	p.t.Helper()
	m := p.hold()
	m.answer(200)
	equal(p.t, p.name+"'s request", m.content(p.t), want)
	return m
}

func (p *phone) request(method, uri string) *request {
	r := &request{method: method, uri: uri, from: p.Identity, to: uri, callID: rand.Text(), headers: map[string]string{}}
	if !p.digest {
		r.headers["P-Asserted-Identity"] = "<" + p.Identity + ">"
	}
	return r
}

func (p *phone) clientID() string { return "urn:test:" + p.name }

// alert has location number 0.
func (p *phone) alert(service, group string) *request {
	r := p.cancellation(service, group)
	r.info["alert-ind"], r.location = "true", location(service, 0)
	return r
}

func (p *phone) cancellation(service, group string) *request {
	r := p.request("MESSAGE", psi(service))
	r.headers["P-Preferred-Service"] = icsi(service)
	r.headers["Accept-Contact"] = fmt.Sprintf(`*;+g.3gpp.icsi-ref="%s";require;explicit`, url.QueryEscape(icsi(service)))
	r.service, r.info = service, info{"request-uri": id(group), "alert-ind": "false", "client-id": p.clientID()}
	return r
}

func (p *phone) registration(expires string) *request {
	r := p.request("REGISTER", "sip:mc.example")
	r.to, r.callID = p.Identity, p.session
	r.headers["Contact"], r.headers["Expires"] = "<"+p.contact()+`>;+sip.instance="<`+p.clientID()+`>"`, expires
	return r
}

// raise sends an alert, and takes its 200 and its receipt.
func (p *phone) raise(service, group string) {
	p.t.Helper()
	p.send(p.alert(service, group), 200)
	p.expect(p.receipt(service, group, "true"))
}

// notice is what the phone should be told of the sender's alert.
func (p *phone) notice(service, group string, sender *phone) content {
	c := p.cancelled(service, group, sender)
	c.Info["alert-ind"], c.Info["mc-org"], c.Location = "true", sender.Organization, location(service, 0)
	return c
}

// cancelled is what the phone should be told of the sender's cancellation.
func (p *phone) cancelled(service, group string, sender *phone) content {
	return content{Service: service, Info: info{"request-uri": p.ID, "calling-user-id": sender.ID, "calling-group-id": id(group), "alert-ind": "false"}}
}

func (p *phone) receipt(service, group, alertInd string) content {
	return content{Service: service, Info: info{
		"request-uri": p.ID, "calling-group-id": id(group), "alert-ind": alertInd, "alert-ind-rcvd": "true", "client-id": p.clientID(),
	}}
}
