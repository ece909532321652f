// Package device is an MCVideo and MCPTT client for Go programs. It registers
// with a server, raises and cancels emergency alerts, makes and answers group and
// private calls, and reports what others do. What it sends, and how its state changes,
// is the generated client role. It carries a call's RTP, and
// neither encodes nor decodes it.
//
//	d, err := device.Connect(ctx, device.Config{
//		Server:   "udp://127.0.0.1:5060",
//		User:     "sip:unit-7@mc.example",
//		Password: password,
//		OnEvent:  func(e device.Event) { fmt.Println(e) },
//	})
//	if err != nil {
//		return err
//	}
//	defer d.Close()
//	return d.Raise(ctx, device.Alert{Service: mc.PTT, Group: "sip:engines@mc.example"})
package device

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/auth"
	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Config describes a device. Server and User are required, and Password or Fixed.
type Config struct {
	// Server is "udp://host:port", "tcp://host:port" or "tls://host:port". Without a scheme it is UDP.
	// The device sends to one address of the host, and takes requests from any of them.
	Server string
	// CA vouches for a TLS server, whose certificate must name its host. The default is the system's authorities.
	CA *x509.CertPool
	// Certificate is shown to a TLS server that asks for one.
	Certificate *tls.Certificate
	// User is the MCPTT and MCVideo ID.
	User mc.UserID
	// Identity is the public user identity. The default is User.
	Identity mc.URI
	// Domain is the server's. The default is the host part of User.
	Domain string
	// Password answers the server's Digest challenges. A fixed device without one
	// asserts its identity instead, which a server believes from a trusted address.
	Password string
	// ClientID tells this device from the user's others. The default is new each time.
	ClientID mc.ClientID
	// Fixed is the contact that the server's site file gives the user, if this is
	// that device. It then listens there, and does not register.
	Fixed string
	// Site, if set, is the user's profile and groups. The device then declines
	// what they do not allow, instead of leaving that to the server.
	Site *site.Site
	// Protection, if it names keys, encrypts and signs the XML between the device and its server.
	Protection Protection

	// Answer is how the device takes an invitation to a call: auto or manual. By default it takes none.
	Answer mc.AnswerMode
	// Participants asks for an event whenever the participants of a call change.
	Participants bool
	// Voice is the only voice codec that the device offers when it makes or joins a call:
	// amr-wb, amr-wb-octet, pcmu or pcma. By default it offers them all.
	Voice string
	// ResourcePriority replaces a service's default values of the header field. A Site has its own.
	ResourcePriority map[mc.Service]map[mc.Priority]string

	// OnEvent is called with each event, in order, and for an alert before the server is told
	// that it has arrived. It must return soon, and may call only View, Selected, a Peer's View and Key,
	// and those methods of [Media] that say so.
	OnEvent func(Event)
	// OnMedia is called with each RTP packet that the device receives, and for different streams
	// at the same time. It must return soon, and may call what OnEvent may.
	OnMedia func(Packet)
	// OnSend is called with a summary of each message that a step sends.
	OnSend func(summary string, step mc.Step)
	// OnLink is called when a registration can no longer be kept up, with the
	// reason, and with nil when it can again. The device keeps trying by itself.
	OnLink func(error)
}

// Device is a connected client. It is safe for concurrent use.
type Device struct {
	config    Config
	server    sipio.Addr
	route     sipio.Route
	sip       *sipio.Endpoint
	calls     *dialog.Agent
	digest    *auth.Client
	profile   *site.Site
	register  registrar
	protector *protector
	// nodes are all the addresses of the server's name. Any node of a cluster may send a request.
	nodes []netip.Addr
	// turn is held from a request until its final response, as RFC 3428 section 8 asks.
	turn chan struct{}

	planes *planes

	epoch   time.Time
	life    context.Context
	end     func()
	workers sync.WaitGroup

	// order is held from an event until its effects have been carried out. It comes before mu.
	order  sync.Mutex
	onLegs map[mc.Transaction]*exchange
	lastID mc.Transaction

	mu      sync.Mutex
	closed  bool
	states  [len(mc.Services)]client.State
	pcks    map[serviceLeg]*callKey
	changed chan struct{}
	waiters []*waiter
	// keepers stop the keeping up of each service's pre-established session.
	keepers [len(mc.Services)]context.CancelFunc
	alone   int // counts the requests under way that are on no leg
}

// ErrClosed is returned by a device that has been closed.
var ErrClosed = errors.New("the device is closed")

