// Package config reads the site file, and writes a starter one.
// docs/configuration.md describes the keys.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Config is a valid site file, with its defaults filled in.
type Config struct {
	Site *site.Site
	// Data is the store's folder, resolved against the site file's.
	Data string
	// Listen has at least one address.
	Listen []sipio.Addr
	// Trusted are the sources whose P-Asserted-Identity is believed.
	Trusted []netip.Prefix
	// HTTP is a loopback address, or zero if HTTP is off.
	HTTP netip.AddrPort
	// Passwords holds the Digest password of each user who has one.
	Passwords map[mc.UserID]string
}

const maxFileSize = 64 << 20

// Load reads a site file. If the file is invalid, the error has one line,
// "file:line: cause", for each problem.
func Load(path string) (*Config, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	return parse(path, data)
}

func parse(path string, data []byte) (*Config, error) {
	r := &reader{problems: map[problem]int{}}
	root, fatal := document(data)
	if fatal != nil {
		return nil, fatal.in(path)
	}
	c := r.config(root)
	if len(r.problems) > 0 {
		return nil, r.report(path)
	}
	if !filepath.IsAbs(c.Data) {
		c.Data = filepath.Join(filepath.Dir(path), c.Data)
	}
	return c, nil
}

// A problem is something wrong at a line of the file.
type problem struct {
	line  int
	cause string
}

func (p problem) in(path string) error { return fmt.Errorf("%s:%d: %s", path, p.line, p.cause) }

// A reader walks the YAML tree, and carries on past problems to find them all.
type reader struct {
	// problems gives the order of discovery. It is a map because aliases make
	// the reader meet one mistake many times.
	problems map[problem]int
}

// maxProblems is enough for one in every entry of a large site.
const maxProblems = 200_000

func (r *reader) fail(at *yaml.Node, format string, args ...any) {
	if len(r.problems) == maxProblems {
		return
	}
	p := problem{at.Line, fmt.Sprintf(format, args...)}
	if _, known := r.problems[p]; !known {
		r.problems[p] = len(r.problems)
	}
}

func (r *reader) report(path string) error {
	problems := slices.SortedFunc(maps.Keys(r.problems), func(a, b problem) int {
		return cmp.Or(a.line-b.line, r.problems[a]-r.problems[b])
	})
	errs := make([]error, len(problems))
	for i, p := range problems {
		errs[i] = p.in(path)
	}
	return errors.Join(errs...)
}

func (r *reader) config(root *yaml.Node) *Config {
	top := r.fields(root, "domain", "data", "sip", "http", "policies", "users", "groups", "documents", "cluster")
	if root.Kind == yaml.MappingNode && top["domain"] == nil {
		r.fail(root, `the file needs a "domain", such as mc.example`)
	}
	for _, key := range []string{"documents", "cluster"} {
		if n := top[key]; !empty(n) {
			r.fail(n, "%q is not supported by this version", key)
		}
	}
	sip := r.fields(top["sip"], "listen", "trusted")
	c := &Config{
		Data:    cmp.Or(r.text(top["data"]), "data"),
		Listen:  r.listeners(sip["listen"]),
		Trusted: values(r, sip["trusted"], parsePrefix),
		HTTP:    defaultHTTP,
	}
	if n := r.fields(top["http"], "listen")["listen"]; n != nil {
		c.HTTP, _ = value(r, n, parseHTTP)
	}
	d := r.directory(top["users"], top["groups"])
	domain, _ := value(r, top["domain"], parseDomain)
	c.Site = site.New(domain, r.policies(top["policies"]), d.users, d.groups)
	c.Passwords = d.passwords
	return c
}

func (r *reader) policies(n *yaml.Node) mc.Set[mc.Policy] {
	policies, known := mc.DefaultPolicies, names[mc.Policy]()
	for name, setting := range r.fields(n, known...) {
		on, _ := value(r, setting, parseBool)
		policies = policies.With(mc.Policy(slices.Index(known, name)), on)
	}
	return policies
}

func parseDomain(text string) (string, error) {
	uri, err := mc.ParseURI("sip:" + text)
	hasPort := strings.LastIndex(text, ":") > strings.LastIndex(text, "]")
	if err != nil || hasPort || strings.ContainsAny(text, "@;?") {
		return "", fmt.Errorf("%s is not a domain: write a host name alone, such as mc.example", quote(text))
	}
	return strings.TrimPrefix(string(uri), "sip:"), nil
}
