package dialog

import (
	"net/netip"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// network is the transaction layer. No method calls back before it has returned.
type network interface {
	// respond sends a response, or sends it again.
	respond(*sipio.Request, *sip.Response)
	// arrivedAt returns the host, port and URI parameters at which the sender of a request reaches this end.
	arrivedAt(*sipio.Request) string
	facing(sipio.Route) netip.Addr

	// request, invite and acknowledge behave as their namesakes in [sipio.Endpoint].
	request(to sipio.Route, r *wire.CallRequest, done func(reply))
	invite(to sipio.Route, r *wire.CallRequest, responded func(reply)) (cancel func())
	acknowledge(to sipio.Route, r *wire.CallRequest) (again func())
}

// A reply is a response, or the lack of one.
type reply struct {
	status mc.Status
	// response is nil if none came, which err explains, or if it cannot be read.
	response *sip.Response
	err      error
	// peer sent the response to an INVITE.
	peer sipio.Addr
}

// sockets is the real network.
type sockets struct {
	*sipio.Endpoint
	agent *Agent
}

func (sockets) respond(r *sipio.Request, res *sip.Response) { r.Respond(res) }

func (s sockets) arrivedAt(r *sipio.Request) string {
	return contactAt(r.Source.Transport, s.ArrivedAt(r))
}

func (s sockets) facing(to sipio.Route) netip.Addr { return s.Facing(to) }

func (s sockets) request(to sipio.Route, r *wire.CallRequest, done func(reply)) {
	s.Start(to, outgoing{s.render(to, r), s.relay(done)})
}

func (s sockets) invite(to sipio.Route, r *wire.CallRequest, responded func(reply)) func() {
	return s.Invite(to, s.render(to, r), s.relay(responded)).Cancel
}

func (s sockets) acknowledge(to sipio.Route, r *wire.CallRequest) func() {
	return s.Acknowledge(to, func(buf []byte, via string) []byte { return r.Append(buf, via, "") })
}

// render gives a request the Contact that its Via has. One that takes TCP only
// for its size keeps to UDP there, since that connection need not last.
func (s sockets) render(to sipio.Route, r *wire.CallRequest) sipio.Render {
	var fixed string
	if to.Upgrade {
		if sentBy, known := s.DatagramOrigin(to); known {
			fixed = contactAt(sipio.UDP, sentBy)
		}
	}
	return func(buf []byte, via string) []byte {
		if fixed != "" {
			return r.Append(buf, via, fixed)
		}
		return r.Append(buf, via, contactAt(sipio.Origin(via)))
	}
}

func contactAt(transport sipio.Transport, sentBy string) string {
	return sentBy + ";transport=" + transport.String()
}

// relay parses a response before it takes the agent's lock.
func (s sockets) relay(to func(reply)) func(sipio.Outcome) {
	return func(o sipio.Outcome) {
		if o.Status == sip.StatusTrying {
			return
		}
		res, _ := o.Response()
		s.agent.step(func(*layer) { to(reply{mc.Status(o.Status), res, o.Err, o.Peer}) })
	}
}

type outgoing struct {
	render sipio.Render
	done   func(sipio.Outcome)
}

func (o outgoing) Append(buf []byte, via string) []byte { return o.render(buf, via) }

func (o outgoing) Done(outcome sipio.Outcome) { o.done(outcome) }
