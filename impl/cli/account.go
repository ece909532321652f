package cli

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// passwordVariable holds the password, which a flag would show to the machine's other users.
const passwordVariable = "MAYDAY_PASSWORD"

// clientFlags are those that every client command has.
type clientFlags struct {
	config, server, user, identity, domain, clientID, fixed string
	ca, certificate, key                                    string
	protection                                              device.Protection
	timeout                                                 time.Duration
	json, trace                                             bool
}

func (c *clientFlags) declare(cmd *cobra.Command) {
	f := cmd.PersistentFlags()
	f.StringVar(&c.user, "user", "", "the user's `ID`; with --config or --domain, its user part will do")
	f.StringVar(&c.config, "config", "", "a site `file` from which to take the other settings")
	f.StringVar(&c.server, "server", "", "the server's `address`: udp://, tcp:// or tls://host:port")
	f.StringVar(&c.identity, "identity", "", "the public user identity, a `URI` (default: the ID)")
	f.StringVar(&c.domain, "domain", "", "the server's `domain` (default: the ID's)")
	f.StringVar(&c.clientID, "client-id", "", "this device's client `ID` (default: a new one)")
	f.StringVar(&c.fixed, "fixed", "", "be the user's fixed device: listen at this `contact`, and do not register")
	f.StringVar(&c.ca, "ca", "", "a PEM `file` of the authorities that vouch for a tls:// server (default: the site's, or the system's)")
	f.StringVar(&c.certificate, "certificate", "", "a PEM `file` with the certificate to show a tls:// server")
	f.StringVar(&c.key, "key", "", "a PEM `file` with that certificate's key (default: the same file)")
	f.StringVar(&c.protection.Keys, "keys", "", "the user's `file` from \"mayday keys issue\", with which to encrypt and sign XML")
	f.StringVar(&c.protection.Server, "keys-server", "", "the `name` that the server's keys were issued to (default: the site's, or the domain)")
	f.BoolVar(&c.protection.Required, "require-protection", false, "refuse XML that is not both encrypted and signed")
	f.DurationVar(&c.timeout, "timeout", 40*time.Second, "how long to wait for the server")
	f.BoolVar(&c.json, "json", false, "print JSON lines")
	f.BoolVar(&c.trace, "trace", false, "report each message sent, with its step")
}

// account is a device's settings, from the flags and the site file.
type account struct {
	device.Config
	// groups are the user's, if a site file says.
	groups []mc.GroupID
	site   *site.Site // or nil
}

func (c *clientFlags) account() (*account, error) {
	if c.user == "" {
		return nil, errors.New("say who you are with --user")
	}
	if c.timeout <= 0 {
		return nil, errors.New("--timeout must be more than zero")
	}
	a := &account{Config: device.Config{
		Server: c.server, Identity: mc.URI(c.identity), Domain: c.domain,
		Password: os.Getenv(passwordVariable), ClientID: mc.ClientID(c.clientID), Fixed: c.fixed, Protection: c.protection,
	}}
	if err := c.readTLS(&a.Config); err != nil {
		return nil, err
	}
	if c.config != "" {
		return a, a.fromSite(c.config, c.user)
	}
	a.User = mc.UserID(a.qualify(c.user))
	switch {
	case a.Server == "":
		return nil, errors.New("give --config, or --server")
	case a.Password == "" && a.Fixed == "":
		return nil, errors.New("put the user's password in " + passwordVariable + ", or give --fixed")
	}
	return a, nil
}

func (c *clientFlags) readTLS(d *device.Config) error {
	if c.ca != "" {
		data, err := os.ReadFile(c.ca)
		if err != nil {
			return fmt.Errorf("--ca: %w", err)
		}
		if d.CA = x509.NewCertPool(); !d.CA.AppendCertsFromPEM(data) {
			return fmt.Errorf("--ca: %s holds no certificate in PEM", c.ca)
		}
	}
	if c.certificate != "" || c.key != "" {
		pair, err := tls.LoadX509KeyPair(c.certificate, cmp.Or(c.key, c.certificate))
		if err != nil {
			return fmt.Errorf("--certificate and --key: %w", err)
		}
		d.Certificate = &pair
	}
	return nil
}

