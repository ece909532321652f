package dialog

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// This file joins two layers by a simulated clock, network and transaction layer.

var testSite = func() *site.Site {
	s := &site.Site{Domain: "mc.example"}
	s.Calls[mc.PTT].ResourcePriority = map[mc.Priority]string{
		mc.PriorityNormal: "mcpttp.0", mc.PriorityImminentPeril: "mcpttp.8", mc.PriorityEmergency: "mcpttp.15",
	}
	return s
}()

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// A world has a client's layer and a server's.
type world struct {
	t              failer
	now            mc.Instant
	client, server *end
	// pending is what is to happen, in order.
	pending []happening
	// fate returns the delay of each copy of a message that arrives. By default there is one, after a millisecond.
	fate func(summary string) []time.Duration
	// edits are pairs of old and new text, for all that the layers send.
	edits []string
	// log has a line for each message that a layer sends, and each event.
	log []string
}

type happening struct {
	at  mc.Instant
	run func()
}

// An end is a layer, with its network, its ports and what its user has heard.
type end struct {
	*layer
	w       *world
	name    string
	address sipio.Addr
	other   *end
	// faces is the role of its party, and leg the name of its latest leg.
	faces mc.Role
	leg   mc.Leg

	sent  []string // each message, whole
	hop   sipio.Route
	heard []Event
	// hears, if set, is told of each event.
	hears  func(Event)
	lastID mc.Transaction

	inUse   int
	noPorts bool
	serving map[*sipio.Request]*transaction
}

func newWorld(t failer) *world {
	w := &world{t: t, now: 1, fate: func(string) []time.Duration { return []time.Duration{time.Millisecond} }}
	w.client, w.server = w.newEnd("client", "127.0.0.1:5071", mc.RoleParticipating), w.newEnd("server", "127.0.0.2:5060", mc.RoleClient)
	w.client.other, w.server.other, w.client.Server = w.server, w.client, new(w.server.address.Route())
	return w
}

func (w *world) newEnd(name, address string, faces mc.Role) *end {
	e := &end{w: w, name: name, faces: faces, serving: map[*sipio.Request]*transaction{}}
	e.address = sipio.Addr{Transport: sipio.UDP, AddrPort: netip.MustParseAddrPort(address)}
	e.layer = newLayer(Config{Site: func() *site.Site { return testSite }, Media: func(netip.Addr, *mc.Message) Media { return &ports{end: e} }}, [32]byte{name[0]})
	e.net = link{e}
	return e
}

func (w *world) after(delay time.Duration, run func()) {
	at := w.now.Add(delay)
	i, _ := slices.BinarySearchFunc(w.pending, at+1, func(h happening, at mc.Instant) int { return int(h.at - at) })
	w.pending = slices.Insert(w.pending, i, happening{at, run})
}

// wait lets time pass.
func (w *world) wait(span time.Duration) {
	for until := w.now.Add(span); ; {
		due := mc.Earliest(w.client.timers.Next(), w.server.timers.Next())
		switch {
		case len(w.pending) > 0 && w.pending[0].at <= mc.Earliest(due, until):
			next := w.pending[0]
			w.now, w.pending = next.at, w.pending[1:]
			next.run()
		case due != 0 && due <= until:
			w.now = max(w.now, due)
			w.client.do((*layer).tick)
			w.server.do((*layer).tick)
		default:
			w.now = until
			return
		}
	}
}

// carry sends a message over the network.
func (w *world) carry(summary string, arrive func()) {
	for _, delay := range w.fate(summary) {
		w.after(delay, arrive)
	}
}

// drop loses the next copies of a message.
func (w *world) drop(copies int, summary string) {
	otherwise := w.fate
	w.fate = func(s string) []time.Duration {
		if s != summary || copies == 0 {
			return otherwise(s)
		}
		copies--
		return nil
	}
}

// expect lets a moment pass, and compares what has been logged since the last call.
func (w *world) expect(lines ...string) {
	w.t.Helper()
	w.wait(50 * time.Millisecond)
	if diff := cmp.Diff(lines, w.log, cmpopts.EquateEmpty()); diff != "" {
		w.t.Fatalf("at %v (-want +got):\n%s", time.Duration(w.now)*time.Millisecond, diff)
	}
	w.log = nil
}

// skip is expect for what another test covers.
func (w *world) skip() {
	w.wait(50 * time.Millisecond)
	w.log = nil
}

func (w *world) expectNothingLeft() {
	w.t.Helper()
	for _, e := range []*end{w.client, w.server} {
		if len(e.legs)+len(e.named)+len(e.invitations)+len(e.unanswered)+len(e.calling)+e.inUse != 0 || e.timers.Next() != 0 {
			w.t.Fatalf("the %s is left with legs %v, names %v, INVITEs %v, requests %v, callers %v, %d ports and a timer at %d",
				e.name, e.legs, e.named, e.invitations, e.unanswered, e.calling, e.inUse, e.timers.Next())
		}
	}
}

