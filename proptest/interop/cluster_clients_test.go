//go:build interop

package interop

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/proptest/etcdtest"
	"github.com/mayday/mayday/proptest/porttest"
)

const callGroup, alertGroup mc.GroupID = "sip:crew@mc.example", "sip:watch@mc.example"

// longLease runs out on no machine, however slow. So nothing moves but by the test's doing.
const longLease = time.Minute

// TestClusterWithClients has the client register by Digest at nodes that each have an address of their own.
func TestClusterWithClients(t *testing.T) {
	c, binary := &cluster{T: t, etcd: etcdtest.Start(t, etcdtest.Options{})}, build(t)
	users, groups := "users:\n", "groups:\n"
	for _, group := range []mc.GroupID{callGroup, alertGroup} {
		members := ""
		for _, user := range membersOf(group) {
			users += fmt.Sprintf("  - {id: %q, password: secret, affiliate: [%q], allow: [activate-emergency-alert, emergency-group-call]}\n", user, group)
			members += fmt.Sprintf("%q, ", user)
		}
		groups += fmt.Sprintf("  - {id: %q, members: [%s], allow: [emergency-alert, emergency-call]}\n", group, members)
	}
	for i, name := range nodeNames {
		n := &node{sip: strings.Replace(porttest.Address(t), "127.0.0.1", fmt.Sprint("127.0.0.", 11+i), 1), http: porttest.Address(t)}
		c.add(n, name, binary, fmt.Sprintf("cluster: {node: %s, etcd: [%s], lease: %.0fs}\n", name, c.etcd.URLs()[0], longLease.Seconds())+users+groups)
	}
	c.awaitHealth()
	c.losesACall()
	c.restartsInTurn()
}

// membersOf returns a user in each partition.
func membersOf(group mc.GroupID) (users [core.Partitions]mc.UserID) {
	for i := 0; slices.Contains(users[:], ""); i++ {
		id := mc.URI(strings.Replace(string(group), "@", fmt.Sprint("-", i, "@"), 1))
		users[core.PartitionOfID(id)] = mc.UserID(id)
	}
	return users
}

// losesACall kills the node that has a group in an emergency call, and one of the call's users.
func (c *cluster) losesACall() {
	claims, _ := c.claims()
	claim := claims[core.PartitionOfID(mc.URI(callGroup))]
	at := slices.Index(nodeNames, string(claim.Value))
	dying, second, third := c.nodes[at], c.nodes[(at+1)%3], c.nodes[(at+2)%3]
	userOf := func(n *node) mc.UserID {
		for p, claim := range claims {
			if string(claim.Value) == n.Name {
				return membersOf(callGroup)[p]
			}
		}
		return ""
	}
	caller, listener := c.connect(userOf(second), callGroup, "udp", third), c.connect(userOf(third), callGroup, "tcp", third)
	all := []*client{caller, listener, c.connect(userOf(dying), callGroup, "udp", second)}
	c.awaitAffiliations(all)
	call := func(from *client, urgency device.Urgency) {
		etcdtest.Await(c, func() error {
			_, err := from.Call(c.Context(), device.Call{Service: mc.PTT, Group: callGroup, Urgency: urgency})
			return err
		})
		for _, each := range all {
			each.awaitView(func(v device.View) bool {
				return v.Call == mc.CallPhaseConnected && v.Priority == mc.PriorityEmergency && v.Group == mc.EmergencyGroupStateInProgress
			})
		}
		from.isHeardBy(all)
	}
	call(caller, device.Urgency{Priority: mc.PriorityEmergency})
	etcdtest.Await(c, func() error { // The second node then has all that the dying one has sent it.
		_, _, err := second.get("/api/v1/alerts")
		return err
	})

	dying.Kill()
	etcdtest.Await(c, func() error { // This is all that etcd does when a lease runs out.
		if _, err := c.etcd.Members[0].Client.Revoke(c.Context(), clientv3.LeaseID(claim.Lease)); c.isListed(dying) {
			return fmt.Errorf("the lease is not revoked: %w", err)
		}
		return nil
	})
	for _, each := range all {
		each.awaitView(func(v device.View) bool { return v.Call == mc.CallPhaseIdle })
	}
	// An invitation does not wait for its addressee to have an owner, as an alert does.
	listener.raise(c.Context(), mc.Video, 1)
	etcdtest.Await(c, func() error { return listener.hasReached(all, mc.Video, 1) })
	// This user has never been in an MCPTT emergency, so the new call's priority is the group's.
	call(listener, device.Urgency{})

	for _, each := range all {
		each.Close()
	}
	dying.Start()
	c.awaitHealth()
}

