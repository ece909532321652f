//go:build interop

package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/proptest/etcdtest"
)

var layout = Layout{Partitions: 64, Of: func(key string) Partition { return Partition(crc32.ChecksumIEEE([]byte(key)) % 64) }}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func is(t testing.TB, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v; want %v", err, want)
	}
}

func put(key, value string) []mc.Record { return []mc.Record{{Key: key, Value: []byte(value)}} }

// noise returns records that cannot be compressed.
func noise(prefix string, n, size int) (records []mc.Record) {
	for i := range n {
		records = append(records, mc.Record{Key: fmt.Sprint(prefix, i), Value: make([]byte, size)})
		_, _ = rand.Read(records[i].Value) // It never fails.
	}
	return records
}

// rig is a site with a prefix of its own.
type rig struct {
	testing.TB
	Config
	keys
	server *etcdtest.Etcd
	client *clientv3.Client
}

// The lease is the longest, so that only a test that means one to run out sees it do so.
func newRig(t testing.TB, server *etcdtest.Etcd) *rig {
	prefix := "/" + rand.Text() + "/"
	return &rig{t, Config{Etcd: server.URLs(), Prefix: prefix, Lease: time.Minute}, keys(prefix), server, server.Members[0].Client}
}

// behindProxy makes what is started next reach etcd through a proxy, until direct is called.
func (r *rig) behindProxy() (proxy *etcdtest.Proxy, direct func()) {
	proxy = etcdtest.NewProxy(r, r.server.Members[0].Address)
	r.Etcd = []string{"http://" + proxy.Address}
	return proxy, func() { r.Etcd = r.server.URLs() }
}

func (r *rig) open() *Site {
	r.Helper()
	s, err := Open(r.Context(), &r.Config, layout)
	must(r, err)
	r.Cleanup(s.Close)
	return s
}

// stored returns all that etcd holds of the site.
func (r *rig) stored() map[string]string {
	r.Helper()
	state := map[string]string{}
	must(r, r.open().Dump(func(record mc.Record) error {
		state[record.Key] = string(record.Value)
		return nil
	}))
	return state
}

func (r *rig) expect(want ...mc.Record) {
	r.Helper()
	state := map[string]string{}
	for _, record := range want {
		state[record.Key] = string(record.Value)
	}
	if got := r.stored(); !maps.Equal(got, state) {
		r.Fatalf("etcd holds %d records, %.200s; want %d, %.200s", len(got), fmt.Sprintf("%q", got), len(state), fmt.Sprintf("%q", state))
	}
}

func (r *rig) count(prefix string) int64 {
	r.Helper()
	found, err := r.client.Get(r.Context(), prefix, clientv3.WithPrefix(), clientv3.WithCountOnly())
	must(r, err)
	return found.Count
}

// node is a member with a holder that keeps what it is given.
type node struct {
	*Member
	rig    *rig
	cancel context.CancelFunc
	ended  func() error

	mu     sync.Mutex
	term   *Term
	held   map[Partition]bool
	state  map[string]string
	losses int
	// onRelease, if set, is committed as its partition goes.
	onRelease []mc.Record
}

func (r *rig) start(name string, tune ...func(*Member)) *node {
	n := &node{rig: r, held: map[Partition]bool{}, state: map[string]string{}}
	cfg := r.Config
	cfg.Node = name
	n.Member = NewMember(&cfg, layout, Peer{Fingerprint: [32]byte{name[0]}}, n, slog.New(slog.NewTextHandler(r.Output(), nil)).With("of", name))
	for _, f := range tune {
		f(n.Member)
	}
	ctx, cancel := context.WithCancel(r.Context())
	result := make(chan error, 1)
	go func() { result <- n.Run(ctx) }()
	n.cancel, n.ended = cancel, sync.OnceValue(func() error { return <-result })
	r.Cleanup(func() { _ = n.ended() }) // Tests that expect an error look for it.
	return n
}

func (n *node) stop() {
	n.cancel()
	must(n.rig, n.ended())
}

func (n *node) Adopt(t *Term, partitions []Partition, records []mc.Record) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if slices.ContainsFunc(records, func(r mc.Record) bool { return string(r.Value) == "unreadable" }) {
		return errors.New("a record is unreadable")
	}
	n.term = t
	for _, p := range partitions {
		if n.held[p] || n.View().Claim(p) == 0 {
			n.rig.Errorf("partition %d was adopted twice, or before its claim was seen", p)
		}
		n.held[p] = true
	}
	for _, r := range records {
		n.state[r.Key] = string(r.Value)
	}
	return nil
}

func (n *node) Release(partitions []Partition) {
	n.mu.Lock()
	defer n.mu.Unlock()
	last := slices.DeleteFunc(slices.Clone(n.onRelease), func(r mc.Record) bool { return !slices.Contains(partitions, layout.Of(r.Key)) })
	if len(last) > 0 {
		if err := n.term.Commit(last); err != nil {
			n.rig.Error(err)
		}
	}
	maps.DeleteFunc(n.held, func(p Partition, _ bool) bool { return slices.Contains(partitions, p) })
}

func (n *node) Lose() {
	n.mu.Lock()
	defer n.mu.Unlock()
	clear(n.held)
	n.losses++
}

// holding waits until the node serves that many partitions, and returns its term.
func (n *node) holding(count int) (t *Term) {
	n.rig.Helper()
	etcdtest.Await(n.rig, func() error {
		n.mu.Lock()
		defer n.mu.Unlock()
		if t = n.term; len(n.held) != count {
			return fmt.Errorf("%s holds %d partitions, not %d: %w", n.self.Name, len(n.held), count, n.Err())
		}
		if count > 0 && t.ctx.Err() != nil {
			return ErrDeposed
		}
		return n.Err()
	})
	return t
}

// commit is for a lone node whose lease is short, and so may run out before it is meant to.
func (n *node) commit(changes []mc.Record) (t *Term) {
	n.rig.Helper()
	etcdtest.Await(n.rig, func() error {
		t = n.holding(64)
		return t.Commit(changes)
	})
	return t
}

func (n *node) awaitErr(want error) {
	n.rig.Helper()
	etcdtest.Await(n.rig, func() error {
		if err := n.Err(); !errors.Is(err, want) {
			return fmt.Errorf("%s says %q, not %q", n.self.Name, fmt.Sprint(err), fmt.Sprint(want))
		}
		return nil
	})
}

// adopted returns the value with which the node was last given a record.
func (n *node) adopted(key string) string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.state[key]
}

// asStore is a lone node, as the conformance suite sees it.
type asStore struct {
	*Site
	term *Term
}

func (s asStore) Commit(changes []mc.Record) error { return s.term.Commit(changes) }
func (s asStore) Forget(through string) error      { return s.Site.Trail().Forget(through) }
func (s asStore) Trail(after string, limit int) ([]mc.Record, error) {
	return s.Site.Trail().Trail(after, limit)
}

// run runs tests side by side on one etcd.
func run(t *testing.T, tests map[string]func(*rig)) {
	t.Parallel()
	server := etcdtest.Start(t, etcdtest.Options{})
	// Most only wait for a lease or a timeout, so they are not held to the number of processors.
	var all sync.WaitGroup
	for name, test := range tests {
		all.Go(func() { t.Run(name, func(t *testing.T) { test(newRig(t, server)) }) })
	}
	all.Wait()
}