// do gives the layer an input, and its user the events.
func (e *end) do(input func(*layer)) {
	e.now = e.w.now
	input(e.layer)
	events := e.events
	e.events = nil
	for _, event := range events {
		what := event.Message.Method.String()
		if event.Message.Status != 0 {
			what = fmt.Sprint(int(event.Message.Status))
		} else if !event.Message.InDialog {
			e.leg = event.Message.Leg
		}
		e.heard, e.w.log = append(e.heard, event), append(e.w.log, e.name+" hears "+what)
		if e.hears != nil {
			e.hears(event)
		}
	}
}

func description(version string) mc.SDP { return mc.SDP("v=0\r\na=" + version + "\r\n") }

func (e *end) call(m mc.Message) {
	e.lastID++
	e.leg = mc.Leg(fmt.Sprint("leg", e.lastID))
	m.Service, m.Method, m.Leg, m.Target, m.SDP, m.SessionType = mc.PTT, mc.MethodInvite, e.leg, "sip:callee@mc.example", description("offer"), mc.SessionTypeChat
	e.do(func(l *layer) {
		l.invite(e.lastID, &m, Party{Role: e.faces}, Way{Hop: e.other.address.Route(), From: "sip:caller@mc.example"})
	})
}

// ask sends a request on the leg. It has an info body, so that the other user hears of it.
func (e *end) ask(method mc.Method, m mc.Message) {
	e.lastID++
	m.Service, m.Method, m.Leg, m.UserRequestedPriority = mc.PTT, method, e.leg, int(e.lastID)
	e.do(func(l *layer) { l.send(e.lastID, e.faces, &m) })
}

func (e *end) hangUp() { e.ask(mc.MethodBye, mc.Message{}) }

// latest returns the last request that the user has heard with the method.
func (e *end) latest(method mc.Method) *mc.Message {
	for _, event := range slices.Backward(e.heard) {
		if event.Message.Method == method {
			return event.Message
		}
	}
	e.w.t.Fatalf("the %s has heard no %s", e.name, method)
	return nil
}

func (e *end) reply(method mc.Method, m mc.Message) (taken bool) {
	e.do(func(l *layer) { taken = l.respond(e.latest(method).Transaction, &m) })
	return taken
}

func (e *end) pickUp() { e.reply(mc.MethodInvite, mc.Message{Status: 200, SDP: description("answer")}) }

// last returns the last message that the layer sent with the prefix.
func (e *end) last(prefix string) string {
	for _, text := range slices.Backward(e.sent) {
		if strings.HasPrefix(text, prefix) {
			return text
		}
	}
	e.w.t.Fatalf("the %s has sent no %q among %q", e.name, prefix, e.sent)
	return ""
}

func (e *end) expectSent(prefix string, pieces ...string) {
	e.w.t.Helper()
	for _, piece := range pieces {
		if text := e.last(prefix); !strings.Contains(text, piece) {
			e.w.t.Fatalf("no %q in\n%s", piece, text)
		}
	}
}

type ports struct {
	*end
	held bool
}

func (p *ports) Reserve(mc.SDP) error {
	if !p.held && p.noPorts {
		return errors.New("no port")
	}
	if !p.held {
		p.held = true
		p.inUse++
	}
	return nil
}

func (p *ports) Anchor(d mc.SDP) (mc.SDP, error) { return d, p.Reserve(d) }

func (p *ports) Connect(Link) {}

func (p *ports) Close() {
	if p.held {
		p.held = false
		p.inUse--
	}
}

// A transaction is both halves of one of RFC 3261 17.
type transaction struct {
	from, to  *end
	method    sip.RequestMethod
	text      string
	source    sipio.Addr
	responded func(reply)

	request  *sipio.Request // once it has arrived
	response *sip.Response  // the latest
	// status is the latest that has come back, or that of a timeout.
	status    int
	withdrawn bool
}

type link struct{ *end }

func (l link) arrivedAt(*sipio.Request) string { return l.address.AddrPort.String() }
func (l link) facing(sipio.Route) netip.Addr   { return l.address.AddrPort.Addr() }

func (l link) write(to sipio.Route, r *wire.CallRequest) string {
	at := l.address.AddrPort.String()
	l.hop = to
	return l.record(string(r.Append(nil, fmt.Sprintf("SIP/2.0/UDP %s;branch=z9hG4bK%d", at, len(l.sent)), at)))
}

func (e *end) record(text string) string {
	text = strings.NewReplacer(e.w.edits...).Replace(text)
	e.sent, e.w.log = append(e.sent, text), append(e.w.log, e.summary(text))
	return text
}

func (e *end) summary(text string) string {
	m := e.w.parse(text)
	if res, ok := m.(*sip.Response); ok {
		return fmt.Sprintf("%s %d %s", e.name, res.StatusCode, res.CSeq().MethodName)
	}
	return fmt.Sprintf("%s %s", e.name, m.CSeq().MethodName)
}

func (w *world) parse(text string) sip.Message {
	m, err := sip.ParseMessage([]byte(text))
	if err != nil {
		w.t.Fatalf("%v in\n%s", err, text)
	}
	return m
}

func (l link) request(to sipio.Route, r *wire.CallRequest, done func(reply)) {
	l.begin(l.write(to, r), l.address, done)
}

