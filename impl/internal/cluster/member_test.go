//go:build interop

package cluster

import (
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
	"github.com/mayday/mayday/proptest/etcdtest"
)

func TestMembership(t *testing.T) {
	run(t, map[string]func(*rig){
		"partitions spread and are handed over": handover,
		"a node that was cut off is fenced":     cutOff,
		"a node that cannot hear lets go":       deaf,
		"a node that does not know is fenced":   unaware,
		"a restart waits for its own lease":     restart,
		"a second process is refused the name":  namesakes,
		"a claim that is deleted ends the term": deletedClaim,
	})
}

// No lease runs out here, so each move is by a node's own doing.
func handover(r *rig) {
	a, records := r.start("a"), noise("k", 300, 8)
	first := a.holding(64)
	a.mu.Lock()
	a.onRelease = records
	a.mu.Unlock()
	b, c := r.start("b"), r.start("c")
	a.holding(22)
	b.holding(21)
	c.holding(21)
	for _, record := range records {
		if owner, _ := a.View().Owner(layout.Of(record.Key)); owner.Name != "a" && first.Commit(put(record.Key, "stolen")) == nil {
			r.Fatal("a node wrote a partition that it had released")
		}
	}
	a.Resign(r.Context())
	b.holding(32)
	c.holding(32)
	if peers := b.View().Peers; len(peers) != 3 || !peers[0].Leaving || peers[0].Fingerprint[0] != 'a' {
		r.Fatalf("the roster is %v", peers)
	}
	c.stop()
	b.holding(64)
	for _, record := range records {
		if b.adopted(record.Key) != string(record.Value) {
			r.Fatalf("%s did not come with its partition", record.Key)
		}
	}
}

func cutOff(r *rig) {
	proxy, direct := r.behindProxy()
	r.Lease = 3 * time.Second
	a := r.start("a")
	old := a.commit(put("k", "a"))
	direct()
	proxy.Hold(etcdtest.Everything)
	late := make(chan error)
	go func() { late <- old.Commit(put("k", "late")) }()
	r.Lease = time.Minute
	b := r.start("b")
	term := b.holding(64)
	if a.Err() == nil || b.adopted("k") != "a" {
		r.Errorf("b has %q, and a says %v", b.adopted("k"), a.Err())
	}
	must(r, term.Commit(put("k", "b")))
	proxy.Heal()
	if <-late == nil {
		r.Error("the former owner committed")
	}
	if a.holding(32) == old || a.losses == 0 {
		r.Error("the old term goes on")
	}
	is(r, old.Commit(nil), ErrDeposed)
	r.expect(put("k", "b")...)
}

func deaf(r *rig) {
	proxy, direct := r.behindProxy()
	r.Lease = 3 * time.Second
	a := r.start("a", func(m *Member) { // gRPC's own keep-alive would end the connection in time, and hide a node that went on renewing.
		p := m.etcd.endpoints[0]
		p.close()
		p.client, p.broken = clientv3.New(clientv3.Config{Endpoints: r.Etcd, Logger: zap.NewNop()})
	})
	a.holding(64)
	direct()
	proxy.Hold(etcdtest.Replies)
	a.awaitErr(ErrUnreachable)
	r.Lease = time.Minute
	r.start("b").holding(64)
	proxy.Heal()
}

// unaware has the term of a process that was paused: nothing has told it that it is over.
func unaware(r *rig) {
	a := r.start("a")
	term := a.holding(64)
	paused := func() *Term {
		t := &Term{etcd: r.open().etcd, layout: layout, ctx: r.Context(), end: func() {}, fence: new(*term.fence), held: map[Partition]*growth{layout.Of("k"): {}}}
		t.fence.etcd, t.epoch = t.etcd, term.epoch
		return t
	}()
	must(r, paused.Commit(nil))
	a.stop()
	for range 2 {
		is(r, paused.Commit(nil), ErrDeposed)
		is(r, paused.Commit(put("k", "stale")), ErrDeposed)
		if r.expect(); r.count(r.roster()) == 0 {
			r.start("a").holding(64) // Now there is a fence of that name again.
		}
	}
}

func restart(r *rig) {
	proxy, direct := r.behindProxy()
	r.Lease = 3 * time.Second
	crashed := r.start("a")
	crashed.commit(put("k", "1"))
	proxy.Hold(etcdtest.Everything)
	direct()
	r.Lease = time.Minute
	a := r.start("a")
	if a.holding(64); a.adopted("k") != "1" {
		r.Fatal("the state was lost")
	}
	proxy.Heal()
	crashed.awaitErr(errPredecessor)
	crashed.stop()
}

