package server

import (
	"errors"
	"net"
	"net/netip"
	"net/url"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/cluster"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/mc"
)

// Layout is how a cluster divides the records of a site.
var Layout = cluster.Layout{Partitions: core.Partitions, Of: func(key string) cluster.Partition { return cluster.Partition(core.PartitionOf(key)) }}

func (c *clustered) joinEtcd() Member {
	m := cluster.NewMember(c.started.Cluster, Layout, cluster.Peer{Link: c.self.Addr, Fingerprint: c.self.Fingerprint}, etcdHolder{c}, c.log)
	c.options.Trail = m.Trail()
	return etcdMember{m}
}

type etcdMember struct{ *cluster.Member }

func (m etcdMember) Roster() Roster {
	v := m.View()
	r := Roster{Changed: v.Changed()}
	for _, p := range v.Peers {
		r.Peers = append(r.Peers, link.Peer{Name: p.Name, Addr: p.Link, Fingerprint: p.Fingerprint})
	}
	for p := range cluster.Partition(core.Partitions) {
		owner, _ := v.Owner(p)
		r.Owners[p], r.Claims[p] = owner.Name, core.Claim(v.Claim(p))
	}
	return r
}

type etcdHolder struct{ Holder }

func (h etcdHolder) Adopt(t *cluster.Term, partitions []cluster.Partition, records []mc.Record) error {
	return h.Holder.Adopt(t, setOf(partitions), records)
}

func (h etcdHolder) Release(partitions []cluster.Partition) { h.Holder.Release(setOf(partitions)) }

func setOf(partitions []cluster.Partition) (set core.PartitionSet) {
	for _, p := range partitions {
		set = set.With(core.Partition(p))
	}
	return set
}

// linkAddress returns where a node listens for the others, and the address at which they reach it.
func linkAddress(cfg *config.Config) (listen netip.AddrPort, reached netip.Addr, err error) {
	if listen = cfg.Cluster.Link; !listen.IsValid() {
		listen = netip.AddrPortFrom(cfg.Listen[0].AddrPort.Addr(), 0)
	}
	switch {
	case cfg.Cluster.Advertise.IsValid():
		return listen, cfg.Cluster.Advertise, nil
	case !listen.Addr().IsUnspecified():
		return listen, listen.Addr(), nil
	}
	if reached, err = facing(cfg.Cluster.Etcd); !cfg.Cluster.Link.IsValid() {
		listen = netip.AddrPortFrom(reached, 0)
	}
	return listen, reached, err
}

// facing returns the local address from which the system would reach etcd.
func facing(members []string) (netip.Addr, error) {
	for _, member := range members {
		if u, err := url.Parse(member); err == nil {
			// To connect a UDP socket consults the routing table, and sends nothing.
			if probe, err := net.Dial("udp", net.JoinHostPort(u.Hostname(), "2379")); err == nil {
				defer probe.Close()
				return probe.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap(), nil
			}
		}
	}
	return netip.Addr{}, errors.New("no route to etcd tells which address the other nodes reach: set cluster.advertise")
}
