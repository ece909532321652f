//go:build unix

package server_test

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/keyfile"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/mc"
)

// Unlike the rest of these tests, this file has the product's own code encrypt and
// sign for its phones. Package body checks that code against xmlsec1.

const (
	badSignature  = "139 integrity protection check failed"
	cannotDecrypt = "140 unable to decrypt XML content"
	required      = "\npolicies: {require-protection: on}"
)

func newKMS() (*mikey.KMS, error) { return mikey.GenerateKMS("kms.mc.example", 28*24*time.Hour) }

var (
	sharedKMS = sync.OnceValues(newKMS)
	issued    sync.Map
)

// keysOf issues for two periods, so that a test can cross from one to the next.
func keysOf(t *testing.T, name string) *mikey.Identity {
	t.Helper()
	if id, found := issued.Load(name); found {
		return id.(*mikey.Identity)
	}
	kms, err := sharedKMS()
	must(t, err)
	id, err := kms.Issue(name, time.Now(), 2)
	must(t, err)
	issued.Store(name, id)
	return id
}

func (r *rig) withKeys() {
	must(r.t, keyfile.WriteIdentity(filepath.Join(r.dir, "own.key"), keysOf(r.t, "mc.example")))
	r.more += "\nkeys: own.key"
}

// keyed is a phone with a CSK.
type keyed struct {
	*phone
	csk    mikey.Key
	upload body.Part
}

// withCSK has the keys of a user sign the upload.
func (p *phone) withCSK(signer string) keyed {
	csk := mikey.NewKey(mikey.CSK)
	upload, err := keysOf(p.t, signer).Send(csk, "mc.example", mikey.ByUID, time.Now())
	must(p.t, err)
	return keyed{p, csk, body.NewPart(mikey.MediaType, upload)}
}

// rewrite replaces a request's body.
func (p *phone) rewrite(r *request, change func(body.Parts) body.Parts) *request {
	m, err := readMessage(bufio.NewReader(strings.NewReader(r.render("", 0))))
	must(p.t, err)
	parts, err := body.Split(m.Get("Content-Type"), []byte(m.body))
	must(p.t, err)
	kind, data := body.Join(change(parts)...)
	r.service, r.location, r.part, r.headers["Content-Type"], r.raw = "", "", "", kind, string(data)
	return r
}

func (k keyed) protected(r *request) *request {
	return k.rewrite(r, func(p body.Parts) body.Parts { return p.Encrypted(k.csk).Signed(k.csk) })
}

func (k keyed) uploading(r *request) *request {
	return k.rewrite(k.protected(r), func(p body.Parts) body.Parts { return append(p, k.upload) })
}

func (k keyed) publishKey(service string) {
	k.t.Helper()
	settings := k.settings(service, "")
	settings.info = info{"request-uri": k.ID, "client-id": k.clientID()}
	k.send(k.uploading(settings), 200)
}

// open requires a message to be protected under a key, and returns it in the clear.
func open(t *testing.T, m *message, key mikey.Key) *message {
	t.Helper()
	parts, err := body.Split(m.Get("Content-Type"), []byte(m.body))
	must(t, err)
	parts, f := parts.Open([]mikey.Key{key})
	if f.Integrity != mc.ProtectionSound || f.Confidentiality != mc.ProtectionSound || strings.Contains(m.body, latitudeCode) || strings.Contains(m.body, id(engines)) {
		t.Fatalf("%+v in %s", f, m)
	}
	kind, data := body.Join(parts...)
	plain := &message{line: m.line, MIMEHeader: maps.Clone(m.MIMEHeader), body: string(data), write: m.write}
	plain.Set("Content-Type", kind)
	return plain
}

func (k keyed) expect(want content) {
	k.t.Helper()
	m := k.hold()
	m.answer(200)
	got := open(k.t, m, k.csk).content(k.t)
	_, got.Location, _ = strings.Cut(got.Location, "\n") // It has gained a declaration.
	equal(k.t, k.name+"'s request", got, want)
}

func (p *phone) forbidden(r *request, warning string) {
	p.t.Helper()
	if got := p.send(r, 403).Get("Warning"); !strings.Contains(got, warning) {
		p.t.Fatalf("got the warning %s, want %s", got, warning)
	}
}

