package bench

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"runtime"
	"slices"

	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Target is the server under load.
type Target struct {
	Addr   sipio.Addr
	Domain string
	TLS    *tls.Config
}

// IsLocal reports whether the server's address is one of this machine's.
func (t Target) IsLocal() bool {
	socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: t.Addr.AddrPort.Addr().AsSlice()})
	return err == nil && socket.Close() == nil
}

// source returns the address that a device sends from, or zero for any. On
// loopback the devices spread out, as a server limits the connections from one
// address. One without a password cannot: it is trusted by its address.
func (t Target) source(index int, m Member) netip.AddrPort {
	const perAddress = 1000
	ip := t.Addr.AddrPort.Addr()
	if m.Fixed.IsValid() || m.Password == "" || !ip.Is4() || !ip.IsLoopback() || runtime.GOOS != "linux" {
		return m.Fixed
	}
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 78, byte(1 + index/perAddress%250)}), 0)
}

// Member is a user whose device the benchmark plays.
type Member struct {
	User     mc.UserID
	Identity mc.URI
	// Password answers challenges. Without one the device asserts its identity.
	Password string
	// Fixed is where a fixed device listens. Any other registers.
	Fixed netip.AddrPort
	// Groups are those under load that it is affiliated to.
	Groups []mc.GroupID
	// Alerts is the one of them that it may raise and cancel alerts in, if any.
	Alerts mc.GroupID
}

// Cast returns the members of the groups that can be played against a server, and
// counts the others by the reason why not.
func Cast(cfg *config.Config, server sipio.Addr, service mc.Service, groups []mc.GroupID) (cast []Member, absent map[string]int, err error) {
	trusted, err := isTrusted(cfg, server)
	if err != nil {
		return nil, nil, err
	}
	absent = map[string]int{}
	loaded := map[mc.GroupID]bool{}
	var users []mc.UserID
	for _, id := range groups {
		group := cfg.Site.Group(service, id)
		if group.ID == "" {
			return nil, nil, fmt.Errorf("the site has no %s group %s", service, id)
		}
		loaded[id], users = true, append(users, group.Members...)
	}
	slices.Sort(users)
	for _, id := range slices.Compact(users) {
		user := cfg.Site.User(service, id)
		m := Member{User: id, Identity: user.Identity, Password: cfg.Passwords[id]}
		for _, group := range user.Affiliate {
			if loaded[group] {
				m.Groups = append(m.Groups, group)
				if m.Alerts == "" && mayAlert(user, cfg.Site.Group(service, group)) {
					m.Alerts = group
				}
			}
		}
		if err := m.place(user, server, trusted); err != nil {
			absent[err.Error()]++
		} else {
			cast = append(cast, m)
		}
	}
	return cast, absent, nil
}

func mayAlert(u *site.User, g *site.Group) bool {
	return u.Allow.Has(mc.UserRightActivateEmergencyAlert) && u.Allow.Has(mc.UserRightCancelEmergencyAlert) &&
		g.Allows(u.ID, mc.GroupRightEmergencyAlert) && !g.PreconfiguredOnly && (u.AlertGroup == "" || u.AlertGroup == g.ID)
}

// place decides how a member is played, or says why it cannot be.
func (m *Member) place(user *site.User, server sipio.Addr, trusted bool) error {
	switch {
	case len(m.Groups) == 0:
		return errors.New(`the group is not in their "affiliate"`)
	case user.Contact != "":
		return m.fix(user.Contact, server, trusted)
	case m.Password == "" && !trusted:
		return errors.New("they have no password, and this machine is not in sip.trusted")
	case user.MaxDevices == 1:
		return errors.New("their max-devices is 1, so their own device would be signed off")
	}
	return nil
}

func (m *Member) fix(contact string, server sipio.Addr, trusted bool) error {
	route, err := sipio.RouteTo(contact, "")
	if err != nil || route.Transport != sipio.UDP || server.Transport != sipio.UDP {
		return errors.New("a fixed device is played over UDP only")
	}
	ip, err := netip.ParseAddr(route.Host)
	if err != nil {
		return errors.New("their fixed contact is a name, not an address")
	}
	m.Fixed = netip.AddrPortFrom(ip, route.Port)
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(m.Fixed))
	if err != nil {
		return errors.New("their fixed contact is in use, or not on this machine")
	}
	if m.Password == "" && !trusted {
		m.Alerts = ""
	}
	return socket.Close()
}

// isTrusted reports whether the site believes the address from which this machine reaches the server.
func isTrusted(cfg *config.Config, server sipio.Addr) (bool, error) {
	socket, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(server.AddrPort)) // This sends nothing.
	if err != nil {
		return false, err
	}
	defer socket.Close()
	local, err := netip.ParseAddrPort(socket.LocalAddr().String())
	return slices.ContainsFunc(cfg.Trusted, func(p netip.Prefix) bool { return p.Contains(local.Addr()) }), err
}
