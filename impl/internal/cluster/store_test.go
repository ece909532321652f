//go:build interop

package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/store/storetest"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/proptest/etcdtest"
)

func TestConformance(t *testing.T) {
	t.Parallel()
	server := etcdtest.Start(t, etcdtest.Options{})
	storetest.Run(t, func(t *testing.T) (storetest.Store, func() storetest.Store) {
		r := newRig(t, server)
		n := r.start("a")
		return asStore{r.open(), n.holding(64)}, func() storetest.Store {
			n.stop()
			n = r.start("a")
			return asStore{r.open(), n.holding(64)}
		}
	})
}

func TestStore(t *testing.T) {
	run(t, map[string]func(*rig){
		"a commit whose answer is lost is resolved": lostAnswer,
		"a late commit cannot land over a newer":    lateCommit,
		"a commit that lands after it was given up": abandonedCommit,
		"half a large commit is nothing":            halfCommit,
		"logs are folded while commits go on":       folding,
		"damage stops one partition only":           damage,
		"another format is left alone":              otherFormat,
		"a long trail is read in short ranges":      longTrail,
		"an import is repeatable":                   importing,
		"an import overwrites nothing":              importRefusal,
	})
}

// The first way to etcd passes requests and no answers, so the second meets the first's write.
func lostAnswer(r *rig) {
	proxy, _ := r.behindProxy()
	r.Etcd = append(r.Etcd, r.server.URLs()...)
	term := r.start("a").holding(64)
	term.etcd.current.Store(0)
	proxy.Hold(etcdtest.Replies)
	must(r, term.Commit(put("k", "1")))
	found, err := r.client.Get(r.Context(), r.logs(), clientv3.WithPrefix())
	if must(r, err); len(found.Kvs) != 1 || found.Kvs[0].Version != 1 {
		r.Fatalf("the commit was not made exactly once: %v", found.Kvs)
	}
	must(r, term.Commit(put("k", "2")))
	r.expect(put("k", "2")...)
}

// The first attempt at a commit times out, and reaches etcd after the next commit.
func lateCommit(r *rig) {
	var held []*etcdserverpb.TxnRequest
	var holding atomic.Bool
	n := r.start("a", func(m *Member) {
		c := m.etcd.endpoints[0].client
		c.KV = clientv3.NewKVFromKVClient(delayer{etcdserverpb.NewKVClient(c.ActiveConnection()), func(txn *etcdserverpb.TxnRequest) bool {
			if !holding.CompareAndSwap(true, false) {
				return false
			}
			held = append(held, txn)
			return true
		}}, nil)
	})
	term := n.holding(64)
	holding.Store(true)
	must(r, term.Commit(put("audit/k", "old")))
	must(r, term.Commit(put("audit/k", "new")))
	_, err := etcdserverpb.NewKVClient(r.client.ActiveConnection()).Txn(r.Context(), held[0])
	must(r, err)
	r.expect(put("audit/k", "new")...)
}

// delayer lets the transactions that it keeps time out.
type delayer struct {
	etcdserverpb.KVClient
	keeps func(*etcdserverpb.TxnRequest) bool
}

func (d delayer) Txn(ctx context.Context, txn *etcdserverpb.TxnRequest, options ...grpc.CallOption) (*etcdserverpb.TxnResponse, error) {
	if d.keeps(txn) {
		return nil, rpctypes.ErrGRPCTimeout
	}
	return d.KVClient.Txn(ctx, txn, options...)
}

func abandonedCommit(r *rig) {
	proxy, direct := r.behindProxy()
	term := r.start("a").holding(64)
	direct()
	proxy.Hold(etcdtest.Replies)
	is(r, term.Commit(put("k", "unknown")), ErrUnreachable)
	r.expect(put("k", "unknown")...)
	proxy.Heal()
	must(r, term.Commit([]mc.Record{{Key: "k"}}))
	r.expect()
}

func halfCommit(r *rig) {
	n := r.start("a")
	term, cut := n.holding(64), errors.New("cut")
	must(r, term.Commit(put("k", "1")))
	var c change
	for i, record := range noise("k", 4, 400<<10) {
		c.blobs = append(c.blobs, blob{r.entry(layout.Of(record.Key), term.epoch+1, uint64(i)), encodeEntry([]mc.Record{record})})
	}
	is(r, c.apply(func(ops []clientv3.Op) error {
		if !strings.Contains(string(ops[0].KeyBytes()), partMark) {
			return cut
		}
		_, err := term.settle(ops...)
		return err
	}), cut)
	if r.count(r.logs()) < 16 {
		r.Fatal("the parts were not written")
	}
	n.stop()
	must(r, r.start("b").holding(64).Commit(put("k0", "2")))
	r.expect(slices.Concat(put("k", "1"), put("k0", "2"))...)
}