func namesakes(r *rig) {
	term := r.start("a").holding(64)
	second, refused := r.start("a"), make(chan error, 1)
	go func() { refused <- second.ended() }()
	etcdtest.Await(r, func() error { // The test renews it more often, so that the lease can be long and the wait short.
		_, err := term.etcd.renew(r.Context(), term.fence.lease)
		if len(refused) == 0 {
			return errors.Join(errors.New("the second process is still waiting"), err)
		}
		return nil
	})
	is(r, <-refused, ErrNameInUse)
	must(r, term.Commit(put("k", "1")))
}

func deletedClaim(r *rig) {
	a := r.start("a")
	old := a.holding(64)
	_, err := r.client.Delete(r.Context(), r.owner(7))
	must(r, err)
	<-old.ctx.Done()
	must(r, a.holding(64).Commit(put("k", "1")))
}

func TestQuorum(t *testing.T) {
	t.Parallel()
	server := etcdtest.Start(t, etcdtest.Options{Members: 3})
	r := newRig(t, server)
	r.Lease = 6 * time.Second
	a := r.start("a")
	a.holding(64)
	at := a.etcd.current.Load()
	inUse, second := server.Members[at], server.Members[(at+1)%3]
	inUse.Signal(syscall.SIGSTOP)
	term := a.commit(put("k", "past a member that hangs"))

	second.Kill()
	a.awaitErr(ErrUnreachable)
	if err := term.Commit(nil); !errors.Is(err, ErrDeposed) { // Its lease may have run out first.
		is(t, err, ErrUnreachable)
	}
	second.Start()
	inUse.Signal(syscall.SIGCONT)
	a.commit(put("k", "with a quorum again"))
	r.expect(put("k", "with a quorum again")...)
}

func TestTLSAndPasswords(t *testing.T) {
	t.Parallel()
	dir, ca := t.TempDir(), tlstest.NewCA(t)
	certificate, key := tlstest.PEM(t, ca.Issue(t, "127.0.0.1"))
	flags := []string{"--client-cert-auth", "--bcrypt-cost", "4"}
	for flag, data := range map[string][]byte{"cert-file": certificate, "key-file": key, "trusted-ca-file": ca.PEM()} {
		must(t, os.WriteFile(filepath.Join(dir, flag), data, 0o600))
		flags = append(flags, "--"+flag, filepath.Join(dir, flag))
	}
	trusted := &tls.Config{RootCAs: ca.Pool(), Certificates: []tls.Certificate{*ca.Issue(t)}}
	server := etcdtest.Start(t, etcdtest.Options{Flags: flags, TLS: trusted})
	r, ctx := newRig(t, server), t.Context()
	must(t, errors.Join(
		failure(r.client.RoleAdd(ctx, "root")), failure(r.client.UserAdd(ctx, "root", "root")), failure(r.client.UserGrantRole(ctx, "root", "root")),
		failure(r.client.RoleAdd(ctx, "site")), failure(r.client.UserAdd(ctx, "site", "secret")), failure(r.client.UserGrantRole(ctx, "site", "site")),
		failure(r.client.RoleGrantPermission(ctx, "site", r.Prefix, clientv3.GetPrefixRangeEnd(r.Prefix), clientv3.PermissionType(clientv3.PermReadWrite))),
		failure(r.client.AuthEnable(ctx)),
	))

	r.User, r.Password, r.TLS = "site", "secret", &tls.Config{RootCAs: tlstest.NewCA(t).Pool()}
	suspicious := r.start("suspicious")
	r.TLS = trusted
	a := r.start("a")
	records := noise("audit/", 100, 10<<10)
	must(t, a.holding(64).Commit(append(records, put("k", "1")...)))
	must(t, a.Trail().Forget("audit/99"))
	// A restart ends every token.
	server.Members[0].Kill()
	server.Members[0].Start()
	a.commit(put("k", "2"))
	r.expect(put("k", "2")...)
	r.start("b").holding(32)

	r.Password = "wrong"
	is(t, r.start("c").ended(), rpctypes.ErrAuthFailed)
	r.Password, r.Prefix = "secret", "/another/"
	is(t, r.start("c").ended(), rpctypes.ErrPermissionDenied)
	etcdtest.Await(t, func() error {
		if err := suspicious.Err(); !strings.Contains(fmt.Sprint(err), "unknown authority") {
			return fmt.Errorf("a node that does not trust etcd says %q", fmt.Sprint(err))
		}
		return nil
	})
}

func failure[T any](_ T, err error) error { return err }