// fromSite fills in what the flags have not given. It leaves the user's rights
// to the server, whose refusal says more than the client's would.
func (a *account) fromSite(path, name string) error {
	cfg, err := config.Load(path)
	if err != nil {
		return err
	}
	a.Domain, a.CA = cmp.Or(a.Domain, cfg.Site.Domain), cmp.Or(a.CA, cfg.TLS.CA)
	if own := cfg.Keys.Own; own != nil {
		a.Protection.Server = cmp.Or(a.Protection.Server, own.URI)
	}
	id, err := mc.ParseURI(a.qualify(name))
	user := cfg.Site.User(mc.PTT, mc.UserID(id))
	if user.ID == "" {
		user = cfg.Site.User(mc.Video, mc.UserID(id))
	}
	if err != nil || user.ID == "" {
		return fmt.Errorf("%s has no user %s", path, a.qualify(name))
	}
	listen := reachable(cfg.Listen[0])
	if a.Server == "" && listen.AddrPort.Port() == 0 {
		return fmt.Errorf("%s lets the server choose its port: give --server", path)
	}
	a.User, a.Identity = user.ID, cmp.Or(a.Identity, user.Identity)
	a.Server, a.Password = cmp.Or(a.Server, listen.String()), cmp.Or(a.Password, cfg.Passwords[user.ID])
	if a.Password == "" {
		if a.Fixed = cmp.Or(a.Fixed, user.Contact); a.Fixed == "" {
			return fmt.Errorf("%s gives %s neither a password nor a contact", path, user.ID)
		}
	}
	a.site, a.ResourcePriority = cfg.Site, map[mc.Service]map[mc.Priority]string{}
	for _, service := range mc.Services {
		a.ResourcePriority[service] = cfg.Site.Calls[service].ResourcePriority
		dedicated := cfg.Site.User(service, user.ID).AlertGroup
		for _, g := range cfg.Site.Groups(service) {
			if g.HasMember(user.ID) && (dedicated == "" || dedicated == g.ID) && !slices.Contains(a.groups, g.ID) {
				a.groups = append(a.groups, g.ID)
			}
		}
	}
	return nil
}

// reachable returns where a program on the server's machine finds a listener.
func reachable(listen sipio.Addr) sipio.Addr {
	switch ip := listen.AddrPort.Addr(); {
	case ip == netip.IPv4Unspecified():
		listen.AddrPort = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), listen.AddrPort.Port())
	case ip.IsUnspecified():
		listen.AddrPort = netip.AddrPortFrom(netip.IPv6Loopback(), listen.AddrPort.Port())
	}
	return listen
}

// qualify completes a bare name, such as "engines", to a SIP URI in the domain.
func (a *account) qualify(name string) string {
	_, host, _ := strings.Cut(string(a.User), "@")
	switch domain := cmp.Or(a.Domain, host); {
	case name == "" || strings.Contains(name, ":"):
		return name
	case strings.Contains(name, "@"):
		return "sip:" + name
	case domain == "":
		return name
	default:
		return "sip:" + name + "@" + domain
	}
}

func (a *account) group(name string) (mc.GroupID, error) {
	switch {
	case name != "":
		return mc.GroupID(a.qualify(name)), nil
	case len(a.groups) == 1:
		return a.groups[0], nil
	default:
		return "", errors.New("name the group with --group")
	}
}

// isChat reports whether a site file says that a group is a chat group.
func (a *account) isChat(service mc.Service, group mc.GroupID) bool {
	id, err := mc.ParseURI(string(group))
	if err != nil || a.site == nil {
		return false
	}
	// A constituent's calls go to its temporary group, and are of that one's kind.
	g := a.site.Group(service, mc.GroupID(id))
	if above := a.site.Group(service, g.RegroupedInto); above.ID != "" {
		return above.Chat
	}
	return g.Chat
}
