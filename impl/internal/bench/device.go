package bench

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/maphash"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/mayday/mayday/impl/internal/auth"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// A device plays one member.
type device struct {
	Member
	fleet  *Fleet
	index  int
	fault  fault
	id     mc.ClientID
	local  netip.AddrPort
	digest *auth.Client
	link   atomic.Pointer[link]
	// registration is the Call-ID and the CSeq of its REGISTER requests, which never overlap.
	registration wire.Envelope
	bound        bool
}

func (f *Fleet) newDevice(index int, m Member) *device {
	_, username, _ := strings.Cut(string(m.Identity), ":")
	return &device{
		Member: m, fleet: f, index: index, id: mc.ClientID(uuid.New().URN()),
		local: f.target.source(index, m), digest: auth.NewClient(username, m.Password),
	}
}

// open gives the device a new link in place of any that it has.
func (d *device) open(ctx context.Context) error {
	d.hangUp()
	l, err := d.fleet.dial(ctx, d.local, d.receive)
	if err != nil {
		return err
	}
	d.link.Store(l)
	return nil
}

func (d *device) hangUp() {
	if l := d.link.Load(); l != nil {
		l.close()
	}
}

// start does what a device does when it is switched on.
func (d *device) start(ctx context.Context) error {
	if err := d.open(ctx); err != nil {
		return err
	}
	d.registration = wire.Envelope{RequestURI: "sip:" + d.fleet.target.Domain, CallID: rand.Text(), Tag: "bench"}
	return d.register(ctx, wire.MaxExpires)
}

// register binds the device for a time. Zero ends the registration.
func (d *device) register(ctx context.Context, life time.Duration) error {
	if d.Fixed.IsValid() {
		return nil
	}
	contact := fmt.Sprintf("sip:%s;transport=%s", d.link.Load().local, d.fleet.target.Addr.Transport)
	binding := wire.Binding{AOR: d.Identity, Domain: d.fleet.target.Domain, Contact: contact, Instance: d.id, Expires: life}
	err := d.insist(ctx, "REGISTER", &d.registration, func(e wire.Envelope) []byte {
		request := wire.AppendRegister(nil, binding, e)
		if d.Password == "" {
			request = slices.Insert(request, slices.Index(request, '\n')+1, []byte("P-Asserted-Identity: <"+d.Identity+">\r\n")...)
		}
		return request
	})
	// A request that was broken off may have been taken.
	d.bound = d.bound || err == nil || errors.Is(err, context.Canceled)
	return err
}

// receive answers the server's requests, and passes its responses on.
func (d *device) receive(l *link, m message) {
	if p := d.fleet.party.Load(); p != nil && p.receive(d, l, m) {
		return
	}
	if m.status() != 0 {
		d.fleet.transactions.finish(m)
		return
	}
	// The notice is counted before it is answered, so the count is never behind the server.
	if listener := d.fleet.listener.Load(); listener != nil {
		(*listener)(d, m, &l.seen)
	}
	d.fleet.watchForRealAlerts(m)
	answer := answers.Get().(*[]byte)
	*answer = m.appendOK((*answer)[:0])
	_, _ = l.socket.Write(*answer) // The server repeats what is not answered.
	answers.Put(answer)
}

var answers = sync.Pool{New: func() any { return new([]byte) }}

// branches remembers a link's latest transactions, to know a retransmission.
type branches struct {
	hashes []uint32
	next   int
}

const maxBranches = 2048

var seed = maphash.MakeSeed()

func branchOf(m message) uint32 { return uint32(maphash.Bytes(seed, m.header("Via"))) }

func (b *branches) has(branch uint32) bool { return slices.Contains(b.hashes, branch) }

func (b *branches) add(branch uint32) {
	if len(b.hashes) < maxBranches {
		b.hashes = append(b.hashes, branch)
		return
	}
	b.hashes[b.next], b.next = branch, (b.next+1)%maxBranches
}

