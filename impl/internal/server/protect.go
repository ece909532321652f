package server

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// This file finds the key for each message. The table keeps a device's CSK, sealed,
// and there is no other copy: it lasts as long as the binding, through restarts.

var (
	errNoOwnKeys = errors.New(`the site has no "keys" to take a CSK with`)
	errOwner     = errors.New("the key is another user's")
	errNoCSK     = errors.New("the site requires protection, and the device has uploaded no key")
)

// protection is what became of a request's XML protection.
type protection struct {
	wire.Findings
	// guard is for the responses.
	guard wire.Guard
	csk   mc.SealedKey
	// uploader is set if the key is new. If not, it is that of a device of one of the users.
	uploader *mikey.Signer
	// users are those at the request's identity, in each service.
	users [len(mc.Services)]mc.UserID
}

func (c *settings) guard(key mikey.Key) wire.Guard { return wire.NewGuard(key, c.Site.Policies) }

// detach sets a request's XML aside, unless there is nothing to do about its protection.
func (c *settings) detach(r *sipio.Request) *wire.Closed {
	return wire.Detach(r.Request, c.Site.Policies.Has(mc.PolicyRequireProtection))
}

// agreesWith reports whether the request used a key, or none.
func (p *protection) agreesWith(key mikey.Key) bool { return p.Key.ID == 0 || p.Key == key }

// stamp adds the verdicts to a request that has those on its tokens, and returns it.
func (p *protection) stamp(in *incoming) *incoming {
	if in.protection = p; p != nil {
		p.judge(&in.message)
		for i := range in.others {
			p.judge(&in.others[i])
		}
	}
	return in
}

func (p *protection) judge(m *mc.Message) {
	p.Mark(m)
	m.CSK = p.csk
	user := p.users[m.Service]
	if m.Token == mc.VerdictValid {
		user = m.TokenUser
	}
	switch {
	case p.csk == "" || user == "" || m.Token == mc.VerdictInvalid: // The table has better refusals for the last two.
	case p.uploader != nil && !p.uploader.Is(string(user)), p.uploader == nil && !slices.Contains(p.users[:], user):
		m.Confidentiality, m.CSK, p.Fault = mc.ProtectionFailed, "", errOwner
	}
}

// openFromClient opens the XML of a request whose sender has proven an identity. It
// then goes on with next, perhaps on another goroutine, unless there is only a refusal left.
func (s *Server) openFromClient(c *settings, r *sipio.Request, closed *wire.Closed, identity mc.URI, next func(*protection)) {
	if closed == nil {
		next(nil)
		return
	}
	p := new(protection)
	held, upload := s.keysAt(c, identity, &p.users), closed.Upload()
	refuse := func(err error) {
		p.Confidentiality, p.Fault = mc.ProtectionFailed, err
		s.admitUnopened(r, p, mc.RoleClient, mc.RoleParticipating, identity)
	}
	open := func(keys ...mikey.Key) {
		if p.Findings = closed.Open(keys...); p.Fault != nil {
			s.admitUnopened(r, p, mc.RoleClient, mc.RoleParticipating, identity)
			return
		}
		if upload != nil {
			p.Key = keys[0]
		}
		p.guard, p.csk = c.guard(p.Key), held[p.Key]
		next(p)
	}
	keys := slices.Collect(maps.Keys(held))
	// A device repeats its upload when it registers again. That says nothing new, so it
	// needs no pairing, and holds even after the keys that it was made with have run out.
	switch i := slices.IndexFunc(keys, func(key mikey.Key) bool { return mikey.Carries(upload, key) }); {
	case upload == nil:
		open(keys...)
	case i >= 0:
		open(keys[i])
	case c.Keys.Own == nil:
		refuse(errNoOwnKeys)
	default:
		s.takeUpload(c.Keys.Own, r, identity, upload, refuse, func(key mikey.Key, signer *mikey.Signer) {
			p.uploader, held[key] = signer, mc.SealedKey(c.Keys.Own.Seal(key))
			open(key)
		})
	}
}

// takeUpload extracts the key in an I_MESSAGE.
func (s *Server) takeUpload(own *mikey.Identity, r *sipio.Request, identity mc.URI, upload []byte, refuse func(error), take func(mikey.Key, *mikey.Signer)) {
	envelope, err := own.Verify(upload, mikey.CSK, time.Now())
	if err != nil {
		refuse(err)
		return
	}
	s.aside(r, identity, func() {
		if key, err := envelope.Open(); err != nil {
			refuse(err)
		} else {
			take(key, &envelope.Signer)
		}
	})
}

