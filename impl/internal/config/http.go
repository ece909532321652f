package config

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"

	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/typed"
	"github.com/mayday/mayday/impl/mc"
)

var defaultHTTP = netip.MustParseAddrPort("127.0.0.1:8080")

const defaultMapLink = "https://www.openstreetmap.org/?mlat={lat}&mlon={lon}#map=17/{lat}/{lon}"

// Console holds the keys under "http", but for its address.
type Console struct {
	Operators []api.Operator
	// AnonymousRead is set only if HTTP is on loopback, or off.
	AnonymousRead bool
	// Certificate is nil without TLS.
	Certificate *tls.Certificate
	// Hosts are in lower case.
	Hosts []string
	// MapLink is empty if it is off.
	MapLink string
}

// http follows the users, whom operators act as.
func (r *reader) http(n *yaml.Node, c *Config) {
	f := r.fields(n, "listen", "operators", "anonymous-read", "tls", "hosts", "map-link")
	c.HTTP, c.Console = defaultHTTP, Console{AnonymousRead: len(items(f["operators"])) == 0, MapLink: defaultMapLink}
	if f["listen"] != nil {
		c.HTTP, _ = value(r, f["listen"], parseHTTP)
	}
	if f["map-link"] != nil {
		c.Console.MapLink, _ = value(r, f["map-link"], parseMapLink)
	}
	for _, item := range items(f["operators"]) {
		c.Console.Operators = append(c.Console.Operators, r.operator(item, c))
	}
	if open, given := value(r, f["anonymous-read"], parseBool); given {
		if c.Console.AnonymousRead = open; !open && len(c.Console.Operators) == 0 {
			r.fail(f["anonymous-read"], `nobody could read: list some "operators"`)
		}
	}
	c.Console.Certificate = r.keyPair(f["tls"], r.fields(f["tls"], "certificate", "key"))
	c.Console.Hosts = values(r, f["hosts"], parseDomain)
	if certificate := c.Console.Certificate; certificate != nil && certificate.Leaf != nil {
		for _, name := range certificate.Leaf.DNSNames {
			c.Console.Hosts = append(c.Console.Hosts, strings.ToLower(name))
		}
	}
	switch {
	case !c.HTTP.IsValid() || c.HTTP.Addr().IsLoopback():
	case len(c.Console.Operators) == 0:
		r.fail(f["listen"], `HTTP has no "operators", so it may listen on loopback only`)
	case c.Console.AnonymousRead:
		r.fail(f["anonymous-read"], "anonymous reading is for a listener on loopback only")
	case c.Console.Certificate == nil:
		r.warn(r.place(f["listen"].Line), `HTTP has no "tls", so passwords and positions cross the network in the clear`)
	}
}

func (r *reader) operator(n *yaml.Node, c *Config) (o api.Operator) {
	f := r.fields(n, "name", "password-hash", "password-file", "acts-as")
	o.Name, _ = value(r, f["name"], func(name string) (string, error) {
		name = norm.NFC.String(name) // Pasted text may have its accents apart, and a keyboard does not.
		if strings.Contains(name, ":") {
			return "", errors.New("an operator's name may not have a colon")
		}
		if slices.ContainsFunc(c.Console.Operators, func(other api.Operator) bool { return other.Name == name }) {
			return "", fmt.Errorf("the operator %s is listed twice", quote(name))
		}
		return name, nil
	})
	switch hash, file := f["password-hash"], f["password-file"]; {
	case f["name"] == nil:
		r.fail(n, `an operator needs a "name"`)
	case (hash == nil) == (file == nil):
		r.fail(n, `an operator needs either a "password-hash" or a "password-file"`)
	case hash != nil:
		o.Password, _ = value(r, hash, api.HashedPassword)
	default:
		o.Password, _ = value(r, file, func(name string) (api.Password, error) {
			data, err := r.contents(name)
			if err != nil {
				return api.Password{}, err
			}
			password, err := ParsePassword(data)
			if err != nil {
				return api.Password{}, fmt.Errorf("%s: %w", quote(name), err)
			}
			return api.PlainPassword(password)
		})
	}
	o.ActsAs, _ = value(r, f["acts-as"], parseURI[mc.UserID])
	if o.ActsAs != "" && c.Site.User(mc.PTT, o.ActsAs).ID == "" && c.Site.User(mc.Video, o.ActsAs).ID == "" {
		// No error, so that taking a user out of a site is never held up by its console.
		r.warn(r.place(f["acts-as"].Line), "%s is not a user of the site, so this operator's cancellations will be refused", o.ActsAs)
	}
	return o
}

// ParsePassword returns the one line of a password file, however it was saved.
func ParsePassword(data []byte) (string, error) {
	lines, flaw := typed.Lines(data, nil)
	if flaw != nil {
		return "", fmt.Errorf("line %d: %s", flaw.Line, flaw.Cause)
	}
	password := strings.TrimSpace(strings.Join(lines, "\n"))
	if strings.Contains(password, "\n") {
		return "", errors.New("there is more than one line: leave only the password")
	}
	return password, nil
}

func parseHTTP(text string) (netip.AddrPort, error) {
	if on, err := parseBool(text); err == nil && !on {
		return netip.AddrPort{}, nil
	}
	address := text
	if port, found := strings.CutPrefix(strings.ToLower(text), "localhost:"); found {
		address = "127.0.0.1:" + port
	} else if strings.HasPrefix(text, ":") {
		address = "0.0.0.0" + text
	}
	addr, err := netip.ParseAddrPort(address)
	if err != nil {
		return addr, fmt.Errorf("%s is not an address such as %s, or off", quote(text), defaultHTTP)
	}
	return addr, nil
}

func parseMapLink(text string) (string, error) {
	if on, err := parseBool(text); err == nil && !on {
		return "", nil
	}
	u, err := url.Parse(strings.NewReplacer("{lat}", "0", "{lon}", "0").Replace(text))
	if err != nil || !slices.Contains([]string{"https", "http", "geo"}, u.Scheme) || !strings.Contains(text, "{lat}") || !strings.Contains(text, "{lon}") {
		return "", fmt.Errorf("%s is not an https, http or geo URL with {lat} and {lon} in it, or off", quote(text))
	}
	return text, nil
}
