package config

import (
	"crypto/tls"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/cluster"
	"github.com/mayday/mayday/impl/mc"
)

func (r *reader) cluster(top map[string]*yaml.Node, functions mc.Set[mc.Role]) *cluster.Config {
	n := top["cluster"]
	if null(n) {
		return nil
	}
	f := r.fields(n, "node", "etcd", "prefix", "user", "password", "tls", "lease", "compact", "link", "advertise")
	if n.Kind == yaml.MappingNode && (f["node"] == nil || empty(f["etcd"])) {
		r.fail(n, `a cluster needs a "node", this server's name, and "etcd", such as [http://127.0.0.1:2379]`)
	}
	c := &cluster.Config{
		Etcd: values(r, f["etcd"], parseEtcd), User: r.text(f["user"]), Password: r.text(f["password"]), TLS: r.etcdTLS(f["tls"]),
		Prefix: cluster.DefaultPrefix, Lease: cluster.DefaultLease, Compact: true,
	}
	c.Node, _ = value(r, f["node"], parseNodeName)
	c.Link, _ = value(r, f["link"], parseLink)
	c.Advertise, _ = value(r, f["advertise"], parseAdvertised)
	if prefix := r.text(f["prefix"]); prefix != "" {
		c.Prefix = strings.TrimSuffix(prefix, "/") + "/"
	}
	if lease, given := value(r, f["lease"], parseLease); given {
		c.Lease = lease
	}
	if compact, given := value(r, f["compact"], parseBool); given {
		c.Compact = compact
	}
	if (f["user"] == nil) != (f["password"] == nil) {
		r.fail(n, `etcd needs both a "user" and a "password", or neither`)
	}
	if plain := slices.IndexFunc(c.Etcd, isPlain); plain >= 0 && c.TLS != nil {
		r.fail(f["etcd"], "%s would not use cluster.tls: write https://", quote(c.Etcd[plain]))
	} else if slices.ContainsFunc(c.Etcd, isExposed) {
		r.warn(r.place(f["etcd"].Line), "positions, and any password for etcd, cross the network in the clear: use https://")
	}
	if !empty(top["routes"]) || !functions.Has(mc.RoleParticipating) || !functions.Has(mc.RoleControlling) {
		r.fail(n, `each node of a cluster plays both functions, and has no "routes"`)
	}
	return c
}

func (r *reader) etcdTLS(n *yaml.Node) *tls.Config {
	f := r.fields(n, "certificate", "key", "ca")
	if len(f) == 0 {
		return nil
	}
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	c.RootCAs, _ = value(r, f["ca"], r.authorities)
	if pair := r.keyPair(n, f); pair != nil {
		c.Certificates = []tls.Certificate{*pair}
	}
	return c
}

func isPlain(address string) bool { return strings.HasPrefix(address, "http://") }

func isExposed(address string) bool {
	host := (&url.URL{Host: strings.TrimPrefix(address, "http://")}).Hostname()
	ip, _ := netip.ParseAddr(host)
	return isPlain(address) && host != "localhost" && !ip.IsLoopback()
}

func parseEtcd(text string) (string, error) {
	u, err := url.Parse(strings.TrimSuffix(text, "/"))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.Port() == "" ||
		*u != (url.URL{Scheme: u.Scheme, Host: u.Host}) {
		return "", fmt.Errorf("%s is not the address of a member of etcd, such as http://127.0.0.1:2379", quote(text))
	}
	return u.String(), nil
}

var nodeName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$`)

func parseNodeName(text string) (string, error) {
	if !nodeName.MatchString(text) {
		return "", fmt.Errorf("%s is not a node's name: use up to 63 letters, digits, dots, dashes and underscores", quote(text))
	}
	return text, nil
}

func parseLink(text string) (netip.AddrPort, error) {
	addr, err := netip.ParseAddrPort(text)
	if err != nil {
		return addr, fmt.Errorf("%s is not an IP address and a port, such as 192.0.2.1:5070", quote(text))
	}
	return addr, nil
}

func parseAdvertised(text string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(text)
	if err != nil || addr.IsUnspecified() || addr.IsMulticast() {
		return addr, fmt.Errorf("%s is not an IP address that other nodes can reach, such as 192.0.2.1", quote(text))
	}
	return addr.Unmap(), nil
}

func parseLease(text string) (time.Duration, error) {
	lease, err := time.ParseDuration(text)
	if err != nil || lease < 2*time.Second || lease > time.Minute || lease%time.Second != 0 {
		return 0, fmt.Errorf("%s is not a whole number of seconds from 2s to 60s", quote(text))
	}
	return lease, nil
}

// sameCluster compares what the files of certificates hold, so that a reload reports a renewal.
func sameCluster(a, b *cluster.Config) bool {
	if a == nil || b == nil {
		return a == b
	}
	sameTLS := a.TLS == b.TLS || a.TLS != nil && b.TLS != nil && a.TLS.RootCAs.Equal(b.TLS.RootCAs) &&
		slices.EqualFunc(a.TLS.Certificates, b.TLS.Certificates, func(x, y tls.Certificate) bool { return x.Leaf.Equal(y.Leaf) })
	return sameTLS && slices.Equal(a.Etcd, b.Etcd) && a.Node == b.Node && a.Prefix == b.Prefix && a.User == b.User &&
		a.Password == b.Password && a.Lease == b.Lease && a.Compact == b.Compact && a.Link == b.Link && a.Advertise == b.Advertise
}