func folding(r *rig) {
	term, want := r.start("a").holding(64), noise("large", 1, 1<<20)
	must(r, term.Commit(want))
	p := layout.Of(want[0].Key)
	for i := 0; len(want) < 150; i++ {
		if record := noise(fmt.Sprint(i, "-"), 1, 20<<10); layout.Of(record[0].Key) == p {
			must(r, term.Commit(record))
			want = append(want, record...)
			must(r, term.Commit([]mc.Record{{Key: want[len(want)-1].Key, Value: want[len(want)-1].Value}}))
		}
	}
	etcdtest.Await(r, func() error {
		if n := r.count(r.log(p)); n > 250 || len(term.overgrown()) > 0 {
			return fmt.Errorf("the log has %d keys", n)
		}
		return nil
	})
	r.expect(want...)
}

func damage(r *rig) {
	n := r.start("a")
	must(r, n.holding(64).Commit(slices.Concat(put("good", "1"), put("bad", "unreadable"), put("worse", "1"))))
	n.stop()
	found, err := r.client.Get(r.Context(), r.log(layout.Of("worse")), clientv3.WithPrefix())
	must(r, err)
	key, value := string(found.Kvs[0].Key), string(found.Kvs[0].Value)
	_, err = r.client.Put(r.Context(), key, strings.Replace(value, "worse", "horse", 1))
	must(r, err)
	is(r, r.open().Load(func(mc.Record) error { return nil }), ErrDamaged)
	n = r.start("a")
	if n.holding(62); n.adopted("good") != "1" {
		r.Fatal("the sound partition was not adopted")
	}
	_, err = r.client.Put(r.Context(), key, value)
	must(r, err)
	n.holding(63)
}

// walker adds up the keys in the ranges that etcd is asked for.
type walker struct {
	etcdserverpb.KVClient
	walked *atomic.Int64
}

func (w walker) Range(ctx context.Context, request *etcdserverpb.RangeRequest, options ...grpc.CallOption) (*etcdserverpb.RangeResponse, error) {
	found, err := w.KVClient.Range(ctx, request, options...)
	w.walked.Add(found.GetCount())
	return found, err
}

func longTrail(r *rig) {
	const n = 3000
	var records []mc.Record
	for i := range mc.Instant(n) { // Three days, with a month's silence after each.
		records = append(records, put(audit.KeyAt(1<<40+i*90_000+i/1000<<31), "1")...)
	}
	site, walked := r.open(), new(atomic.Int64)
	for some := range slices.Chunk(records, 500) {
		must(r, site.Trail().Commit(some))
	}
	c := site.etcd.endpoints[0].client
	c.KV = clientv3.NewKVFromKVClient(walker{etcdserverpb.NewKVClient(c.ActiveConnection()), walked}, nil)
	var got []mc.Record
	for after := audit.KeyPrefix; len(got) < n; after = got[len(got)-1].Key {
		page, err := site.Trail().Trail(after, 50)
		if must(r, err); len(page) == 0 {
			break
		}
		got = append(got, page...)
	}
	if !slices.EqualFunc(got, records, func(a, b mc.Record) bool { return a.Key == b.Key }) || walked.Swap(0) > 10*n {
		r.Errorf("%d records were read, or etcd walked too many keys for them", len(got))
	}
	oldest, err := site.Trail().Trail(audit.KeyPrefix, 1) // Each node asks this every ten seconds.
	if must(r, err); oldest[0].Key != records[0].Key || walked.Load() > n/10 {
		r.Errorf("etcd walked %d keys to find %s", walked.Load(), oldest[0].Key)
	}
}

func otherFormat(r *rig) {
	for text, want := range map[string]error{
		`{"format":2,"partitions":64}`: ErrFormat, `{"format":1,"partitions":32}`: ErrFormat, "something else": ErrDamaged,
	} {
		_, err := r.client.Put(r.Context(), r.format(), text)
		must(r, err)
		is(r, r.start("a").ended(), want)
		_, err = Open(r.Context(), &r.Config, layout)
		if is(r, err, want); r.count(r.Prefix) != 1 {
			r.Fatal("keys were written")
		}
	}
}

