package server

import (
	"crypto/rand"
	"log/slog"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// maxTemplates bounds the rendered notices that are kept for their other recipients.
const maxTemplates = 2048

// sender is the loop's state for the requests that it sends.
type sender struct {
	// run keeps this process's Call-IDs apart from any other's.
	run       string
	templates map[*mc.Message]*wire.Template
	flights   map[mc.Transaction]flight
	// unreachable spares the log a line for every retry.
	unreachable map[recipient]bool
}

// recipient is a user's devices, or a function of another server.
type recipient struct {
	user mc.UserID
	peer mc.URI
}

type flight struct {
	recipient
	service mc.Service
	cancel  func()
}

func newSender() sender {
	return sender{
		run: rand.Text()[:12], templates: map[*mc.Message]*wire.Template{},
		flights: map[mc.Transaction]flight{}, unreachable: map[recipient]bool{},
	}
}

// send puts a request on the wire.
func (l *loop) send(out core.Output) {
	if l.options.Sending != nil {
		l.options.Sending(out.Target, out)
	}
	id, f, find := out.ID, flight{recipient{user: out.User}, out.Shared.Service, func() {}}, (*settings).wayToDevice
	if out.Role != mc.RoleClient {
		f.recipient, find = recipient{peer: out.Target}, (*settings).wayToPeer
	}
	if w, err := find(l.settings.Load(), out); err != nil {
		l.post(answer{id, sipio.Outcome{Status: sip.StatusServiceUnavailable, Err: err}})
	} else {
		f.cancel = l.sip.Send(w.hop, l.renderer(out, w), func(o sipio.Outcome) { l.post(answer{id, o}) })
	}
	l.flights[id] = f
}

// renderer writes a request. A notice is rendered once, and patched for each recipient.
func (l *loop) renderer(out core.Output, w way) func(buf []byte, via string) []byte {
	callID := l.sender.run + strconv.FormatUint(uint64(out.ID), 36)
	e := wire.Envelope{RequestURI: w.requestURI, Route: w.routeSet, From: out.Shared.AssertedIdentity, CallID: callID, Tag: callID, CSeq: 1}
	if out.Shared.Method == mc.MethodNotify {
		e.Contact = l.contact(out.Shared.Service, out.Contact.Flow)
	}
	if out.Shared.Method != mc.MethodMessage || out.Role == mc.RoleControlling {
		return func(buf []byte, via string) []byte {
			e.Via = via
			return wire.Append(buf, out.Message(), e)
		}
	}
	template := l.templates[out.Shared]
	if template == nil {
		if len(l.templates) == maxTemplates {
			clear(l.templates)
		}
		template = wire.NewTemplate(out.Shared)
		l.templates[out.Shared] = template
	}
	return func(buf []byte, via string) []byte {
		e.Via = via
		return template.Append(buf, out.Target, out.User, e)
	}
}

func (l *loop) abandon(id mc.Transaction) {
	if f, found := l.flights[id]; found {
		delete(l.flights, id)
		f.cancel()
	}
}

// finish gives the node the end of a transaction.
func (l *loop) finish(at mc.Instant, a answer) {
	f, found := l.flights[a.id]
	if !found {
		return
	}
	delete(l.flights, a.id)
	response := mc.Message{Service: f.service, Status: mc.Status(a.outcome.Status)}
	if f.peer != "" { // Of a device's answer only the status counts, so it is not parsed.
		if res, err := a.outcome.Response(); err == nil {
			response = wire.DecodeResponse(res, f.service)
		}
	}
	fate := l.node.Answered(at, a.id, &response)
	if counter, found := l.metrics.deliveries[fate]; found {
		counter.Inc()
	}
	l.report(f.recipient, fate, a.outcome)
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
	delete(l.unanswered, out.ID)
	request, response := &in.message, out.Shared
	if l.options.Sending != nil {
		l.options.Sending(request.AssertedIdentity, out)
	}
	if request.Method == mc.MethodSubscribe {
		response = response.Copy()
		response.Contact.URI = l.contact(request.Service, request.Contact.Flow)
	}
	res := wire.Response(in.Request.Request, response, l.domain)
	if request.Method == mc.MethodRegister && response.Status.Success() {
		l.confirmRegistration(res, request)
	}
	level, text := slog.LevelDebug, "accepted"
	switch {
	case !response.Status.Success():
		level, text = slog.LevelWarn, "refused"
	case request.Method == mc.MethodMessage && request.From != mc.RoleControlling:
		level = slog.LevelInfo
	}
	l.answer(in.Request, res, level, text, response, out.Step(), in.attributes()...)
}

// attributes say in the log who asked for what.
func (in *incoming) attributes() []slog.Attr {
	m := &in.message
	about := []slog.Attr{slog.String("identity", string(m.AssertedIdentity))}
	if m.Method != mc.MethodRegister || m.Token != mc.VerdictNone {
		about = append(about, slog.String("service", m.Service.String()))
	}
	if m.From == mc.RoleParticipating {
		about = append(about, slog.String("user", string(m.CallingUserID)))
	}
	switch {
	case m.From == mc.RoleControlling:
		about = append(about, slog.String("user", string(m.RequestURI)))
	case m.Method == mc.MethodMessage || m.From == mc.RoleParticipating:
		about = append(about, slog.String("group", string(m.RequestURI)))
	case m.TokenUser != "":
		about = append(about, slog.String("user", string(m.TokenUser)))
	case in.tokenFault != nil:
		about = append(about, slog.String("token", in.tokenFault.Error()))
	}
	return append(about, slog.String("request", m.Summary()))
}
