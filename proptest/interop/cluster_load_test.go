//go:build interop

package interop

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/etcdtest"
	"github.com/mayday/mayday/proptest/internal/linear"
)

// Each user is in each group, and has every right.
const (
	users    = linear.MaxListeners
	groups   = 6
	everyone = model.Users(1<<users - 1)
)

// load is the devices and consoles of TestCluster, and all that they have seen.
type load struct {
	t        *testing.T
	contacts [users]net.Addr
	clock    atomic.Int64

	mu        sync.Mutex
	histories [groups]linear.History
	// An alert is told from all others by its sender and its location.
	locations  [groups][users]model.Location
	firstHeard [groups]map[model.Notification]int64
}

func newLoad(t *testing.T) *load {
	l := &load{t: t}
	for g := range l.histories {
		_, service := serviceOf(g)
		l.histories[g] = linear.History{
			Group:   model.Group{Service: service, Members: everyone, AllowsAlerts: true, MayRaise: everyone, MayCancelAlert: everyone},
			Initial: model.State{Affiliated: everyone}, Listeners: make([]linear.Listener, users), Replays: true, NoBodies: true,
		}
		l.firstHeard[g] = map[model.Notification]int64{}
		for u := range model.User(users) {
			l.histories[g].Listeners[u].User = u
		}
	}
	var listeners sync.WaitGroup
	t.Cleanup(listeners.Wait)
	for u := range model.User(users) {
		socket, err := net.ListenPacket("udp4", "127.0.0.1:0")
		must(t, err)
		t.Cleanup(func() { socket.Close() })
		l.contacts[u] = socket.LocalAddr()
		listeners.Go(func() { listen(socket, func(text []byte) { l.hear(u, text) }) })
	}
	return l
}

// directory returns the users and groups of the site file.
func (l *load) directory() string {
	var allUsers, allGroups []string
	for g := range groups {
		allGroups = append(allGroups, fmt.Sprintf("%q", groupID(g)))
	}
	text := "users:\n"
	for u := range model.User(users) {
		allUsers = append(allUsers, fmt.Sprintf("%q", userID(u)))
		text += fmt.Sprintf("  - {id: %s, contact: \"sip:%s;transport=udp\", affiliate: [%s], allow: [activate-emergency-alert, cancel-emergency-alert]}\n",
			allUsers[u], l.contacts[u], strings.Join(allGroups, ", "))
	}
	text += "groups:\n"
	for _, id := range allGroups {
		text += fmt.Sprintf("  - {id: %s, members: [%s], allow: [emergency-alert]}\n", id, strings.Join(allUsers, ", "))
	}
	return text
}

func (l *load) hear(u model.User, text []byte) {
	g, notice, err := parseNotice(text)
	if err != nil {
		l.t.Error(err)
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	listener := &l.histories[g].Listeners[u]
	if listener.Heard = append(listener.Heard, notice); l.firstHeard[g][notice.Notification] == 0 {
		l.firstHeard[g][notice.Notification] = l.clock.Add(1)
	}
}

func (l *load) record(g int, op linear.Op) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.histories[g].Ops = append(l.histories[g].Ops, op)
}

// ask records a request that got no answer, or a 5xx, as one that may or may not have happened.
func (l *load) ask(n *node, g int, r model.Request) (answer, error) {
	op := linear.Op{Client: int(r.Sender), Call: l.clock.Add(1), Request: r}
	a, err := send(n, g, r)
	switch {
	case errors.Is(err, errUnsent):
		return a, err
	case a.status >= 500 && !a.retryAfter:
		l.t.Errorf("%s answered %d with no Retry-After", n.Name, a.status)
	case err == nil && a.status < 500:
		op.Return, op.Response.Status = l.clock.Add(1), uint16(a.status)
	}
	l.record(g, op)
	return a, err
}

// spareLocations are kept from the load, for the test's own alerts.
const spareLocations = 40

func (l *load) raise(n *node, g int, u model.User) (answer, error) {
	l.mu.Lock()
	l.locations[g][u]++
	at := l.locations[g][u]
	l.mu.Unlock()
	return l.ask(n, g, model.Request{Sender: u, Alert: model.True, Location: at})
}

