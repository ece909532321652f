package proptest

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/linear"
	"github.com/mayday/mayday/proptest/internal/sim"
	"github.com/mayday/mayday/proptest/porttest"
)

// liveSite has two users with every right, one who can only raise, and one who is in the second group alone.
var liveSite = sim.Scenario{
	Users:  []sim.User{trusted(inA | inB), trusted(inA | inB), {Raise: true, Configured: inA | inB}, trusted(inB)},
	Groups: []sim.Group{{Members: 0b0111}, {Members: 0b1111}},
}

const (
	livePassword = "a-long-enough-password"
	// patience bounds each wait. No run comes near it.
	patience = 90 * time.Second
)

// TestLiveServer has real devices, each on its own goroutine, raise and cancel at
// once against the real server, and porcupine check what they saw.
func TestLiveServer(t *testing.T) {
	seedRapid(t, 12)
	rapid.Check(t, func(rt *rapid.T) { live(rt, t, 0) })
}

// TestLiveServerKilled does the same while the server is killed and restarted.
func TestLiveServerKilled(t *testing.T) {
	seedRapid(t, 5)
	rapid.Check(t, func(rt *rapid.T) { live(rt, t, rapid.IntRange(1, 3).Draw(rt, "kills")) })
}

// liveOp is a user's operation, or a read if it has no verb.
type liveOp struct {
	Verb  string
	Group int
	Of    model.User
}

var liveOpGenerator = rapid.Custom(func(t *rapid.T) liveOp {
	return liveOp{
		rapid.SampledFrom([]string{"raise", "cancel", "raise", "read"}).Draw(t, "verb"),
		rapid.IntRange(0, len(liveSite.Groups)-1).Draw(t, "group"), model.User(rapid.IntRange(0, len(liveSite.Users)-1).Draw(t, "whose")),
	}
})

// liveRun is one run against a server process.
type liveRun struct {
	t        *rapid.T
	scenario sim.Scenario
	config   string
	server   *exec.Cmd
	logged   chan struct{}
	// The addresses are the same after each start.
	udp, tcp, http string
	clock, kills   atomic.Int64
	done           atomic.Int64

	mu        sync.Mutex
	histories []*linear.History
}

