package server

import (
	"crypto/rand"
	"fmt"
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
	unreachable map[mc.UserID]bool
}

type flight struct {
	user   mc.UserID
	cancel func()
}

func newSender() sender {
	return sender{
		run: rand.Text()[:12], templates: map[*mc.Message]*wire.Template{},
		flights: map[mc.Transaction]flight{}, unreachable: map[mc.UserID]bool{},
	}
}

// send puts a request on the wire. A notice is rendered once, and patched for each recipient.
func (l *loop) send(out core.Output) {
	if l.options.Sending != nil {
		l.options.Sending(out.Target, out)
	}
	id := out.ID
	route, err := sipio.RouteTo(out.Contact.URI, out.Contact.Flow)
	if err != nil {
		l.flights[id] = flight{out.User, func() {}}
		l.post(answer{id, sipio.Outcome{Status: sip.StatusServiceUnavailable, Err: err}})
		return
	}
	template := l.templates[out.Shared]
	if template == nil {
		if len(l.templates) == maxTemplates {
			clear(l.templates)
		}
		template = wire.NewTemplate(out.Shared)
		l.templates[out.Shared] = template
	}
	callID := l.sender.run + strconv.FormatUint(uint64(id), 36)
	render := func(buf []byte, via string) []byte {
		return template.Append(buf, out.Target, out.User, wire.Envelope{
			RequestURI: out.Contact.URI, Via: via, From: out.Shared.AssertedIdentity, CallID: callID, Tag: callID, CSeq: 1,
		})
	}
	l.flights[id] = flight{out.User, l.sip.Send(route, render, func(o sipio.Outcome) { l.post(answer{id, o}) })}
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
	fate := l.node.Answered(at, a.id, &mc.Message{Status: mc.Status(a.outcome.Status)})
	if counter, found := l.metrics.deliveries[fate]; found {
		counter.Inc()
	}
	switch {
	case fate == core.Refused:
		l.log.Warn("a device refused a notice, which is dropped", "user", f.user, "status", a.outcome.Status)
	case fate == core.Retried && !l.unreachable[f.user]:
		l.unreachable[f.user] = true
		l.log.Warn("a device did not take a notice, which is kept for it", "user", f.user, "status", a.outcome.Status, "error", a.outcome.Err)
	case fate == core.Delivered && l.unreachable[f.user]:
		delete(l.unreachable, f.user)
		l.log.Info("a device is taking notices again", "user", f.user)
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
	res := wire.Response(in.Request.Request, response, l.config.Site.Domain)
	level, text, about := slog.LevelInfo, "accepted", []slog.Attr{slog.String("identity", string(request.AssertedIdentity))}
	if request.Method == mc.MethodRegister {
		if level = slog.LevelDebug; response.Status.Success() {
			l.listBindings(res, l.node, request.AssertedIdentity)
		}
	} else {
		about = append(about, slog.String("service", request.Service.String()), slog.String("group", string(request.RequestURI)))
	}
	if !response.Status.Success() {
		level, text = slog.LevelWarn, "refused"
	}
	l.answer(in.Request, res, level, text, response, out.Step(), append(about, slog.String("request", request.Summary()))...)
}

// listBindings adds a user's registered contacts to a response, as RFC 3261 10.3 asks.
func (s *Server) listBindings(res *sip.Response, node *core.Node, identity mc.URI) {
	state := node.User(mc.Services[0], s.config.Site.IDOf(identity))
	for device := range state.Registration.Keys() {
		seconds := max(1, (state.Registration.Get(device)-now()+999)/1000)
		res.AppendHeader(sip.NewHeader("Contact", fmt.Sprintf("<%s>;expires=%d", state.Binding.Get(device).URI, seconds)))
	}
}