// Connect starts a device and, unless it is fixed, registers it. The context
// bounds only that first registration.
func Connect(ctx context.Context, config Config) (*Device, error) {
	if err := config.complete(); err != nil {
		return nil, err
	}
	server, host, nodes, err := resolve(ctx, config.Server)
	if err != nil {
		return nil, fmt.Errorf("server %q: %w", config.Server, err)
	}
	_, username, _ := strings.Cut(string(config.Identity), ":")
	d := &Device{
		config: config, server: server, nodes: nodes, route: server.Route(), digest: auth.NewClient(username, config.Password),
		profile: config.profile(), epoch: time.Now(),
		register: newRegistrar(), turn: make(chan struct{}, 1), onLegs: map[mc.Transaction]*exchange{}, changed: make(chan struct{}),
		pcks: map[serviceLeg]*callKey{}, planes: newPlanes(),
	}
	d.route.Name = host
	if d.protector, err = newProtector(&config); err != nil {
		return nil, err
	}
	d.calls = d.newAgent()
	listen, err := listenAddrs(ctx, config.Fixed)
	if err != nil {
		return nil, fmt.Errorf("fixed contact %q: %w", config.Fixed, err)
	}
	life, end := context.WithCancelCause(context.Background())
	d.life, d.end = life, func() { end(ErrClosed) }
	credentials := sipio.Credentials{CA: config.CA, Certificate: config.Certificate}
	d.order.Lock() // A request may come before Listen has returned.
	d.sip, err = d.calls.Listen(sipio.Config{Listen: listen, TLS: credentials, Handle: d.receive, Disconnected: d.register.disconnected})
	d.order.Unlock()
	if err != nil {
		d.end()
		return nil, err
	}
	d.workers.Go(d.run)
	if config.Fixed != "" {
		return d, nil
	}
	if err := d.bind(ctx, bindingLife); err != nil {
		d.stop()
		return nil, errors.Join(fmt.Errorf("register with %s: %w", server, err), d.sip.Close())
	}
	if err := d.publish(ctx); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	d.workers.Go(d.stayRegistered)
	return d, nil
}

// profile returns the site that the device goes by.
func (c *Config) profile() *site.Site {
	if c.Site != nil {
		return c.Site
	}
	s := site.New(c.Domain, mc.DefaultPolicies, nil, nil)
	for _, service := range mc.Services {
		maps.Copy(s.Calls[service].ResourcePriority, c.ResourcePriority[service])
	}
	return s
}

// complete checks the configuration, and fills in its defaults.
func (c *Config) complete() error {
	user, err := mc.ParseURI(string(c.User))
	if err != nil {
		return fmt.Errorf("user %q: %w", c.User, err)
	}
	identity, err := mc.ParseURI(string(cmp.Or(c.Identity, user)))
	if err != nil {
		return fmt.Errorf("identity %q: %w", c.Identity, err)
	}
	_, host, _ := strings.Cut(string(user), "@")
	c.User, c.Identity, c.Domain = mc.UserID(user), identity, strings.ToLower(cmp.Or(c.Domain, host))
	c.ClientID = cmp.Or(c.ClientID, mc.ClientID(uuid.New().URN()))
	if _, err := mc.ParseURI("sip:" + c.Domain); err != nil {
		return fmt.Errorf("domain %q: %w", c.Domain, err)
	}
	if c.Answer > mc.AnswerModeManual {
		return fmt.Errorf("unknown answer mode %s", c.Answer)
	}
	if c.Voice != "" && !slices.Contains(sdp.Voices, c.Voice) {
		return fmt.Errorf("unknown voice codec %q: there are %s", c.Voice, strings.Join(sdp.Voices, ", "))
	}
	if c.Password == "" && c.Fixed == "" {
		return errors.New("a device that is not fixed needs a password")
	}
	return nil
}

// resolve reads a server's address, whose host may be a name. It also returns all the addresses of that.
func resolve(ctx context.Context, address string) (server sipio.Addr, host string, ips []netip.Addr, err error) {
	scheme, rest, found := strings.Cut(address, "://")
	if !found {
		scheme, rest = "udp", address
	}
	host, port, err := net.SplitHostPort(rest)
	if err != nil {
		return server, "", nil, errors.New(`expected "udp://host:port", "tcp://host:port" or "tls://host:port"`)
	}
	if ips, err = lookUp(ctx, host); err != nil {
		return server, "", nil, err
	}
	server, err = sipio.ParseAddr(scheme + "://" + net.JoinHostPort(ips[0].String(), port))
	return server, host, ips, err
}

// lookUpIP is a variable for the sake of a test.
var lookUpIP = net.DefaultResolver.LookupNetIP

// lookUp returns a host's addresses, with those of IPv4 first.
func lookUp(ctx context.Context, host string) ([]netip.Addr, error) {
	ips, err := lookUpIP(ctx, "ip", host)
	for i, ip := range ips {
		ips[i] = ip.Unmap()
	}
	slices.SortStableFunc(ips, func(a, b netip.Addr) int { return a.BitLen() - b.BitLen() })
	return ips, err
}

// listenAddrs returns where a fixed device listens. Any other is reached where it sends from.
func listenAddrs(ctx context.Context, contact string) ([]sipio.Addr, error) {
	if contact == "" {
		return nil, nil
	}
	route, err := sipio.RouteTo(contact, "")
	if err != nil {
		return nil, err
	}
	ips, err := lookUp(ctx, route.Host)
	if err != nil {
		return nil, err
	}
	return []sipio.Addr{{Transport: route.Transport, AddrPort: netip.AddrPortFrom(ips[0], route.Port)}}, nil
}

// Close leaves every call, ends the registration and stops the device. Its alerts stay outstanding,
// and methods that are waiting return [ErrClosed]. An error means only that the server could not be told.
func (d *Device) Close() error {
	if !d.stop() {
		return nil
	}
	var err error
	if d.config.Fixed == "" {
		ctx, cancel := context.WithTimeout(context.Background(), leaveTime)
		defer cancel()
		if err = d.bind(ctx, 0); err != nil {
			err = fmt.Errorf("end the registration: %w", err)
		}
	}
	return errors.Join(err, d.sip.Close())
}

// stop ends all that the device does but its endpoint, and reports whether it was the first to.
func (d *Device) stop() bool {
	d.mu.Lock()
	closed := d.closed
	d.closed = true
	d.mu.Unlock()
	if !closed {
		d.endLegs()
		d.end()
		d.workers.Wait()
		d.planes.settle()
	}
	return !closed
}