func live(t *rapid.T, test *testing.T, kills int) {
	sip := porttest.Address(test)
	r := &liveRun{t: t, scenario: liveSite, config: filepath.Join(test.TempDir(), "mayday.yaml"), udp: "udp://" + sip, tcp: "tcp://" + sip, http: porttest.Address(test)}
	r.scenario.Service = rapid.SampledFrom(mc.Services[:]).Draw(t, "service")
	users := len(liveSite.Users)
	scripts := rapid.SliceOfN(rapid.SliceOfN(liveOpGenerator, 10, 30), users, users).Draw(t, "scripts")
	killAt := rapid.SliceOfN(rapid.Int64Range(1, 35), kills, kills).Draw(t, "operations before each kill")
	for g, group := range liveSite.Groups {
		r.histories = append(r.histories, &linear.History{
			Group: r.scenario.Model(g), Initial: model.State{Affiliated: group.Members},
			Listeners: make([]linear.Listener, users), Replays: kills > 0, NoBodies: true,
		})
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	r.start()
	defer r.kill()

	var workers sync.WaitGroup
	var devices []*device.Device
	for u := range scripts {
		d := r.connect(ctx, model.User(u), kills == 0 && u%2 == 1)
		defer d.Close()
		devices = append(devices, d)
	}
	for u, script := range scripts {
		workers.Go(func() {
			for i, op := range script {
				r.do(ctx, devices[u], model.User(u), op, model.Location(1+30*u+i))
				r.done.Add(1)
			}
		})
	}
	defer workers.Wait()
	slices.Sort(killAt)
	for _, n := range killAt {
		r.await(ctx, "the operations before a kill", func() bool { return r.done.Load() >= n })
		r.kills.Add(1)
		r.kill()
		r.start()
		r.kills.Add(1)
	}
	workers.Wait()
	r.await(ctx, "the last deliveries", func() bool { return strings.Contains(r.get(ctx, "/metrics"), "\nmayday_notices_undelivered 0\n") })
	r.check(ctx, devices)
}

// check requires each group's history to be linearizable, and each member to show what the server holds.
func (r *liveRun) check(ctx context.Context, devices []*device.Device) {
	for g, h := range r.histories {
		final, ok := r.read(ctx, g)
		if !ok {
			r.t.Fatal("the server does not list its alerts")
		}
		r.record(g, linear.Op{Kind: linear.Read, Call: r.clock.Add(1), Return: r.clock.Add(1), Saw: final})
		r.mu.Lock()
		err := h.Check(checkerTime, viewFile("live"))
		r.mu.Unlock()
		if err != nil {
			r.t.Fatalf("%s: %v", model.GroupName(g), err)
		}
		for u, d := range devices {
			var shown model.Users
			for _, id := range d.View(r.scenario.Service, sim.GroupID(g)).Alerting {
				shown = shown.With(sim.UserOf(id).User)
			}
			if h.Group.Members.Has(model.User(u)) && shown != final.Alerting {
				r.t.Fatalf("in %s, %s shows the alerts of %s, not of %s", model.GroupName(g), model.User(u), shown, final.Alerting)
			}
		}
	}
}

func (r *liveRun) await(ctx context.Context, what string, done func() bool) {
	for !done() {
		select {
		case <-ctx.Done():
			r.t.Fatalf("gave up waiting for %s", what)
		case <-time.After(200 * time.Microsecond):
		}
	}
}

func (r *liveRun) siteFile() string {
	text := fmt.Sprintf("domain: mc.example\nsip: {listen: [%q, %q]}\nhttp: {listen: %q}\nusers:\n", r.udp, r.tcp, r.http)
	groups := make([]string, len(liveSite.Groups))
	for i, user := range liveSite.Users {
		id, affiliate, allow := sim.UserID(model.User(i)), "", "activate-emergency-alert"
		for g := range liveSite.Groups {
			if user.Configured.Has(g) {
				affiliate, groups[g] = affiliate+fmt.Sprintf("%q, ", sim.GroupID(g)), groups[g]+fmt.Sprintf("%q, ", id)
			}
		}
		if user.Cancel {
			allow += ", cancel-emergency-alert"
		}
		text += fmt.Sprintf("  - {id: %q, password: %s, affiliate: [%s], allow: [%s]}\n", id, livePassword, affiliate, allow)
	}
	text += "groups:\n"
	for g, members := range groups {
		text += fmt.Sprintf("  - {id: %q, members: [%s], allow: [emergency-alert]}\n", sim.GroupID(g), members)
	}
	return text
}

// start runs the server, and returns once it serves.
func (r *liveRun) start() {
	self, err := os.Executable()
	if err = errors.Join(err, os.WriteFile(r.config, []byte(r.siteFile()), 0o600)); err != nil {
		r.t.Fatal(err)
	}
	r.server = exec.Command(self, "serve", "--config", r.config, "--log-format", "json")
	r.server.Env = append(os.Environ(), beMayday+"=1", "GORACE=halt_on_error=1")
	log, err := r.server.StderrPipe()
	if err = errors.Join(err, r.server.Start()); err != nil {
		r.t.Fatal(err)
	}
	lines, logged := bufio.NewScanner(log), make(chan struct{})
	r.logged = logged
	var line struct{ Msg string }
	for line.Msg != "serving" && lines.Scan() && json.Unmarshal(lines.Bytes(), &line) == nil {
		r.t.Log(lines.Text())
	}
	first := lines.Text()
	go func() {
		defer close(logged)
		for lines.Scan() {
			if !json.Valid(lines.Bytes()) { // A panic, or the race detector.
				r.t.Errorf("server: %s", lines.Text())
			}
		}
	}()
	if line.Msg != "serving" {
		r.kill()
		r.t.Fatalf("the server did not start: %s", first)
	}
}

func (r *liveRun) kill() {
	_ = r.server.Process.Kill() // It fails only if the server has already gone.
	<-r.logged
	_ = r.server.Wait() // It was killed.
}

// connect registers a device. Those that must outlive a kill use UDP, on which
// no delivery fails, so that none of their notices is superseded.
func (r *liveRun) connect(ctx context.Context, u model.User, tcp bool) *device.Device {
	config := device.Config{Server: r.udp, User: sim.UserID(u), Password: livePassword, OnEvent: func(e device.Event) {
		r.mu.Lock()
		defer r.mu.Unlock()
		l := &r.histories[sim.GroupOf(e.Group)].Listeners[u]
		l.Heard = append(l.Heard, noticeOf(e))
	}}
	for _, h := range r.histories {
		h.Listeners[u].User = u
	}
	if tcp {
		config.Server = r.tcp
	}
	d, err := device.Connect(ctx, config)
	if err != nil {
		r.t.Fatal(err)
	}
	return d
}

// A location's token travels as half a degree of latitude for each unit.
func position(token model.Location) *device.Position {
	return &device.Position{Latitude: float64(token) / 2}
}
func token(p *device.Position) model.Location { return model.Location(math.Round(p.Latitude * 2)) }

func noticeOf(e device.Event) linear.Notice {
	n := model.Notification{Alert: sim.Indicator(e.Alert), Emergency: sim.Indicator(e.Emergency), CallingUser: sim.UserOf(e.User).User}
	switch {
	case e.Kind == mc.IndicationReceipt:
		return linear.Notice{Receipt: model.Receipt{Sent: true, Alert: n.Alert, Emergency: n.Emergency}}
	case e.Position != nil:
		n.Location = token(e.Position)
	case e.By != e.User:
		n.CallingUser, n.OriginatedBy = sim.UserOf(e.By).User, sim.UserOf(e.User)
	}
	return linear.Notice{Notification: n}
}

func (r *liveRun) record(group int, op linear.Op) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.histories[group].Ops = append(r.histories[group].Ops, op)
}