// restartsInTurn has a device on each transport at each node raise alerts, each when the others have all had its last.
func (c *cluster) restartsInTurn() {
	var all []*client
	for i := range 2 * len(c.nodes) {
		all = append(all, c.connect(membersOf(alertGroup)[11*i], alertGroup, []string{"udp", "tcp"}[i%2], c.nodes[i/2]))
	}
	c.awaitAffiliations(all)
	ctx, stop := context.WithCancel(c.Context())
	var raising sync.WaitGroup
	defer raising.Wait()
	defer stop()
	for _, each := range all {
		raising.Go(func() { each.keepRaising(ctx, all) })
	}
	awaitAlerts := func() {
		for _, each := range all {
			since := each.raised.Load()
			etcdtest.Await(c, func() error {
				if each.raised.Load() == since {
					return fmt.Errorf("%s cannot raise an alert, or its last has not reached everyone", each.user)
				}
				return nil
			})
		}
	}
	for i, n := range c.nodes {
		awaitAlerts()
		n.Signal(syscall.SIGTERM)
		if status := n.Wait(); status != 0 {
			c.Fatalf("%s exited with status %d", n.Name, status)
		}
		exited := time.Now()
		etcdtest.Await(c, func() error {
			if !c.isListed(n) {
				return nil
			}
			if time.Since(exited) > longLease/2 {
				c.Fatalf("%s has left its lease to run out", n.Name)
			}
			return errors.New("the node is still in the roster")
		})
		// The node's own devices must get this one too, though they refuse it from any other address.
		sender, meanwhile := all[(2*i+2)%len(all)], alertNumber(i+1)
		sender.raise(ctx, mc.Video, meanwhile)
		etcdtest.Await(c, func() error { return sender.hasReached(all[(2*i+4)%len(all):][:2], mc.Video, meanwhile) })
		n.Start()
		c.awaitHealth()
		etcdtest.Await(c, func() error { return sender.hasReached(all, mc.Video, meanwhile) })
	}
	awaitAlerts()
	awaitAlerts()
}

// awaitAffiliations returns once some clients are in their group in each service, which follows the answer to a REGISTER.
func (c *cluster) awaitAffiliations(all []*client) {
	etcdtest.Await(c, func() error {
		var groups struct{ Items []struct{ Affiliated int } }
		_, body, err := c.nodes[0].get("/api/v1/groups?match=" + url.QueryEscape(string(all[0].group)))
		if err == nil {
			must(c.T, json.Unmarshal(body, &groups))
		}
		if g := groups.Items; len(g) != 2 || g[0].Affiliated != len(all) || g[1].Affiliated != len(all) {
			return errors.Join(err, fmt.Errorf("the groups are %s", body))
		}
		return nil
	})
}

// An alertNumber tells one of a user's alerts from the others. It goes as the latitude, in thousandths of a degree.
type alertNumber int

type heardAlert struct {
	service mc.Service
	user    mc.UserID
	number  alertNumber
}

// A client is a registered device, and what it has been told.
type client struct {
	*device.Device
	t     *testing.T
	user  mc.UserID
	group mc.GroupID
	// heard has each heardAlert, and voices each user whose RTP has come.
	heard, voices sync.Map
	// raised counts its alerts that have reached everyone.
	raised atomic.Int64
}

func (c *cluster) connect(user mc.UserID, group mc.GroupID, transport string, at *node) *client {
	cl := &client{t: c.T, user: user, group: group}
	config := device.Config{
		Server: transport + "://" + at.sip, User: user, Password: "secret", Answer: mc.AnswerModeAuto, ClientID: "urn:uuid:00000000-0000-4000-8000-000000000001",
		OnMedia: func(p device.Packet) { cl.voices.Store(p.User, true) },
		OnEvent: func(e device.Event) {
			if e.Kind == mc.IndicationAlert && e.Position != nil {
				cl.heard.Store(heardAlert{e.Service, e.User, alertNumber(math.Round(1000 * e.Position.Latitude))}, true)
			}
		},
	}
	etcdtest.Await(c, func() (err error) {
		cl.Device, err = device.Connect(c.Context(), config)
		return err
	})
	c.Cleanup(func() { cl.Close() })
	return cl
}

func (c *client) awaitView(holds func(device.View) bool) {
	c.t.Helper()
	etcdtest.Await(c.t, func() error {
		if v := c.View(mc.PTT, c.group); !holds(v) {
			return fmt.Errorf("%s shows %+v", c.user, v)
		}
		return nil
	})
}

// isHeardBy takes the floor, and talks until the others have heard it.
func (c *client) isHeardBy(all []*client) {
	c.t.Helper()
	voice, packet := c.Media(mc.PTT, c.group), []byte("\x80\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00mayday")
	etcdtest.Await(c.t, func() error {
		if err := voice.Write(device.Audio, packet); err != nil {
			return errors.Join(err, voice.Transmit(c.t.Context()))
		}
		for _, other := range all {
			if _, heard := other.voices.Load(c.user); !heard && other != c {
				return fmt.Errorf("%s does not hear %s", other.user, c.user)
			}
		}
		return nil
	})
}

// raise tries until the alert is acknowledged. Its node may be down meanwhile, but must not have forgotten it.
func (c *client) raise(ctx context.Context, service mc.Service, n alertNumber) {
	for deadline := time.Now().Add(etcdtest.Patience); ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
		err := c.Raise(ctx, device.Alert{Service: service, Group: c.group, Position: &device.Position{Latitude: float64(n) / 1000}})
		if err == nil {
			return
		}
		// Each move brings a challenge, and the client answers only two for one request.
		refusal, is := errors.AsType[*device.Refusal](err)
		if is && refusal.Status < 500 && refusal.Status != 401 && refusal.Status != 408 || time.Now().After(deadline) {
			c.t.Errorf("%s cannot raise an alert: %v", c.user, err)
			return
		}
	}
}

func (c *client) hasReached(all []*client, service mc.Service, n alertNumber) error {
	for _, other := range all {
		if _, heard := other.heard.Load(heardAlert{service, c.user, n}); !heard && other != c {
			return fmt.Errorf("%s has not had alert %d of %s", other.user, n, c.user)
		}
	}
	return nil
}

func (c *client) keepRaising(ctx context.Context, all []*client) {
	for n := alertNumber(1); ctx.Err() == nil; n++ {
		c.raise(ctx, mc.PTT, n)
		for reached := false; !reached && ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
			reached = c.hasReached(all, mc.PTT, n) == nil
		}
		c.raised.Add(1)
	}
}
