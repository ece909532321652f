//go:build interop

package etcdtest

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"strings"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"

	"github.com/mayday/mayday/proptest/porttest"
)

// Options say what etcd to run. The zero value is one member with etcd's defaults.
type Options struct {
	Members int
	// Flags are passed to each member.
	Flags []string
	// TLS is the test's own client's, if the flags give etcd a certificate.
	TLS *tls.Config
}

// Etcd is a running cluster.
type Etcd struct {
	Members []*Member

	t testing.TB
}

// Member is one of its processes.
type Member struct {
	*Process
	// Address and URL are where it serves clients.
	Address, URL string
	// Client talks to this member alone.
	Client *clientv3.Client

	// peers stands before the port at which the other members reach it.
	peers *Proxy
}

// Start returns once each member serves.
func Start(t testing.TB, o Options) *Etcd {
	e, scheme := &Etcd{t: t}, "http://"
	if o.TLS != nil {
		scheme = "https://"
	}
	var roster, listen []string
	for i := range max(o.Members, 1) {
		listen = append(listen, porttest.Address(t))
		m := &Member{Address: porttest.Address(t), peers: NewProxy(t, listen[i])}
		m.URL = scheme + m.Address
		e.Members, roster = append(e.Members, m), append(roster, fmt.Sprintf("etcd-%d=http://%s", i, m.peers.Address))
	}
	for i, m := range e.Members {
		name, advertised, _ := strings.Cut(roster[i], "=")
		m.Process = Run(t, name, append([]string{
			"etcd", "--name", name, "--data-dir", t.TempDir(), "--logger", "zap", "--log-level", "error",
			"--listen-client-urls", m.URL, "--advertise-client-urls", m.URL,
			"--listen-peer-urls", "http://" + listen[i], "--initial-advertise-peer-urls", advertised,
			"--initial-cluster", strings.Join(roster, ","),
		}, o.Flags...)...)
		var err error
		m.Client, err = clientv3.New(clientv3.Config{
			Endpoints: []string{m.URL}, TLS: o.TLS, Logger: zap.NewNop(),
			DialOptions: []grpc.DialOption{grpc.WithConnectParams(grpc.ConnectParams{
				Backoff: backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1, MaxDelay: 50 * time.Millisecond}, MinConnectTimeout: Patience,
			})},
		})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { m.Client.Close() })
	}
	e.AwaitHealth()
	return e
}

// URLs returns those of all the members.
func (e *Etcd) URLs() (urls []string) {
	for _, m := range e.Members {
		urls = append(urls, m.URL)
	}
	return urls
}

// AwaitHealth returns once each member has served a linearizable read.
func (e *Etcd) AwaitHealth() {
	e.t.Helper()
	for _, m := range e.Members {
		Await(e.t, func() error {
			ctx, cancel := context.WithTimeout(clientv3.WithRequireLeader(e.t.Context()), time.Second)
			defer cancel()
			_, err := m.Client.Get(ctx, "health")
			return err
		})
	}
}

// Leader returns the member that leads. All must be running.
func (e *Etcd) Leader() (leader *Member) {
	e.t.Helper()
	Await(e.t, func() error {
		for _, leader = range e.Members {
			ctx, cancel := context.WithTimeout(e.t.Context(), time.Second)
			status, err := leader.Client.Status(ctx, leader.URL)
			if cancel(); err == nil && status.Leader == status.Header.MemberId {
				return nil
			}
		}
		return fmt.Errorf("none of %d members leads", len(e.Members))
	})
	return leader
}

// Isolate cuts a member off from the others, both ways, and leaves it its clients.
func (e *Etcd) Isolate(m *Member) {
	// A member names itself in the X-PeerURLs header of each connection that it opens.
	name := []byte("http://" + m.peers.Address + "\r\n")
	for _, other := range e.Members {
		other.peers.Hold(func(c Chunk) bool { return other == m || bytes.Contains(c.Opening, name) })
	}
}

// Heal ends an isolation.
func (e *Etcd) Heal() {
	for _, m := range e.Members {
		m.peers.Heal()
	}
}