func (l link) invite(to sipio.Route, r *wire.CallRequest, responded func(reply)) func() {
	tx := l.begin(l.write(to, r), l.address, responded)
	return func() {
		if !tx.withdrawn && tx.status/100 == 1 {
			tx.cancel()
		}
		tx.withdrawn = true
	}
}

func (l link) acknowledge(to sipio.Route, r *wire.CallRequest) func() {
	text := l.write(to, r)
	send := func() {
		l.w.carry(l.summary(text), func() {
			l.other.do(func(other *layer) { other.acknowledged(l.w.parse(text).(*sip.Request), l.address) })
		})
	}
	send()
	return func() { l.record(text); send() }
}

func (l link) respond(r *sipio.Request, res *sip.Response) {
	tx := l.serving[r]
	if tx.response != nil && tx.response.StatusCode >= 200 && (tx.response.StatusCode != res.StatusCode || !res.IsSuccess()) {
		l.w.t.Fatalf("the %s follows %d with %d", l.name, tx.response.StatusCode, res.StatusCode)
	}
	res.SetBody(res.Body())
	tx.response = l.w.parse(l.record(res.String())).(*sip.Response)
	if tx.method == sip.INVITE && res.StatusCode >= 300 {
		tx.repeat(t1, l.w.now.Add(timeout), func() bool { return tx.status < 200 }, tx.sendResponse)
	} else {
		tx.sendResponse()
	}
}

// forge sends a request as it stands, and logs its final status.
func (e *end) forge(text string, source sipio.Addr) {
	e.begin(text, source, func(re reply) { e.w.log = append(e.w.log, fmt.Sprint("forger hears ", int(re.status))) })
}

func (e *end) begin(text string, source sipio.Addr, responded func(reply)) *transaction {
	tx := &transaction{from: e, to: e.other, method: e.w.parse(text).CSeq().MethodName, text: text, source: source, responded: responded}
	silent := func() bool { return tx.status == 0 }
	tx.repeat(t1, e.w.now.Add(timeout), silent, func() { e.w.carry(e.name+" "+string(tx.method), tx.arrive) })
	tx.timeOutIf(silent)
	return tx
}

func (tx *transaction) repeat(interval time.Duration, until mc.Instant, wanted func() bool, send func()) {
	if w := tx.from.w; wanted() && w.now < until {
		send()
		w.after(interval, func() { tx.repeat(min(2*interval, t2), until, wanted, send) })
	}
}

func (tx *transaction) timeOutIf(unanswered func() bool) {
	tx.from.w.after(timeout, func() {
		if unanswered() {
			tx.status = sip.StatusRequestTimeout
			tx.from.do(func(*layer) { tx.responded(reply{status: sip.StatusRequestTimeout, err: sipio.ErrTimeout}) })
		}
	})
}

func (tx *transaction) cancel() {
	req := tx.from.w.parse(tx.text)
	text := fmt.Sprintf("CANCEL sip:callee@mc.example SIP/2.0\r\n%s\r\n%s\r\n%s\r\n%s\r\nCSeq: %d CANCEL\r\nContent-Length: 0\r\n\r\n",
		req.Via(), req.From(), req.To(), req.CallID(), req.CSeq().SeqNo)
	tx.from.begin(tx.from.record(text), tx.source, func(reply) {})
	tx.timeOutIf(func() bool { return tx.status < 200 })
}

func (tx *transaction) arrive() {
	if tx.request != nil {
		if tx.response != nil && (tx.method != sip.INVITE || !tx.response.IsSuccess()) {
			tx.sendResponse()
		}
		return
	}
	e := tx.to
	r := &sipio.Request{Request: e.w.parse(tx.text).(*sip.Request), Source: tx.source}
	tx.request, e.serving[r] = r, tx
	if belongsToDialog(r.Request) {
		e.do(func(l *layer) { l.receive(r, false) })
	} else if call, err := wire.DecodeInvite(r.Request, testSite); err != nil {
		e.w.t.Fatalf("%v in\n%s", err, tx.text)
	} else {
		e.do(func(l *layer) { l.accept(r, call, Party{Role: e.faces}) })
	}
	if tx.method == sip.INVITE && tx.response == nil {
		tx.response = sip.NewResponseFromRequest(r.Request, sip.StatusTrying, "Trying", nil)
		tx.sendResponse()
	}
}

func (tx *transaction) sendResponse() {
	res := tx.response
	tx.from.w.carry(fmt.Sprintf("%s %d %s", tx.to.name, res.StatusCode, tx.method), func() { tx.hear(res) })
}

func (tx *transaction) hear(res *sip.Response) {
	before := tx.status
	if before >= 200 && (tx.method != sip.INVITE || before >= 300 || !res.IsSuccess()) {
		return
	}
	if tx.status = res.StatusCode; before == 0 && tx.withdrawn && res.IsProvisional() {
		tx.cancel()
	}
	if re := (reply{status: mc.Status(res.StatusCode), response: res}); res.StatusCode != sip.StatusTrying {
		if tx.method == sip.INVITE {
			re.peer = tx.to.address
		}
		tx.from.do(func(*layer) { tx.responded(re) })
	}
}