func TestProtectedAlerts(t *testing.T) {
	each(t, []string{"mcvideo udp", "mcptt tcp"}, func(t *testing.T, name string) {
		service, transport, _ := strings.Cut(name, " ")
		r := newRig(t)
		r.withKeys()
		ann, bob, plain := r.roaming("ann", transport).withCSK(id("ann")), r.roaming("bob", transport).withCSK(id("bob")), r.fixed("plain", udp)
		r.start()
		ann.send(ann.uploading(ann.registration("600")), 200)
		bob.send(bob.uploading(bob.registration("600")), 200)
		bob.send(bob.uploading(bob.registration("600")), 200)
		r.start()

		ann.send(ann.protected(ann.alert(service, engines)), 200)
		ann.expect(ann.receipt(service, engines, "true"))
		bob.expect(bob.notice(service, engines, ann.phone))
		got := plain.hold()
		got.answer(200)
		if c := got.content(t); c.Info["calling-user-id"] != ann.ID || !strings.Contains(c.Location, latitudeCode) {
			t.Errorf("the device without a key got %s", got)
		}

		// Nobody's key is good for another, and nothing can be changed on the way.
		ann.forbidden(bob.protected(ann.cancellation(service, engines)), badSignature)
		ann.forbidden(ann.rewrite(ann.cancellation(service, engines), func(p body.Parts) body.Parts { return p.Encrypted(bob.csk) }), cannotDecrypt)
		changed := ann.rewrite(ann.alert(service, engines), func(p body.Parts) body.Parts { return p.Signed(ann.csk) })
		changed.raw = strings.Replace(changed.raw, ">true<", ">false<", 1)
		ann.forbidden(changed, badSignature)
		r.logged(field("warning", 139), `6.6.3.4.2 3)"`, "is not as it was signed")
		r.wantOutstanding(key(service, engines, ann.phone))
		r.settled()

		r.stop()
		db, err := os.ReadFile(filepath.Join(r.dir, "data", "mayday.db"))
		must(t, err)
		for _, kept := range [][]byte{db, []byte(r.log.String())} {
			for _, form := range []string{string(ann.csk.Secret[:]), fmt.Sprintf("%x", ann.csk.Secret[:]), base64.RawStdEncoding.EncodeToString(ann.csk.Secret[:15])} {
				equal(t, "a key in the store or the log", bytes.Contains(kept, []byte(form)), false)
			}
		}
	})
}

func TestProtectedSignOn(t *testing.T) {
	ways := map[string]func(k keyed, token string) *request{
		"REGISTER":    func(k keyed, token string) *request { return k.uploading(k.signOn(ptt, token)) },
		"PUBLISH":     func(k keyed, token string) *request { return k.uploading(k.settings(ptt, token)) },
		"third-party": func(k keyed, token string) *request { return k.thirdParty("600", k.uploading(k.signOn(ptt, token))) },
	}
	each(t, slices.Collect(maps.Keys(ways)), func(t *testing.T, way string) {
		r := newRig(t)
		idms, ann, bob := r.issuer(), r.fixed("ann", udp), r.member("bob", udp).withCSK(id("bob"))
		r.withKeys()
		r.start()
		bob.Identity = "sip:shared-radio@ims.example"
		bob.forbidden(ways[way](bob.withCSK(ann.ID), idms.token(bob.phone)), cannotDecrypt)
		r.logged("the key is another user's")
		bob.send(ways[way](bob, idms.token(bob.phone)), 200)
		// The radio's next user cannot take the key over.
		bob.forbidden(ways[way](bob, idms.token(ann)), cannotDecrypt)
		ann.raise(ptt, engines)
		bob.expect(bob.notice(ptt, engines, ann))
		r.settled()
	})
}

func TestProtectedResponsesAndNotifications(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.withKeys()
	ann := r.roaming("ann", tcp).withCSK(id("ann"))
	ann.Allow = nil
	r.start()
	ann.send(ann.uploading(ann.registration("600")), 200)
	refusal := ann.send(ann.protected(ann.alert(video, engines)), 403)
	equal(t, "the refusal's alert-ind", open(t, refusal, ann.csk).content(t).Info["alert-ind"], "false")

	watch := ann.eventRequest("SUBSCRIBE", video, "presence", "600")
	watch.headers["Contact"], watch.service, watch.info = "<"+ann.contact()+">", video, info{"request-uri": ann.ID}
	ann.send(ann.protected(watch), 200)
	notified := func() string {
		m := ann.hold()
		m.answer(200)
		return open(t, m, ann.csk).body
	}
	if text := notified(); !strings.Contains(text, id(engines)) {
		t.Errorf("the notification is %s", text)
	}
	// Even the last one, which leaves after the device has gone.
	ann.send(ann.registration("0"), 200)
	notified()
}

