package server

import (
	"cmp"
	"crypto/rand"
	"log/slog"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// The bounds of what is kept for further requests: rendered notices, and the ways to devices.
const (
	maxTemplates = 2048
	maxWays      = 1 << 15
)

// sender is the loop's state for the requests that it sends.
type sender struct {
	// run keeps this process's Call-IDs apart from any other's.
	run       string
	templates map[*mc.Message]*wire.Template
	// ways are by contact URI, and hold for as long as waysUnder are the settings.
	ways      map[string]*knownWay
	waysUnder *settings
	flights   map[mc.Transaction]*flight
	// unreachable spares the log a line for every retry.
	unreachable map[recipient]bool
}

// knownWay is the way of a MESSAGE to a device, with all that it depends on.
type knownWay struct {
	way
	target  mc.URI
	contact mc.Contact
}

// recipient is a user's devices, or a function of another server.
type recipient struct {
	user mc.UserID
	peer mc.URI
}

func newSender() sender {
	return sender{
		run: rand.Text()[:12], templates: map[*mc.Message]*wire.Template{},
		flights: map[mc.Transaction]*flight{}, unreachable: map[recipient]bool{},
	}
}

// send puts a request on the wire.
func (l *loop) send(out core.Output) {
	f := &flight{loop: l, id: out.ID, role: out.Role, user: out.User, target: out.Target, message: out.Shared}
	l.flights[out.ID] = f
	defer f.failOnPanic()
	if l.options.Sending != nil {
		l.options.Sending(out.Target, out)
	}
	var err error
	if f.way, err = l.wayOf(&out); err == nil {
		f.seal, err = l.sealFor(&out)
	}
	if err != nil {
		l.post(answer{out.ID, sipio.Outcome{Status: sip.StatusServiceUnavailable, Err: err}})
		return
	}
	if out.Shared.Method == mc.MethodMessage && out.Role != mc.RoleControlling {
		f.template = l.templateOf(out.Shared)
	} else {
		f.message = out.Message()
	}
	if out.Shared.Method == mc.MethodNotify || out.Shared.Method == mc.MethodSubscribe {
		f.contact = l.contact(out.Shared.Service, out.Shared.From, f.way.hop)
	}
	if out.Shared.Method == mc.MethodSubscribe && !out.Shared.InDialog {
		f.message.Dialog = wire.NewPeerDialog(f.message)
	}
	f.astray = l.cluster != nil && f.way.hop.Node != 0 && !l.cluster.Reaches(f.way.hop.Node)
	f.pending = l.sip.Start(f.way.hop, f)
}

func (l *loop) wayOf(out *core.Output) (*way, error) {
	c := l.settings.Load()
	if out.Role != mc.RoleClient && l.cluster != nil {
		return l.cluster.wayToOwner(out)
	}
	if out.Role != mc.RoleClient {
		w, err := c.wayToPeer(*out)
		return &w, err
	}
	if c != l.waysUnder || len(l.ways) == maxWays {
		l.ways, l.waysUnder = map[string]*knownWay{}, c
	}
	kept := out.Shared.Method == mc.MethodMessage
	if k := l.ways[out.Contact.URI]; kept && k != nil && k.target == out.Target && k.contact == out.Contact {
		return &k.way, nil
	}
	w, err := c.wayToDevice(*out)
	k := &knownWay{w, out.Target, out.Contact}
	if kept && err == nil {
		l.ways[out.Contact.URI] = k
	}
	return &k.way, err
}

// templateOf renders a notice once, to be patched for each recipient.
func (l *loop) templateOf(shared *mc.Message) *wire.Template {
	template := l.templates[shared]
	if template == nil {
		if len(l.templates) == maxTemplates {
			clear(l.templates)
		}
		template = wire.NewTemplate(shared)
		l.templates[shared] = template
	}
	return template
}

func (l *loop) abandon(id mc.Transaction) {
	if f := l.flights[id]; f != nil && f.pending != nil {
		f.pending.Cancel()
	}
	if delete(l.flights, id); l.cluster != nil {
		delete(l.cluster.passages, id)
	}
}

// finish gives the node the end of a transaction.
func (l *loop) finish(at mc.Instant, a answer) {
	f := l.flights[a.id]
	if f == nil {
		return
	}
	delete(l.flights, a.id)
	response := cmp.Or(f.response.Load(), &mc.Message{Service: f.message.Service, Status: mc.Status(a.outcome.Status)})
	fate := l.node.Answered(at, a.id, response)
	if counter, found := l.metrics.deliveries[fate]; found {
		counter.Inc()
	}
	l.report(f.recipient(), fate, a.outcome)
}

// report logs what is news in the fate of a request.
func (l *loop) report(to recipient, fate core.Fate, outcome sipio.Outcome) {
	who, name := "a device", slog.String("user", string(to.user))
	if to.peer != "" {
		who, name = "a peer", slog.String("peer", string(to.peer))
	}
	switch {
	case fate == core.Refused:
		l.log.Warn(who+" refused a notice, which is dropped", name, "status", outcome.Status)
	case fate == core.Retried && !l.unreachable[to]:
		l.unreachable[to] = true
		l.log.Warn(who+" did not take a notice, which is kept for it", name, "status", outcome.Status, "error", outcome.Err)
	case fate == core.Delivered && l.unreachable[to]:
		delete(l.unreachable, to)
		l.log.Info(who+" is taking notices again", name)
	case fate == "" && outcome.Err != nil:
		l.log.Warn(who+" did not answer a request", name, "error", outcome.Err)
	}
}

// respond answers a request as the node has decided, and logs the decision.
func (l *loop) respond(out core.Output) {
	in := l.unanswered[out.ID]
	request, response := &in.message, out.Shared
	if response.Status.Final() {
		delete(l.unanswered, out.ID)
	}
	if l.cluster != nil && response.Status/100 == 5 && response.RetryAfter == 0 { // A takeover may be under way.
		response = response.Copy()
		response.RetryAfter = time.Second
	}
	if l.options.Sending != nil {
		l.options.Sending(request.AssertedIdentity, out)
	}
	level, text := slog.LevelDebug, "accepted"
	switch {
	case !response.Status.Success():
		level, text = slog.LevelWarn, "refused"
	case (request.Method == mc.MethodMessage || request.Method == mc.MethodInvite) && request.From != mc.RoleControlling:
		level = slog.LevelInfo
	}
	if in.asked != 0 {
		if response.PreEstablished && response.CSK != "" {
			l.protectSession(in.asked, response.CSK)
		}
		if l.dialogs.Respond(in.asked, response) && response.Status.Final() {
			l.noteOf(in.Request, in, int(response.Status), level, text, response, out.Step(), in.attributes()...)
		}
		return
	}
	if request.Method == mc.MethodSubscribe {
		response = response.Copy()
		response.Contact.URI = l.contact(request.Service, in.to, in.Source.Route())
	}
	res := l.settings.Load().guardOf(in.protection).Protect(wire.Response(in.Request.Request, response, l.domain))
	if request.Method == mc.MethodRegister && response.Status.Success() {
		l.confirmRegistration(res, request)
	}
	l.noteOf(in.Request, in, res.StatusCode, level, text, response, out.Step(), in.attributes()...)
	in.Respond(res)
}

// attributes say in the log who asked for what.
func (in *incoming) attributes() []slog.Attr {
	m := &in.message
	about := append(in.protection.attributes(), slog.String("identity", string(m.AssertedIdentity)))
	if m.Method != mc.MethodRegister || m.Token != mc.VerdictNone {
		about = append(about, slog.String("service", m.Service.String()))
	}
	if m.From == mc.RoleParticipating {
		about = append(about, slog.String("user", string(m.CallingUserID)))
	}
	switch {
	case m.From == mc.RoleControlling:
		about = append(about, slog.String("user", string(m.RequestURI)))
	case m.Method == mc.MethodMessage || m.Method == mc.MethodInvite || m.From == mc.RoleParticipating:
		about = append(about, slog.String("group", string(m.RequestURI)))
	case m.TokenUser != "":
		about = append(about, slog.String("user", string(m.TokenUser)))
	case in.tokenFault != nil:
		about = append(about, slog.String("token", in.tokenFault.Error()))
	}
	return append(about, slog.String("request", m.Summary()))
}