// A response is what a device needs of a final one.
type response struct {
	serial     uint32 // of its transaction
	status     int
	warning    string
	challenges []string
}

func (r response) success() bool { return r.status/100 == 2 }

// transactions are the requests of a fleet that wait for a response.
type transactions struct {
	branch string // what each branch starts with

	mu      sync.Mutex
	last    uint32
	waiting map[uint32]chan<- response
}

func (t *transactions) begin(done chan<- response) uint32 {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.last++
	t.waiting[t.last] = done
	return t.last
}

func (t *transactions) take(serial uint32) chan<- response {
	t.mu.Lock()
	defer t.mu.Unlock()
	done := t.waiting[serial]
	delete(t.waiting, serial)
	return done
}

func (t *transactions) finish(m message) {
	serial, ours := serialAfter(m.header("Via"), t.branch)
	r := response{serial: serial, status: m.status(), warning: string(m.header("Warning"))}
	if !ours || r.status < 200 {
		return
	}
	for challenge := range m.headers("WWW-Authenticate") {
		r.challenges = append(r.challenges, string(challenge))
	}
	if done := t.take(serial); done != nil {
		done <- r
	}
}

var errNoAnswer = errors.New("the server does not answer")

func (f *Fleet) via(l *link, serial uint32) string {
	transport := strings.ToUpper(f.target.Addr.Transport.String())
	return "SIP/2.0/" + transport + " " + l.local + ";rport;branch=" + f.transactions.branch + string(appendSerial(nil, serial))
}

// transact runs a non-INVITE client transaction (RFC 3261 17.1.2).
func (d *device) transact(ctx context.Context, e wire.Envelope, render func(wire.Envelope) []byte) (response, error) {
	t, l, done := &d.fleet.transactions, d.link.Load(), make(chan response, 1)
	serial := t.begin(done)
	defer t.take(serial)
	e.Via = d.fleet.via(l, serial)
	request, deadline := render(e), time.Now().Add(transactionTime)
	for wait := t1; time.Now().Before(deadline); wait = min(2*wait, t2) {
		if wait == t1 || !l.stream {
			if err := l.send(request); err != nil {
				return response{}, err
			}
		}
		select {
		case r := <-done:
			return r, nil
		case <-ctx.Done():
			return response{}, ctx.Err()
		case <-time.After(min(wait, time.Until(deadline))):
		}
		if err := l.failure.Swap(nil); err != nil {
			return response{}, *err
		}
	}
	return response{}, errNoAnswer
}

// request sends a request, and again to answer a first challenge or a stale nonce.
func (d *device) request(ctx context.Context, method string, e *wire.Envelope, render func(wire.Envelope) []byte) (response, error) {
	const maxChallenges = 2
	for challenges := 0; ; challenges++ {
		var answered bool
		e.CSeq++
		e.Authorization, answered = d.digest.Authorization(method, e.RequestURI)
		r, err := d.transact(ctx, *e, render)
		if err != nil || r.status != 401 || d.Password == "" || challenges == maxChallenges {
			return r, err
		}
		if stale, err := d.digest.Accept(r.challenges); err != nil || answered && !stale {
			return r, err
		}
	}
}

// insist repeats a request while the server is too busy for it, and makes an error of a refusal.
func (d *device) insist(ctx context.Context, method string, e *wire.Envelope, render func(wire.Envelope) []byte) error {
	for deadline := time.Now().Add(transactionTime); ; {
		r, err := d.request(ctx, method, e, render)
		switch busy := r.status == 500 || r.status == 503; {
		case err != nil || r.success():
			return err
		case !busy || time.Now().After(deadline) || !sleep(ctx, time.Second):
			return errors.New(strings.TrimSpace(fmt.Sprintf("refused with %d %s", r.status, r.warning)))
		}
	}
}

// sleep reports whether the time passed before the context ended.
func sleep(ctx context.Context, d time.Duration) bool {
	if d > 0 {
		select {
		case <-ctx.Done():
		case <-time.After(d):
		}
	}
	return ctx.Err() == nil
}