func TestRequiredProtection(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.withKeys()
	r.more += required
	ann, console := r.roaming("ann", tcp).withCSK(id("ann")), r.fixed("console", udp).withCSK(id("console"))
	r.start()
	ann.forbidden(ann.registration("600"), cannotDecrypt)
	ann.send(ann.uploading(ann.registration("600")), 200)
	ann.forbidden(ann.alert(ptt, engines), badSignature)
	ann.forbidden(ann.rewrite(ann.alert(ptt, engines), func(p body.Parts) body.Parts { return p.Signed(ann.csk) }), cannotDecrypt)
	ann.send(ann.protected(ann.alert(ptt, engines)), 200)
	ann.expect(ann.receipt(ptt, engines, "true"))

	r.logged("the device has uploaded no key")
	console.publishKey(ptt)
	console.expect(console.notice(ptt, engines, ann.phone))
}

func TestLostKeysNeverMeanTheClear(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.withKeys()
	ann, bob := r.fixed("ann", udp), r.roaming("bob", udp).withCSK(id("bob"))
	r.start()
	bob.send(bob.uploading(bob.registration("600")), 200)
	with := r.more
	r.more = ""
	r.start()
	ann.raise(ptt, engines)
	r.logged("kept for it", `the site has no \"keys\"`)
	bob.forbidden(bob.uploading(bob.registration("600")), cannotDecrypt)
	r.more = with
	r.start()
	bob.expect(bob.notice(ptt, engines, ann))
}

func TestProtectionBetweenServers(t *testing.T) {
	t.Parallel()
	l := newLayout(t, tcp)
	spk := mikey.NewKey(mikey.SPK)
	for _, r := range []*rig{l.rig, l.controlling} {
		must(t, keyfile.WriteSPK(filepath.Join(r.dir, "peer.spk"), spk))
		r.more = strings.Replace(r.more, "}]", ", spk: peer.spk}]", 1) + required
	}
	l.withKeys()
	ann, bob := l.roaming("ann", udp).withCSK(id("ann")), l.roaming("bob", tcp).withCSK(id("bob"))
	bob.Allow = nil
	l.controlling.users, l.controlling.groups = l.users, l.groups
	l.controlling.start()
	l.start()
	ann.send(ann.uploading(ann.registration("600")), 200)
	bob.send(bob.uploading(bob.registration("600")), 200)
	l.quiet()

	ann.send(ann.protected(ann.alert(video, engines)), 200)
	ann.expect(ann.receipt(video, engines, "true"))
	bob.expect(bob.notice(video, engines, ann.phone))
	refusal := bob.send(bob.protected(bob.alert(video, engines)), 403)
	equal(t, "the refusal's alert-ind", open(t, refusal, bob.csk).content(t).Info["alert-ind"], "false")
	l.settledWith(key(video, engines, ann.phone))

	must(t, keyfile.WriteSPK(filepath.Join(l.controlling.dir, "other.spk"), mikey.NewKey(mikey.SPK)))
	l.controlling.more = strings.Replace(l.controlling.more, "peer.spk", "other.spk", 1)
	l.controlling.start()
	ann.forbidden(ann.protected(ann.cancellation(video, engines)), badSignature)
	l.controlling.logged("a signature is wrong")
}

func TestProtectedCall(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.withKeys()
	r.more += required
	ann, bob := r.fixed("ann", udp).withCSK(id("ann")), r.fixed("bob", tcp).withCSK(id("bob"))
	r.allowCalls()
	r.start()
	ann.publishKey(video)
	bob.publishKey(video)

	caller := ann.dial(ann.protected(ann.invitation(video)))
	caller.service = video
	invite := open(t, bob.incoming("INVITE"), bob.csk)
	equal(t, "the caller", invite.content(t).Info["calling-user-id"], ann.ID)
	bob.requests <- invite // For the phone to take as any other.
	callee := bob.pickUp()
	caller.final("INVITE", 200)

	urgent := func() *request { return ann.invitation(video).urgent(true) }
	for upgrade, warning := range map[*request]string{
		urgent():                badSignature,
		bob.protected(urgent()): badSignature,
		ann.rewrite(urgent(), func(p body.Parts) body.Parts { return p.Encrypted(bob.csk).Signed(ann.csk) }): cannotDecrypt,
	} {
		if got := caller.exchange(upgrade, 403).Get("Warning"); !strings.Contains(got, warning) {
			t.Errorf("got the warning %s, want %s", got, warning)
		}
	}
	caller.exchange(ann.protected(urgent()), 200)
	equal(t, "the re-INVITE", open(t, callee.accept(bob.incoming("INVITE")), bob.csk).says(t), []string{emergencyPriority, "true"})
}
