package server_test

import (
	"bytes"
	"compress/gzip"
	"flag"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/store"
	"github.com/mayday/mayday/impl/mc"
)

var writeFixture = flag.Bool("write-fixture", false, "write the store fixtures with this version of the server")

// The fixtures stand for the stores in the field. If one stops opening whole, the
// change needs a new format number and a migration, not a new fixture.
const (
	alertsFixture = "testdata/format-1.db.gz"
	signOnFixture = "testdata/format-1-sign-on.db.gz"
)

// fixtureSite has a fixed sender, a registered member, and a fixed member that is down.
func fixtureSite(t *testing.T) (r *rig, ann, bob, down *phone) {
	r = newRig(t)
	ann, bob, down = r.fixed("ann", udp), r.roaming("bob", udp), r.fixed("down", udp)
	r.group(ladders, ann, bob, down)
	return r, ann, bob, down
}

func makeFixture(t *testing.T) {
	r, ann, bob, _ := fixtureSite(t)
	r.start()
	ann.oblige()
	bob.oblige()
	bob.send(bob.registration("3600"), 200)
	ann.send(ann.alert(video, engines), 200)
	bob.send(bob.alert(ptt, engines), 200)
	cancellation := ann.cancellation(ptt, engines)
	cancellation.info["originated-by"] = bob.ID
	ann.send(cancellation, 200)
	ann.send(ann.alert(ptt, ladders), 200)
	r.metric("mayday_notices_undelivered 3")
	r.stop()

	// Only a call could start an emergency.
	db, err := store.Open(filepath.Join(r.dir, "data"))
	must(t, err)
	emergency := controlling.State{Emergency: mc.InProgressEmergencyInProgress, EmergencyStartedBy: mc.UserID(ann.ID)}
	must(t, db.Commit(core.GroupRecords(mc.PTT, mc.GroupID(id(ladders)), emergency)))
	must(t, db.Close())
	r.packFixture(alertsFixture)
}

func (r *rig) packFixture(fixture string) {
	t := r.t
	data, err := os.ReadFile(filepath.Join(r.dir, "data", "mayday.db"))
	must(t, err)
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err = w.Write(data)
	must(t, err)
	must(t, w.Close())
	must(t, os.WriteFile(fixture, packed.Bytes(), 0o644))
}

func (r *rig) unpackFixture(fixture string) {
	packed, err := os.ReadFile(fixture)
	must(r.t, err)
	in, err := gzip.NewReader(bytes.NewReader(packed))
	must(r.t, err)
	data, err := io.ReadAll(in)
	must(r.t, err)
	must(r.t, os.Mkdir(filepath.Join(r.dir, "data"), 0o700))
	must(r.t, os.WriteFile(filepath.Join(r.dir, "data", "mayday.db"), data, 0o600))
}

// loadFixture returns a node that has not started, and the records that it was given.
func (r *rig) loadFixture(fixture string) (node *core.Node, records []mc.Record) {
	r.unpackFixture(fixture)
	cfg, err := config.Load(r.writeSite())
	must(r.t, err)
	db, err := store.OpenReadOnly(cfg.Data)
	must(r.t, err)
	defer db.Close()
	node = core.New(cfg.Site, core.Options{})
	must(r.t, db.Load(func(record mc.Record) error {
		records = append(records, mc.Record{Key: record.Key, Value: bytes.Clone(record.Value)})
		return node.Load(record)
	}))
	return node, records
}

func TestFormat1(t *testing.T) {
	if *writeFixture {
		t.Run("write", makeFixture)
	}
	t.Run("registration", testStoredRegistration)
	t.Run("served", testStoredSiteIsServed)
}

// A registration has long expired, so it is looked for in a node that has not started.
func testStoredRegistration(t *testing.T) {
	r, ann, bob, _ := fixtureSite(t)
	node, _ := r.loadFixture(alertsFixture)

	device, group := mc.ClientID(bob.clientID()), mc.GroupID(id(engines))
	raised := node.Group(mc.Video, group).Alert.Get(mc.UserID(ann.ID)).Received
	for _, service := range mc.Services {
		user := node.User(service, mc.UserID(bob.ID))
		contact := user.Binding.Get(device)
		equal(t, "the contact", contact.URI, "sip:bob@"+contact.Flow[len("udp://"):]+";transport=udp")
		equal(t, "the session's length", len(user.Session.Get(device)), len(bob.session))
		equal(t, "the binding's hours", user.Registration.Get(device).Time().Sub(raised.Time()).Round(3*patience).Hours(), 1)
		equal(t, "the user's affiliation", user.Affiliation.Get(device, group), mc.AffiliationStatusAffiliated)
		equal(t, "the affiliation is the profile's", user.Configured.Get(device, group), true)
		equal(t, "the group's affiliation", node.Group(service, group).Affiliation.Get(mc.UserID(bob.ID), device), true)
	}
}

func testStoredSiteIsServed(t *testing.T) {
	r, ann, bob, down := fixtureSite(t)
	r.unpackFixture(alertsFixture)
	r.remove(bob) // Nothing may be sent to the port at which he once registered.
	r.start()
	r.wantOutstanding(key(video, engines, ann), key(ptt, ladders, ann))

	cancelled := down.cancelled(ptt, engines, ann)
	cancelled.Info["originated-by"] = bob.ID
	down.expect(down.notice(video, engines, ann))
	down.expect(down.notice(ptt, engines, bob))
	down.expect(cancelled)

	// The fixed contacts are new, so each is brought up to date with its groups.
	emergency := ann.cancelled(ptt, ladders, ann)
	delete(emergency.Info, "alert-ind")
	emergency.Info["emergency-ind"] = "true"
	down.expect(down.notice(video, engines, ann))
	ann.expect(ann.receipt(video, engines, "true"))
	ann.expect(ann.receipt(ptt, ladders, "true"))
	ann.expect(emergency)
	r.settled()
}