// keyring has the sealed form of each of its keys.
type keyring map[mikey.Key]mc.SealedKey

// keysAt returns the keys of the devices of the users at an identity.
func (s *Server) keysAt(c *settings, identity mc.URI, users *[len(mc.Services)]mc.UserID) keyring {
	var sealed []mc.SealedKey
	// The loop runs for as long as requests are taken.
	_ = s.loop.visit(context.Background(), func(node *core.Node) {
		for _, service := range mc.Services {
			users[service] = node.UserOf(&mc.Message{Service: service, From: mc.RoleClient, AssertedIdentity: identity})
			sealed = slices.AppendSeq(sealed, node.User(service, users[service]).CSK.Values())
		}
	})
	held := keyring{}
	for _, each := range sealed {
		if key, err := c.unseal(each); err == nil {
			held[key] = each
		}
	}
	return held
}

func (c *settings) unseal(sealed mc.SealedKey) (mikey.Key, error) {
	if c.Keys.Own == nil {
		return mikey.Key{}, errNoOwnKeys
	}
	return c.Keys.Own.Unseal(string(sealed))
}

// openFromPeer opens the XML of another server's request. It reports false if there is only a refusal left.
func (s *Server) openFromPeer(c *settings, r *sipio.Request, from mc.Role, psi mc.URI) (_ *protection, ok bool) {
	if r.Source.IsMember() { // The link protects it, and the zero guard asks for nothing more.
		return new(protection), true
	}
	var keys []mikey.Key
	for _, route := range c.Site.Routes {
		if spk := c.Keys.SPKs[route.To]; spk.ID != 0 && route.Functions.Has(from) && leadsTo(route, r) {
			keys = append(keys, spk)
		}
	}
	p := new(protection)
	if closed := c.detach(r); closed != nil {
		p.Findings = closed.Open(keys...)
	}
	if p.guard = c.guard(p.Key); !p.guard.Keyed() && len(keys) > 0 {
		p.guard.Key = keys[0]
	}
	if p.Fault != nil {
		s.admitUnopened(r, p, from, c.recipientOf(r, from), psi)
	}
	return p, p.Fault == nil
}

// admitUnopened gives the table a request that cannot be read, to refuse.
func (s *Server) admitUnopened(r *sipio.Request, p *protection, from, to mc.Role, identity mc.URI) {
	in := &incoming{Request: r, to: to, message: wire.Unopened(r.Request, p.Findings), protection: p}
	in.message.From, in.message.AssertedIdentity = from, identity
	s.admit(in)
}

// guardOf returns the protection of the responses to a request.
func (c *settings) guardOf(p *protection) wire.Guard {
	if p == nil {
		return c.guard(mikey.Key{})
	}
	return p.guard
}

// attributes say in the log why protection failed.
func (p *protection) attributes() []slog.Attr {
	if p == nil || p.Fault == nil {
		return nil
	}
	return []slog.Attr{slog.String("protection", p.Fault.Error())}
}

// guardFor returns the protection of a request that the node sends. It never falls
// back to none: without a key that it should have, the request waits.
func (l *loop) guardFor(out *core.Output) (wire.Guard, error) {
	c := l.settings.Load()
	if out.Role != mc.RoleClient && l.cluster != nil {
		return wire.Guard{}, nil
	}
	if out.Role != mc.RoleClient {
		route := c.Site.Route(out.Role, out.Message().Addressee())
		if route == nil {
			return wire.Guard{}, errNoRoute
		}
		return c.guard(c.Keys.SPKs[route.To]), nil
	}
	switch {
	case out.CSK != "":
		key, err := c.unseal(out.CSK)
		return c.guard(key), err
	case c.Site.Policies.Has(mc.PolicyRequireProtection):
		return wire.Guard{}, errNoCSK
	}
	return wire.Guard{}, nil
}

// sealFor is guardFor for a request outside a call. One in the clear costs no allocation.
func (l *loop) sealFor(out *core.Output) (*wire.Seal, error) {
	guard, err := l.guardFor(out)
	if !guard.Keyed() {
		return &unsealed, err
	}
	return &wire.Seal{Guard: guard}, err
}

var unsealed wire.Seal
