package server_test

import (
	"bytes"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/internal/store"
	"github.com/mayday/mayday/proptest/porttest"
)

// patience bounds every wait. Only a test that fails uses it up.
const patience = 20 * time.Second

const (
	engines, ladders = "engines", "ladders"
	passwordPrefix   = "open-sesame-"
	tokenPrefix      = "eyJhbGci" // {"alg" in base64
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// each runs a test for each value, in parallel.
func each(t *testing.T, values []string, test func(*testing.T, string)) {
	t.Parallel()
	for _, value := range values {
		t.Run(value, func(t *testing.T) {
			t.Parallel()
			test(t, value)
		})
	}
}

var services, transports = []string{video, ptt}, []string{udp, tcp}

type user struct {
	ID           string   `json:"id"`
	Identity     string   `json:"identity"`
	Password     string   `json:"password,omitempty"`
	Contact      string   `json:"contact,omitempty"`
	Organization string   `json:"organization"`
	N2           int      `json:"max-affiliations,omitempty"`
	AlertGroup   string   `json:"emergency-alert-group,omitempty"`
	Affiliate    []string `json:"affiliate,omitempty"`
	Allow        []string `json:"allow,omitempty"`
	MaxDevices   int      `json:"max-devices,omitempty"`
	Aliases      []string `json:"functional-aliases,omitempty"`
	SelectsFor   []string `json:"selects-for,omitempty"`
}

type group struct {
	ID            string   `json:"id"`
	Type          string   `json:"type,omitempty"`
	Members       []string `json:"members,omitempty"`
	Allow         []string `json:"allow,omitempty"`
	Preconfigured bool     `json:"preconfigured-group-use-only"`
	Constituents  []string `json:"constituents,omitempty"`
	RegroupedInto string   `json:"regrouped-into,omitempty"`
}

// rig is a site, its phones and, once started, its server.
type rig struct {
	t       *testing.T
	dir     string
	trusted string
	// host is the loopback address of the server and its phones, and the ports are the server's.
	host, port, tlsPort, httpPort string
	// moreSIP, moreHTTP and more are further keys under sip, under http, and at the top of the site file.
	moreSIP, moreHTTP, more string
	// tls, if set, adds a TLS listener, and is what the phones dial it with.
	tls     *tls.Config
	users   []*user
	groups  []*group
	phones  []*phone
	sockets []io.Closer
	log     logBuffer
	// wrap, if set, stands between the server and its store.
	wrap func(server.Store) server.Store
	// adjust, if set, changes the server's options.
	adjust func(*server.Options)

	// cluster is set if the rig has several servers. The addresses are then those of one.
	cluster *nodes

	sip  map[string]string // by transport
	http string
	stop func()
}

// newRig returns a site with the group engines, which each phone joins.
func newRig(t *testing.T) *rig {
	r := &rig{t: t, dir: t.TempDir(), trusted: "127.0.0.1/32", host: "127.0.0.1", port: "0", tlsPort: "0", httpPort: "0", stop: func() {}}
	r.group(engines)
	t.Cleanup(func() {
		for _, p := range r.phones {
			p.oblige() // The server need not wait for them as it drains.
		}
		r.stop()
		for _, socket := range r.sockets {
			socket.Close()
		}
		log := timePattern.ReplaceAllString(r.log.String(), "")
		for _, secret := range []string{latitudeCode, longitudeCode, "51.50", passwordPrefix, "Digest ", tokenPrefix} {
			if strings.Contains(log, secret) {
				t.Errorf("the log shows %q", secret)
			}
		}
		if t.Failed() {
			t.Logf("the end of the log:\n%s", log[max(0, len(log)-4000):])
		}
	})
	return r
}

func (r *rig) closeAtEnd(socket io.Closer) { r.sockets = append(r.sockets, socket) }

// group adds a group, to which no member is affiliated.
func (r *rig) group(name string, members ...*phone) *group {
	g := &group{ID: id(name), Allow: []string{"emergency-alert"}}
	for _, p := range members {
		g.Members = append(g.Members, p.ID)
	}
	r.groups = append(r.groups, g)
	return g
}

func (r *rig) member(name, transport string) *phone {
	u := &user{
		ID: id(name), Identity: "sip:u-" + name + "@ims.example", Organization: name + " & Co", Affiliate: []string{id(engines)},
		Allow: []string{"activate-emergency-alert", "cancel-emergency-alert", "cancel-group-emergency"},
	}
	r.users, r.groups[0].Members = append(r.users, u), append(r.groups[0].Members, u.ID)
	return r.newPhone(name, transport, u)
}

// fixed adds a user with a fixed device, which asserts its identity.
func (r *rig) fixed(name, transport string) *phone {
	p := r.member(name, transport)
	p.Contact = p.contact()
	return p
}

// roaming adds a user with a password, whose device has yet to register.
func (r *rig) roaming(name, transport string) *phone {
	p := r.member(name, transport)
	p.Password, p.digest = passwordPrefix+name, true
	return p
}

// leave takes a user out of a group.
func (g *group) leave(p *phone) {
	g.Members = slices.DeleteFunc(g.Members, func(member string) bool { return member == p.ID })
	p.Affiliate = slices.DeleteFunc(p.Affiliate, func(group string) bool { return group == g.ID })
}

// writeSite writes the site file, as the JSON that YAML includes.
func (r *rig) writeSite() (path string) {
	r.t.Helper()
	users, err := json.Marshal(r.users)
	must(r.t, err)
	groups, err := json.Marshal(r.groups)
	must(r.t, err)
	address := net.JoinHostPort(r.host, r.port)
	listen := fmt.Sprintf(`"udp://%s", "tcp://%[1]s"`, address)
	if r.tls != nil {
		listen += fmt.Sprintf(`, "tls://%s"`, net.JoinHostPort(r.host, r.tlsPort))
	}
	return r.writeFile("mayday.yaml", fmt.Appendf(nil, `domain: mc.example
sip: {listen: [%s], trusted: [%s], %s}
http: {listen: "127.0.0.1:%s", %s}
users: %s
groups: %s
%s
`, listen, r.trusted, r.moreSIP, r.httpPort, r.moreHTTP, users, groups, r.more))
}

func (r *rig) writeFile(name string, data []byte) (path string) {
	r.t.Helper()
	path = filepath.Join(r.dir, name)
	must(r.t, os.WriteFile(path, data, 0o600))
	return path
}

// vacate stops the server, if one runs. A process that another test is forking may hold its port a little longer.
func (r *rig) vacate() {
	r.t.Helper()
	r.stop()
	if port, _ := strconv.ParseUint(r.port, 10, 16); port != 0 {
		eventually(r.t, "the server's port", func() bool { return porttest.IsFree(uint16(port)) })
	}
}

// start stops the server, if one runs, and starts one in this process.
func (r *rig) start() {
	r.t.Helper()
	r.vacate()
	cfg, err := config.Load(r.writeSite())
	must(r.t, err)
	db, err := store.Open(cfg.Data)
	must(r.t, err)
	options := server.Options{Store: db, Trail: db, Log: slog.New(slog.NewJSONHandler(&r.log, &slog.HandlerOptions{Level: slog.LevelDebug}))}
	if r.wrap != nil {
		options.Store = r.wrap(db)
	}
	if r.adjust != nil {
		r.adjust(&options)
	}
	s, err := server.Start(cfg, options)
	must(r.t, err)
	r.stop = sync.OnceFunc(func() {
		must(r.t, s.Close())
		must(r.t, db.Close())
	})
	var addrs []string
	for _, addr := range s.SIPAddrs() {
		addrs = append(addrs, addr.String())
	}
	r.servedAt(addrs, s.HTTPAddr().String())
}

func (r *rig) servedAt(sipAddrs []string, httpAddr string) {
	r.sip, r.http = map[string]string{}, httpAddr
	for _, addr := range sipAddrs {
		transport, hostPort, _ := strings.Cut(addr, "://")
		r.sip[transport] = hostPort
	}
	for _, p := range r.phones {
		p.conn = nil
	}
}

func (r *rig) fetch(method, path, host string) (status int, header http.Header, body string) {
	r.t.Helper()
	req, err := http.NewRequestWithContext(r.t.Context(), method, "http://"+r.http+path, http.NoBody)
	must(r.t, err)
	req.Host, req.Close = host, true
	res, err := http.DefaultClient.Do(req)
	must(r.t, err)
	defer res.Body.Close()
	data, err := io.ReadAll(res.Body)
	must(r.t, err)
	return res.StatusCode, res.Header, string(data)
}

func (r *rig) get(path string) string {
	r.t.Helper()
	status, _, body := r.fetch(http.MethodGet, path, "")
	equal(r.t, "the status of "+path, status, http.StatusOK)
	return body
}

func key(service, group string, sender *phone) string {
	return service + " " + id(group) + " " + sender.ID
}

// outstanding returns the key of each alert, sorted.
func (r *rig) outstanding() (keys []string) {
	r.t.Helper()
	var alerts []struct{ Service, Group, User string }
	must(r.t, json.Unmarshal([]byte(r.get("/api/v1/alerts")), &alerts))
	for _, a := range alerts {
		keys = append(keys, a.Service+" "+a.Group+" "+a.User)
	}
	slices.Sort(keys)
	return keys
}

func (r *rig) wantOutstanding(keys ...string) {
	r.t.Helper()
	equal(r.t, "the outstanding alerts", r.outstanding(), slices.Sorted(slices.Values(keys)))
}

// metric waits until /metrics has the line. In a cluster some node must have it, and every node if its value is zero.
func (r *rig) metric(line string) {
	r.t.Helper()
	has := func(r *rig) bool { return strings.Contains(r.get("/metrics"), "\n"+line+"\n") }
	eventually(r.t, line, func() bool {
		if r.cluster == nil {
			return has(r)
		}
		some := !strings.HasSuffix(line, " 0")
		return some == slices.ContainsFunc(r.cluster.running, func(n *node) bool { return has(n.rig) == some })
	})
}

// settled requires that nothing is owed, and that no phone got more than the test has taken.
func (r *rig) settled() {
	r.t.Helper()
	r.outstanding() // Once the loop has served this, it has counted what it owes for earlier requests.
	r.metric("mayday_notices_undelivered 0")
	for _, p := range r.phones {
		if len(p.requests) > 0 {
			r.t.Fatalf("%s also got %s", p.name, <-p.requests)
		}
	}
}

// timePattern matches digits of the log that could pass for a coordinate.
var timePattern = regexp.MustCompile(`"time":"[^"]*",`)

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *logBuffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(data)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// logged waits for a line of the log that holds all the pieces.
func (r *rig) logged(pieces ...string) {
	r.t.Helper()
	eventually(r.t, fmt.Sprint("a log line with ", pieces), func() bool {
		return slices.ContainsFunc(strings.Split(r.log.String(), "\n"), func(line string) bool {
			return !slices.ContainsFunc(pieces, func(piece string) bool { return !strings.Contains(line, piece) })
		})
	})
}

// field is a piece of a log line.
func field[T string | int](name string, value T) string { return fmt.Sprintf("%q:%#v", name, value) }
