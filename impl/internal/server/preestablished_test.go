//go:build unix

package server_test

import (
	"bytes"
	"fmt"
	"net"
	"net/url"
	"strings"
	"testing"
	"time"
)

// The subtypes of TS 24.380 8.3.2, with the bit that asks for an Acknowledge.
const connect, disconnect = 0x10, 0x11

// A preset is a phone's end of a pre-established session, with its socket for control.
type preset struct {
	*leg
	control net.PacketConn
	media   string
}

func (p *phone) establish(service string) *preset {
	p.t.Helper()
	control, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(p.t, err)
	p.closeAtEnd(control)
	offer := strings.Replace(media(service), "m=application 9", fmt.Sprint("m=application ", control.LocalAddr().(*net.UDPAddr).Port), 1)
	s, r := &preset{control: control, media: offer}, p.invitation(service)
	r.service, r.part, r.raw, r.headers["Content-Type"] = "", "", offer, sdpType
	s.leg = p.dial(r)
	s.service = service
	if ok := s.final("INVITE", 200); !strings.Contains(ok.Get("Supported"), "norefersub") || !strings.Contains(s.target, ";gr=") {
		p.t.Fatalf("the 200 does not name a session that takes a REFER: %s", ok)
	}
	return s
}

// refer is a REFER for the session, outside its dialog.
func (s *preset) refer(to string) *request {
	r := s.request("REFER", s.target)
	_, tag, _ := strings.Cut(s.remote, ";tag=")
	r.headers["Target-Dialog"], r.headers["Refer-Sub"], r.headers["Refer-To"] = s.callID+";local-tag="+tag+";remote-tag=1", "false", "<"+to+">"
	return r
}

// call has the list as its only body, and leaves the type of the entry's to be guessed.
func (s *preset) call(user string) *request {
	r := s.refer("cid:list@phone")
	inner := url.PathEscape(info{"session-type": "private"}.xml(s.service))
	r.headers["Require"], r.headers["Content-ID"], r.headers["Content-Type"] = "multiple-refer", "<list@phone>", "application/resource-lists+xml"
	r.raw = `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="` + user + `?Answer-Mode=Auto&amp;body=` + inner + `"/></list></resource-lists>`
	return r
}

// told acknowledges the next packet of a subtype, and returns it with its session identity.
func (s *preset) told(subtype byte) (packet []byte, call string) {
	s.t.Helper()
	port := s.ports()[len(s.ports())-1]
	must(s.t, s.control.SetReadDeadline(time.Now().Add(patience)))
	for buf := make([]byte, 2048); ; {
		n, from, err := s.control.ReadFrom(buf)
		must(s.t, err)
		if n < 16 || string(buf[8:12]) != "MCPC" || buf[0]&0x1f != subtype {
			continue
		}
		equal(s.t, "the port that a packet comes from", fmt.Sprint(from.(*net.UDPAddr).Port), port)
		_, err = s.control.WriteTo([]byte("\x82\xcc\x00\x03\x00\x00\x00\x01MCPC\x06\x02\x00\x00"), from)
		must(s.t, err)
		return buf[:n], string(buf[15 : 14+int(buf[13])])
	}
}

func TestSessionsCarryOneCallAfterAnother(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, bob := l.fixed("ann", udp), l.fixed("bob", tcp)
		l.allowPrivateCalls()
		l.spawnBoth()
		caller, callee := ann.establish(service), bob.establish(service)
		for range 2 {
			equal(t, "Refer-Sub", caller.send(caller.call(callee.ID), 200).Get("Refer-Sub"), "false")
			hello, _ := callee.told(connect)
			if !bytes.Contains(hello, []byte(caller.ID)) {
				t.Fatalf("the Connect does not name the caller: %q", hello)
			}
			_, call := caller.told(connect)

			for _, emergency := range []bool{true, false} {
				name, change := caller.target, caller.change(service, emergency, "false")
				change.part = caller.media
				caller.ask(change)
				told := callee.acceptWith(callee.incoming("INVITE"), callee.media)
				equal(t, "the priority", told.Get("Resource-Priority"), change.headers["Resource-Priority"])
				caller.final("INVITE", 200)
				equal(t, "the session's name", caller.target, name)
			}

			caller.send(caller.refer(call+";method=BYE"), 200)
			callee.told(disconnect)
			caller, callee = callee, caller
		}
		caller.exchange(bare("BYE"), 200)
		callee.exchange(bare("BYE"), 200)
		l.noLegs()
	})
}

func TestReferIsRefused(t *testing.T) {
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	r.allowPrivateCalls()
	r.start()
	s := ann.establish(ptt)
	for status, spoil := range map[int]func(*request){
		481: func(r *request) { delete(r.headers, "Target-Dialog") },
		421: func(r *request) { delete(r.headers, "Refer-Sub") },
		400: func(r *request) { r.raw = strings.Replace(r.raw, "body=", "body=%zz", 1) },
		403: func(r *request) { r.raw = strings.Replace(r.raw, "private", "prearranged", 1) },
	} {
		refer := s.call(bob.ID)
		spoil(refer)
		ann.send(refer, status)
	}
	stolen := s.call(bob.ID)
	stolen.headers["P-Asserted-Identity"] = "<" + bob.Identity + ">"
	bob.send(stolen, 403)
	s.exchange(bare("BYE"), 200)
	ann.send(s.call(bob.ID), 481)
}