func (r *liveRun) do(ctx context.Context, d *device.Device, u model.User, op liveOp, at model.Location) {
	killsBefore := r.kills.Load()
	seen := linear.Op{Client: int(u), Call: r.clock.Add(1), Request: model.Request{Sender: u}, Response: model.Outcome{Status: 200}}
	var err error
	switch service, group := r.scenario.Service, sim.GroupID(op.Group); op.Verb {
	case "read":
		var ok bool
		if seen.Saw, ok = r.read(ctx, op.Group); ok {
			seen.Kind, seen.Return = linear.Read, r.clock.Add(1)
			r.record(op.Group, seen)
		}
		return
	case "raise":
		seen.Request.Alert, seen.Request.Location = model.True, at
		err = d.Raise(ctx, device.Alert{Service: service, Group: group, Position: position(at)})
	default:
		if seen.Request.Alert = model.False; op.Of != u {
			seen.Request.OriginatedBy = model.OptionalUser{User: op.Of, Present: true}
		}
		err = d.Cancel(ctx, device.Cancellation{Service: service, Group: group, Originator: sim.UserID(op.Of)})
	}
	// Each server that died meanwhile may have taken the request without answering.
	for range (r.kills.Load()+1)/2 - killsBefore/2 {
		r.record(op.Group, seen)
	}
	if refusal, refused := errors.AsType[*device.Refusal](err); refused {
		seen.Response = model.Outcome{Status: uint16(refusal.Status), Warning: uint16(refusal.Warning)}
	} else if err != nil {
		r.t.Errorf("%s: %+v: %v", u, op, err)
	}
	seen.Return = r.clock.Add(1)
	r.record(op.Group, seen)
}

// get returns the body of a route, or "" if the server is down.
func (r *liveRun) get(ctx context.Context, route string) string {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+r.http+route, http.NoBody)
	if err != nil {
		return ""
	}
	res, err := http.DefaultClient.Do(req)
	if err != nil {
		return ""
	}
	defer res.Body.Close()
	body, _ := io.ReadAll(res.Body) // A body that was cut short does not parse.
	return string(body)
}

func (r *liveRun) read(ctx context.Context, group int) (state model.State, ok bool) {
	var alerts []struct {
		Group    mc.GroupID
		User     mc.UserID
		Position *device.Position
	}
	if json.Unmarshal([]byte(r.get(ctx, "/api/v1/alerts")), &alerts) != nil {
		return state, false
	}
	for _, a := range alerts {
		if u := sim.UserOf(a.User).User; sim.GroupOf(a.Group) == group {
			state.Alerting, state.Locations[u] = state.Alerting.With(u), token(a.Position)
		}
	}
	return state, true
}