func sourceOf(records []mc.Record) Source {
	return func(visit func(mc.Record) error) error {
		for _, r := range records {
			if err := visit(r); err != nil {
				return err
			}
		}
		return nil
	}
}

func importing(r *rig) {
	cut, passes := errors.New("cut"), 0
	is(r, r.open().Import(func(visit func(mc.Record) error) error {
		err := sourceOf(slices.Concat(noise("stale", 100, 10), noise("audit/stale", 2000, 10)))(visit)
		if passes++; passes == 2 {
			return cut
		}
		return err
	}), cut)
	is(r, r.open().Load(func(mc.Record) error { return nil }), ErrImporting)
	n := r.start("a")
	n.awaitErr(ErrImporting)
	site := slices.Concat(noise("k", 3000, 1000), noise("audit/", 2500, 100))
	must(r, r.open().Import(sourceOf(site)))
	r.expect(site...)
	must(r, n.holding(64).Commit(put("k0", "later")))
	is(r, r.open().Import(sourceOf(site)), ErrImported)
	is(r, r.open().Import(sourceOf(site[1:])), ErrOccupied)
	r.expect(append(site, put("k0", "later")...)...)
}

func importRefusal(r *rig) {
	must(r, r.start("a").holding(64).Commit(put("k", "1")))
	is(r, r.open().Import(sourceOf(put("k", "2"))), ErrOccupied)
	_, err := r.client.Delete(r.Context(), r.format())
	must(r, err)
	is(r, r.open().Import(sourceOf(put("k", "2"))), ErrOccupied)
	r.expect(put("k", "1")...)
}

// TestCompaction has an etcd to itself, as compaction is of all its keys.
func TestCompaction(t *testing.T) {
	t.Parallel()
	r := newRig(t, etcdtest.Start(t, etcdtest.Options{}))
	r.Compact, r.Lease = true, 6*time.Second
	a := r.start("a", func(m *Member) { m.history = 50 * time.Millisecond })
	term, old := a.commit(put("k", "1")), *a.View()
	old.revision = 1
	etcdtest.Await(t, func() error {
		if _, err := r.client.Get(t.Context(), "k", clientv3.WithRev(old.Claim(0))); !errors.Is(err, rpctypes.ErrCompacted) {
			return errors.New("the history is still there")
		}
		return nil
	})
	if a.awaitChange(term, &old) {
		t.Error("a watch of a compacted revision gave events")
	}
	r.start("b").holding(32)
	a.holding(32)
	r.expect(put("k", "1")...)

	// A dump is of one revision, though that is compacted before it has reached the trail.
	must(t, a.Trail().Commit(put("audit/1", "before")))
	var dumped []string
	must(t, r.open().Dump(func(record mc.Record) error {
		dumped = append(dumped, record.Key)
		must(t, a.Trail().Commit(put("audit/2", "after")))
		now, err := r.client.Put(t.Context(), "other", "")
		must(t, err)
		_, err = r.client.Compact(t.Context(), now.Header.Revision)
		if errors.Is(err, rpctypes.ErrCompacted) {
			return nil // The node was quicker.
		}
		return err
	}))
	if !slices.Equal(dumped, []string{"k", "audit/1"}) {
		t.Errorf("the dump has %q", dumped)
	}
}

func TestQuota(t *testing.T) {
	t.Parallel()
	r := newRig(t, etcdtest.Start(t, etcdtest.Options{Flags: []string{"--quota-backend-bytes", fmt.Sprint(2 << 20)}}))
	n := r.start("a")
	term := n.holding(64)
	must(t, term.Commit(put("k", "1")))
	etcdtest.Await(t, func() error {
		if _, err := r.client.Put(t.Context(), "filler", strings.Repeat("x", 100<<10)); !errors.Is(err, rpctypes.ErrNoSpace) {
			return errors.New("etcd is not full")
		}
		return nil
	})
	is(t, term.Commit(put("k", "2")), rpctypes.ErrNoSpace)
	is(t, n.Err(), rpctypes.ErrNoSpace)

	deleted, err := r.client.Delete(t.Context(), "filler")
	must(t, err)
	_, err = r.client.Compact(t.Context(), deleted.Header.Revision, clientv3.WithCompactPhysical())
	must(t, err)
	_, err = r.client.Defragment(t.Context(), r.Etcd[0])
	must(t, err)
	_, err = r.client.AlarmDisarm(t.Context(), &clientv3.AlarmMember{})
	must(t, err)
	n.awaitErr(nil)
	must(t, term.Commit(put("k", "3")))
	r.expect(put("k", "3")...)
}
