package device_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/internal/store"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/proptest/porttest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience bounds every wait. Only a test that fails uses it up.
const patience = 20 * time.Second

const (
	engines                 mc.GroupID = "sip:engines@mc.example"
	yard, hoses, spare      mc.GroupID = "sip:yard@mc.example", "sip:hoses@mc.example", "sip:spare@mc.example"
	unit7, dispatch, rookie mc.UserID  = "sip:unit-7@mc.example", "sip:dispatch@mc.example", "sip:rookie@mc.example"
	password                           = "secret"
	udp, tcp                           = 0, 1 // the listeners' places
)

const siteFile = `
domain: mc.example
sip: {listen: ["udp://ADDRESS", "tcp://ADDRESS"]}
http: {listen: "off"}
users:
  - &crew
    id: sip:unit-7@mc.example
    password: secret
    organization: County Fire
    affiliate: [sip:engines@mc.example]
    allow: [activate-emergency-alert, cancel-emergency-alert, emergency-group-call, cancel-group-emergency,
            imminent-peril-call, cancel-imminent-peril, regroup, private-call, emergency-private-call,
            cancel-private-emergency-call, force-auto-answer, request-first-to-answer-call]
  - {<<: *crew, id: "sip:dispatch@mc.example", selects-for: ["sip:unit-7@mc.example"]}
  - {<<: *crew, id: "sip:rookie@mc.example", allow: [emergency-group-call, private-call, emergency-private-call]}
groups:
  - id: sip:engines@mc.example
    members: &all [sip:unit-7@mc.example, sip:dispatch@mc.example, sip:rookie@mc.example]
    allow: &urgent [emergency-alert, emergency-call, imminent-peril-call]
  - {id: "sip:yard@mc.example", type: chat, members: *all, allow: *urgent}
  - {id: "sip:hoses@mc.example", members: *all, allow: *urgent}
  - {id: "sip:spare@mc.example", preconfigured-group-use-only: true, allow: *urgent}
  - {id: "sip:lounge@mc.example", type: chat, preconfigured-group-use-only: true}
  - {id: "sip:ladders@mc.example", allow: [emergency-alert]}
`

// site is a server that keeps its ports when it is started again.
type site struct {
	config *config.Config
	server *server.Server
	store  *store.Bolt
}

func openSite(dir, address string) (s *site, err error) {
	s, path := &site{}, filepath.Join(dir, "mayday.yaml")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(siteFile, "ADDRESS", address)), 0o600); err != nil {
		return nil, err
	}
	if s.config, err = config.Load(path); err != nil {
		return nil, err
	}
	return s, s.start()
}

func (s *site) start() (err error) {
	if s.store, err = store.Open(s.config.Data); err != nil {
		return err
	}
	if s.server, err = server.Start(s.config, server.Options{Store: s.store}); err != nil {
		return err
	}
	s.config.Listen = s.server.SIPAddrs()
	return nil
}

func (s *site) stop() error { return errors.Join(s.server.Close(), s.store.Close()) }

func newSite(t *testing.T) *site {
	t.Parallel()
	s, err := openSite(t.TempDir(), porttest.Address(t))
	must(t, err)
	t.Cleanup(func() { must(t, s.stop()) })
	return s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got the error %v, want %v", got, want)
	}
}

func bounded(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

func next[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(patience):
		panic(t.Name() + " waited in vain")
	}
}

// client is a device, with what its callbacks were told.
type client struct {
	*device.Device
	t      *testing.T
	events chan device.Event
	links  chan error
}

func (s *site) account(user mc.UserID, transport int) device.Config {
	return device.Config{Server: s.config.Listen[transport].String(), User: user, Password: password}
}

func connect(t *testing.T, cfg device.Config) *client {
	t.Helper()
	c := &client{t: t, events: make(chan device.Event, 256), links: make(chan error, 256)}
	cfg.OnEvent, cfg.OnLink = func(e device.Event) { c.events <- e }, func(err error) { c.links <- err }
	var err error
	c.Device, err = device.Connect(bounded(t), cfg)
	must(t, err)
	t.Cleanup(func() {
		if err := c.Close(); !errors.Is(err, context.DeadlineExceeded) { // Close has less patience than a busy disk may need.
			must(t, err)
		}
	})
	return c
}

func (c *client) hears(want string) {
	c.t.Helper()
	if got := next(c.t, c.events).String(); got != want {
		c.t.Fatalf("heard %s\n want %s", got, want)
	}
}

// until skips events up to the next of a kind.
func (c *client) until(kind mc.Indication) device.Event {
	c.t.Helper()
	for {
		if e := next(c.t, c.events); e.Kind == kind {
			return e
		}
	}
}

// shows waits until the device has a view of a group.
func (c *client) shows(service mc.Service, group mc.GroupID, want device.View) {
	c.t.Helper()
	for deadline := time.Now().Add(patience); !reflect.DeepEqual(c.View(service, group), want); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatalf("shows %+v\n want %+v", c.View(service, group), want)
		}
	}
}

func alertOf(user mc.UserID) string {
	return fmt.Sprintf(`mcptt ALERT: %s of "County Fire" in %s`, user, engines)
}

// puppet is a UDP socket that the test plays the server from.
type puppet struct {
	*net.UDPConn
	t *testing.T
}

func newPuppet(t *testing.T) puppet {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: int(porttest.Reserve(t, 2))}) // The next may be sent RTCP.
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	return puppet{conn, t}
}

// account is that of a fixed device on a free port, which needs no answer to connect.
func (p puppet) account() device.Config {
	return device.Config{Server: p.LocalAddr().String(), User: unit7, Fixed: "sip:unit-7@" + porttest.Address(p.t)}
}

func (p puppet) read() (request string, from net.Addr) {
	buf := make([]byte, 1<<16)
	must(p.t, p.SetReadDeadline(time.Now().Add(patience)))
	n, from, err := p.ReadFrom(buf)
	must(p.t, err)
	return string(buf[:n]), from
}
