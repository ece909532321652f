package server

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

func (s *Server) receiveRegister(c *settings, r *sipio.Request) {
	closed := c.detach(r) // Nothing is decrypted for a sender who has yet to be proven.
	reg, err := wire.DecodeRegister(r.Request)
	if err != nil {
		s.undecodable(r, err)
		return
	}
	if !s.mayRegister(c, r, &reg) {
		return
	}
	if reg.ThirdParty { // To may be an identity that is good for registering only.
		reg.AOR = cmp.Or(c.known(append([]mc.URI{reg.AOR}, wire.AssociatedIdentities(r.Request)...)), reg.AOR)
	}
	s.openFromClient(c, r, closed, reg.AOR, func(p *protection) {
		if identity := reg.AOR; closed != nil {
			reg, err = wire.DecodeRegister(r.Request)
			reg.AOR = identity
		}
		if err != nil {
			s.undecodable(r, err)
		} else {
			s.register(c, r, &reg, p)
		}
	})
}

func (s *Server) register(c *settings, r *sipio.Request, reg *wire.Registration, p *protection) {
	m := registration(reg, r.Source)
	if m.Contact.URI != "" && m.Expires != 0 {
		if _, err := sipio.NextHop(m.Contact.Path, m.Contact.URI, m.Contact.Flow); err != nil {
			s.refuse(r, decodingStep, &mc.Message{Status: 400, Cause: "the Contact cannot be reached: " + err.Error()})
			return
		}
	}
	in := &incoming{Request: r, message: m, to: mc.RoleParticipating}
	var signOns []mc.Message
	for _, service := range mc.Services {
		credential := reg.Credentials[service]
		if credential.Token == "" || m.Expires == 0 { // A device may leave with a token that has run out.
			continue
		}
		m := m
		m.Service, m.ClientID, m.OffersService, m.OffersOther = service, credential.ClientID, reg.Offers[service], reg.Offers[service.Other()]
		if !s.judgeToken(c, in, &m, credential.Token) {
			return
		}
		if signOns = append(signOns, m); m.Token == mc.VerdictInvalid {
			signOns = []mc.Message{m}
			break
		}
	}
	if len(signOns) > 0 {
		in.message, in.others = signOns[0], signOns[1:]
	}
	s.admit(p.stamp(in))
}

// mayRegister reports whether the sender speaks for the address of record. If it does not, mayRegister answers it.
func (s *Server) mayRegister(c *settings, r *sipio.Request, reg *wire.Registration) bool {
	cause := "a user may register only its own identity"
	switch asserted := c.asserted(r); {
	case reg.ThirdParty && !c.trusts(r.Source):
		cause = "a third-party REGISTER counts only from a source in sip.trusted"
	case reg.ThirdParty, asserted == reg.AOR:
		return true
	case asserted == "":
		return s.authenticate(c, r, reg.AOR)
	}
	s.turnAway(r, reg.AOR, &mc.Message{Status: 403, Cause: cause})
	return false
}

func registration(reg *wire.Registration, source sipio.Addr) mc.Message {
	m := mc.Message{
		Method: mc.MethodRegister, From: mc.RoleClient, AssertedIdentity: reg.AOR, CallID: reg.CallID,
		ThroughCore: reg.ThirdParty, Contact: mc.Contact{Flow: source.String()},
	}
	m.OffersService, m.OffersOther = reg.Offers[m.Service], reg.Offers[m.Service.Other()]
	switch {
	case reg.RemoveAll:
		m.AllDevices = true
	case reg.ThirdParty && reg.Contact != "":
		m.Device, m.Contact.URI, m.Contact.Path, m.Expires = reg.Device, string(reg.AOR), reg.Path, reg.Expires
	case reg.Contact != "":
		m.Device, m.Contact.URI, m.Contact.Path, m.Expires = reg.Device, reg.Contact, reg.Path, reg.Expires
	}
	return m
}

// confirmRegistration completes a 200: for a core with the time granted (TS 24.229
// 5.7.1.1), and for a device with its user's contacts (RFC 3261 10.3).
func (l *loop) confirmRegistration(res *sip.Response, request *mc.Message) {
	if request.ThroughCore {
		res.AppendHeader(sip.NewHeader("Expires", strconv.Itoa(int(request.Expires/time.Second))))
		return
	}
	user, listed := cmp.Or(request.TokenUser, l.settings.Load().Site.IDOf(request.AssertedIdentity)), map[string]bool{}
	list := func(contact string, end mc.Instant) {
		if !listed[contact] {
			listed[contact] = true
			res.AppendHeader(sip.NewHeader("Contact", fmt.Sprintf("<%s>;expires=%d", contact, max(1, (end-now()+999)/1000))))
		}
	}
	for _, service := range mc.Services {
		state := l.node.User(service, user)
		for device := range state.Registration.Keys() {
			list(state.Binding.Get(device).URI, state.Registration.Get(device))
		}
	}
	// A device that is in no service is registered all the same, and must know when to refresh.
	if request.Expires != 0 {
		list(request.Contact.URI, now().Add(request.Expires))
	}
}
