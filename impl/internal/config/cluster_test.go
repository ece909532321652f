package config

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/cluster"
	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
)

func clustered(more string) string {
	return "domain: mc.example\ncluster: {node: a, etcd: [http://127.0.0.1:2379]" + more + "}\n"
}

func TestClusterDefaults(t *testing.T) {
	c := mustParse(t, clustered(""))
	want := &cluster.Config{Node: "a", Etcd: []string{"http://127.0.0.1:2379"}, Prefix: "/mayday/", Lease: 3 * time.Second, Compact: true}
	if !reflect.DeepEqual(c.Cluster, want) || len(c.Warnings) > 0 {
		t.Errorf("got %+v and %q", c.Cluster, c.Warnings)
	}
	equal(t, c.NeedsRestart(mustParse(t, clustered(""))), nil)
	equal(t, c.NeedsRestart(mustParse(t, clustered(", lease: 5s"))), []string{"cluster"})
	equal(t, c.NeedsRestart(mustParse(t, "domain: mc.example")), []string{"cluster"})
}

func TestClusterKeys(t *testing.T) {
	dir, ca := t.TempDir(), tlstest.NewCA(t)
	write := func(name string, data []byte) error { return os.WriteFile(filepath.Join(dir, name), data, 0o600) }
	load := func() *Config {
		c, err := parse(filepath.Join(dir, "mayday.yaml"), []byte(`domain: mc.example
cluster: {node: a, etcd: "https://etcd.example:2379/", prefix: /county, user: u, password: p, lease: 10s, compact: off,
  link: "0.0.0.0:5070", advertise: 192.0.2.1, tls: {ca: ca.pem, certificate: a.pem, key: a.key}}`))
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	renew := func() *Config {
		certificate, key := tlstest.PEM(t, ca.Issue(t))
		if err := errors.Join(write("ca.pem", ca.PEM()), write("a.pem", certificate), write("a.key", key)); err != nil {
			t.Fatal(err)
		}
		return load()
	}
	first := renew()
	c := first.Cluster
	equal(t, []string{c.Etcd[0], c.Prefix, c.User, c.Password, c.Lease.String(), c.Link.String(), c.Advertise.String()},
		[]string{"https://etcd.example:2379", "/county/", "u", "p", "10s", "0.0.0.0:5070", "192.0.2.1"})
	if c.Compact || len(c.TLS.Certificates) != 1 || !c.TLS.RootCAs.Equal(ca.Pool()) {
		t.Errorf("got %+v", c)
	}
	equal(t, first.NeedsRestart(load()), nil)
	equal(t, first.NeedsRestart(renew()), []string{"cluster"})
}

func TestClusterProblems(t *testing.T) {
	for text, cause := range map[string]string{
		strings.Replace(clustered(""), "http://", "", 1):             "not the address of a member",
		strings.Replace(clustered(""), ":2379", "", 1):               "not the address of a member",
		strings.Replace(clustered(""), "http://", "http://u:pw@", 1): "not the address of a member",
		strings.Replace(clustered(""), "node: a", "node: a/b", 1):    "not a node's name",
		"domain: mc.example\ncluster: {}":                            `needs a "node"`,
		clustered(", user: u"):                                       "both",
		clustered(", lease: 1s"):                                     "from 2s to 60s",
		clustered(", lease: 2500ms"):                                 "whole number",
		clustered(", link: 5070"):                                    "an IP address and a port",
		clustered(", advertise: 0.0.0.0"):                            "can reach",
		clustered(`}
routes: [{to: "sip:127.0.0.1:5070", function: controlling, domain: b.example}]
sip: {`): `no "routes"`,
	} {
		expectProblem(t, text, 2, cause)
	}
	if w := mustParse(t, strings.Replace(clustered(""), "127.0.0.1", "192.0.2.1", 1)).Warnings; len(w) != 1 || !strings.Contains(w[0], "in the clear") {
		t.Errorf("plain HTTP over a network drew %q", w)
	}
}