func (l *load) mayRaise(g int, u model.User) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.locations[g][u] < math.MaxUint8-spareLocations
}

// read records a look at each group. The API is linearizable for each, and not across them.
func (l *load) read(n *node, console int) (seen [groups]model.State, err error) {
	call := l.clock.Add(1)
	_, body, err := n.get("/api/v1/alerts")
	if err != nil {
		return seen, err
	}
	returned := l.clock.Add(1)
	var alerts []struct {
		Group, User string
		Position    struct{ Latitude float64 }
	}
	err = json.Unmarshal(body, &alerts)
	for i := 0; err == nil && i < len(alerts); i++ {
		g, u, a := 0, model.User(0), alerts[i]
		if _, err = fmt.Sscanf(a.Group+" "+a.User, "sip:group-%d@mc.example sip:user-%d@", &g, &u); err == nil {
			seen[g].Alerting = seen[g].Alerting.With(u)
			seen[g].Locations[u] = model.Location(math.Round(a.Position.Latitude / 90 * (1 << 23) / latitudeStep))
		}
	}
	if err != nil {
		l.t.Errorf("%s lists %s: %v", n.Name, body, err)
	}
	for g, saw := range seen {
		l.record(g, linear.Op{Kind: linear.Read, Client: users + console, Call: call, Return: returned, Saw: saw})
	}
	return seen, err
}

// start sets each device and a console at each node to work.
//
// Each stays with one node while that takes connections. So a node that is paused wakes
// to requests that are old, after the others have moved on.
func (l *load) start(nodes []*node, seeds *rand.Rand) (stop func()) {
	var workers sync.WaitGroup
	done := make(chan struct{})
	work := func(pace time.Duration, step func(*rand.Rand) (ok bool)) {
		random := rand.New(rand.NewPCG(seeds.Uint64(), 0))
		workers.Go(func() {
			for rest := time.Duration(0); ; {
				select {
				case <-done:
					return
				case <-time.After(rest):
				}
				if rest = time.Duration(random.Int64N(int64(2 * pace))); !step(random) {
					rest = 300 * time.Millisecond
				}
			}
		})
	}
	for i, n := range nodes {
		work(80*time.Millisecond, func(*rand.Rand) bool {
			_, err := l.read(n, i)
			return err == nil
		})
	}
	for u := range model.User(users) {
		failed := false
		work(40*time.Millisecond, func(random *rand.Rand) bool {
			// What became of an alert shows in who hears it. Each cancellation that fails doubles the checker's work.
			g, cancels := random.IntN(groups), !failed && random.IntN(5) < 2
			cancel := model.Request{Sender: u, Alert: model.False}
			if owner := model.User(random.IntN(users)); owner != u && random.IntN(2) == 0 {
				cancel.OriginatedBy = model.OptionalUser{User: owner, Present: true}
			}
			a, err := answer{}, errUnsent
			for i := 0; i < len(nodes) && errors.Is(err, errUnsent); i++ {
				if n := nodes[(int(u)+i)%len(nodes)]; cancels || !l.mayRaise(g, u) {
					a, err = l.ask(n, g, cancel)
				} else {
					a, err = l.raise(n, g, u)
				}
			}
			failed = a.status != 200
			return !failed
		})
	}
	return sync.OnceFunc(func() {
		close(done)
		workers.Wait()
	})
}

// tally counts operations.
type tally struct{ acknowledged, unknown, reads int }

func (t tally) since(earlier tally) tally {
	return tally{t.acknowledged - earlier.acknowledged, t.unknown - earlier.unknown, t.reads - earlier.reads}
}

func (t tally) String() string {
	return fmt.Sprintf("%d requests acknowledged, %d not, %d reads", t.acknowledged, t.unknown, t.reads/groups)
}

func (t *tally) add(ops []linear.Op, since int64) {
	for _, op := range ops {
		switch {
		case op.Call <= since:
		case op.Kind == linear.Read:
			t.reads++
		case op.Response.Status == 200:
			t.acknowledged++
		default:
			t.unknown++
		}
	}
}

func (l *load) tally() (t tally) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for g := range groups {
		t.add(l.histories[g].Ops, 0)
	}
	return t
}

