// Package demo runs a server and four devices over SIP on loopback, draws what
// they say to each other, and checks how it ends.
package demo

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/internal/store"
	"github.com/mayday/mayday/impl/mc"
)

const siteFile = `
domain: mc.example
sip: {listen: ["udp://127.0.0.1:0", "tcp://127.0.0.1:0"]}
http: {listen: "off"}
users:
  - {id: "sip:unit-7@mc.example", organization: County Fire, password: PASSWORD, affiliate: [&engines "sip:engines@mc.example"],
     allow: [activate-emergency-alert, cancel-emergency-alert, emergency-group-call]}
  - {id: "sip:unit-9@mc.example", organization: County Fire, password: PASSWORD, affiliate: [*engines], allow: [activate-emergency-alert]}
  - {id: "sip:dispatch@mc.example", password: PASSWORD, affiliate: [*engines], allow: [cancel-emergency-alert, cancel-group-emergency]}
  - {id: "sip:medic@mc.example", password: PASSWORD, allow: [activate-emergency-alert]}
groups:
  - {id: *engines, members: ["sip:unit-7@mc.example", "sip:unit-9@mc.example", "sip:dispatch@mc.example"], allow: [emergency-alert, emergency-call]}
`

const engines mc.GroupID = "sip:engines@mc.example"

// The devices, by the user part of their IDs. The medic is no member of the group.
const unit7, unit9, dispatch, medic = "unit-7", "unit-9", "dispatch", "medic"

var members = []string{unit7, unit9, dispatch}

func userID(name string) mc.UserID { return mc.UserID("sip:" + name + "@mc.example") }

type demo struct {
	out     io.Writer
	server  *server.Server
	devices map[string]*device.Device

	mu     sync.Mutex
	ladder ladder
	heard  map[string][]device.Event
	// voices has whose RTP each device has last received.
	voices map[string]mc.UserID
}

// Run plays the demonstration, and returns an error unless all went as it should.
func Run(ctx context.Context, out io.Writer) (err error) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	dir, err := os.MkdirTemp("", "mayday-demo")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	password, path := rand.Text(), filepath.Join(dir, "mayday.yaml")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(siteFile, "PASSWORD", password)), 0o600); err != nil {
		return err
	}
	cfg, err := config.Load(path)
	if err != nil {
		return err
	}
	db, err := store.Open(cfg.Data)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	d := &demo{out: out, devices: map[string]*device.Device{}, voices: map[string]mc.UserID{}, ladder: ladder{columns: []string{unit7, unit9, hub, dispatch, medic}}}
	if d.server, err = server.Start(cfg, server.Options{Store: db, Sending: d.serverSends}); err != nil {
		return err
	}
	defer func() {
		for _, dev := range d.devices {
			err = errors.Join(err, dev.Close())
		}
		err = errors.Join(err, d.server.Close())
	}()
	if err := d.connect(ctx, password); err != nil {
		return err
	}
	return d.play(ctx)
}

func (d *demo) connect(ctx context.Context, password string) error {
	addrs := d.server.SIPAddrs()
	for i, name := range append(slices.Clone(members), medic) {
		dev, err := device.Connect(ctx, device.Config{
			Server: addrs[i%2].String(), User: userID(name), Password: password, Answer: mc.AnswerModeAuto,
			OnSend: func(summary string, step mc.Step) { d.record(rung{name, hub, summary, step}) },
			OnMedia: func(p device.Packet) {
				d.mu.Lock()
				defer d.mu.Unlock()
				d.voices[name] = p.User
			},
			OnEvent: func(e device.Event) {
				d.mu.Lock()
				defer d.mu.Unlock()
				d.heard[name] = append(d.heard[name], e)
			},
		})
		if err != nil {
			return err
		}
		d.devices[name] = dev
	}
	fmt.Fprintf(d.out, "A server listens on %s and %s. Four devices have registered with Digest:\n", addrs[0], addrs[1])
	fmt.Fprintf(d.out, "%s and %s over UDP, %s and %s over TCP. All but the %[4]s are in %s.\n", unit7, dispatch, unit9, medic, engines)
	return nil
}

func (d *demo) record(r rung) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.ladder.rungs = append(d.ladder.rungs, r)
}

func (d *demo) serverSends(to mc.URI, out core.Output) {
	name, _, _ := strings.Cut(strings.TrimPrefix(cmp.Or(string(to), string(out.User)), "sip:"), "@")
	d.record(rung{hub, name, out.Shared.Summary(), out.Step()})
}