func (l *load) progressSince(since int64) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	for g := range groups {
		var t tally
		if t.add(l.histories[g].Ops, since); t.acknowledged < 3 || t.reads < 2 {
			return fmt.Errorf("%s makes no progress: %+v", groupID(g), []int{t.acknowledged, t.unknown, t.reads})
		}
	}
	return nil
}

// sweep raises an alert in each group, and waits until each member has it. As a member hears
// a group's notices in order, it then has all the earlier ones. The sender's own are swept by a second.
func (l *load) sweep(n *node) {
	l.t.Helper()
	for g := range groups {
		for sender := range model.User(2) {
			etcdtest.Await(l.t, func() error {
				a, err := l.raise(n, g, sender)
				if a.status != 200 {
					time.Sleep(time.Second)
					return fmt.Errorf("an alert gets %+v: %w", a, err)
				}
				return nil
			})
		}
	}
	etcdtest.Await(l.t, func() error {
		l.mu.Lock()
		defer l.mu.Unlock()
		for g := range groups {
			for _, listener := range l.histories[g].Listeners {
				last := linear.Notice{Notification: model.Notification{Alert: model.True, CallingUser: 1, Location: l.locations[g][1]}}
				if listener.User == 1 {
					last.Notification.CallingUser, last.Notification.Location = 0, l.locations[g][0]
				}
				i := slices.Index(listener.Heard, last)
				if i < 0 || listener.User == 1 && !slices.ContainsFunc(listener.Heard[i:], func(n linear.Notice) bool { return n.Receipt.Sent }) {
					return fmt.Errorf("%s has not had the last notice of %s", userID(listener.User), groupID(g))
				}
			}
		}
		return nil
	})
}

// check follows a sweep.
func (l *load) check(nodes []*node) {
	var final [groups]model.State
	for i, n := range nodes {
		etcdtest.Await(l.t, func() (err error) {
			final, err = l.read(n, i)
			return err
		})
	}
	l.t.Log("in all:", l.tally())
	l.mu.Lock()
	defer l.mu.Unlock()
	for g := range groups {
		l.checkDeliveries(g, final[g])
		h := l.resolved(g)
		if err := h.Check(etcdtest.Patience, filepath.Join(os.TempDir(), fmt.Sprintf("mayday-cluster-%d.html", g))); err != nil {
			l.t.Errorf("%s: %v", groupID(g), err)
		}
	}
}

func notificationOf(alert model.Request) model.Notification {
	return model.Notification{Alert: model.True, CallingUser: alert.Sender, Location: alert.Location}
}

// checkDeliveries requires each member to have heard each acknowledged alert, and to show what the cluster does.
func (l *load) checkDeliveries(g int, final model.State) {
	h := &l.histories[g]
	for _, listener := range h.Listeners {
		var shown [model.MaxUsers]model.Location
		heard := map[model.Notification]bool{}
		for _, notice := range listener.Heard {
			n := notice.Notification
			if heard[n] = true; n.OriginatedBy.Present {
				shown[n.OriginatedBy.User] = 0
			} else if !notice.Receipt.Sent {
				shown[n.CallingUser] = n.Location
			}
		}
		if shown[listener.User] = final.Locations[listener.User]; shown != final.Locations {
			l.t.Errorf("in %s, %s shows alerts at %v, and the cluster at %v", groupID(g), userID(listener.User), shown, final.Locations)
		}
		for _, op := range h.Ops {
			if r := op.Request; op.Response.Status == 200 && r.Alert == model.True && r.Sender != listener.User && !heard[notificationOf(r)] {
				l.t.Errorf("in %s, %s never heard that %s", groupID(g), userID(listener.User), op)
				break
			}
		}
	}
}

// resolved returns a group's history, with its unanswered alerts settled. One that a member
// heard had happened by then, and any other is taken not to have. Both only narrow the
// search, so what is linearizable afterwards was before.
func (l *load) resolved(g int) linear.History {
	h := l.histories[g]
	h.Ops = nil
	for _, op := range l.histories[g].Ops {
		if op.Return == 0 && op.Request.Alert == model.True {
			if op.Return, op.Response.Status = l.firstHeard[g][notificationOf(op.Request)], 200; op.Return == 0 {
				continue
			}
		}
		h.Ops = append(h.Ops, op)
	}
	return h
}
