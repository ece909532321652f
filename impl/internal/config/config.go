// Package config reads the site file and the files that it names, and writes a starter one.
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

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/cluster"
	"github.com/mayday/mayday/impl/internal/provision"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/token"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Config is a valid site file, with its defaults filled in.
type Config struct {
	Site *site.Site
	// Data is the store's folder, resolved against the site file's.
	Data string
	// Cluster is nil for a server on its own. A node of a cluster does not use Data.
	Cluster *cluster.Config
	// Listen has at least one address.
	Listen []sipio.Addr
	// Trusted are the sources whose P-Asserted-Identity is believed.
	Trusted []netip.Prefix
	TLS     sipio.Credentials
	// OutboundProxy is the SIP URI through which requests leave, if there is one.
	OutboundProxy string
	// Tokens has neither keys nor a JWKS address if the site takes no tokens.
	Tokens token.Config
	Keys   Keys
	// Functions are those that this server plays.
	Functions mc.Set[mc.Role]
	// HTTP is zero if it is off.
	HTTP    netip.AddrPort
	Console Console
	Media   Media
	Audit   audit.Limits
	// Passwords holds the Digest password of each user who has one.
	Passwords map[mc.UserID]string
	// Warnings are doubts that do not stop a server, as "file:line: warning: cause".
	Warnings []string
}

// NeedsRestart lists the keys whose values differ in next, and which a running
// server cannot take up.
func (c *Config) NeedsRestart(next *Config) []string {
	var keys []string
	for key, same := range map[string]bool{
		"cluster":     sameCluster(c.Cluster, next.Cluster),
		"data":        c.Data == next.Data,
		"functions":   c.Functions == next.Functions,
		"http.listen": c.HTTP == next.HTTP,
		"http.tls":    (c.Console.Certificate == nil) == (next.Console.Certificate == nil),
		"sip.listen":  slices.Equal(c.Listen, next.Listen),
		"media":       c.Media == next.Media,
		"domain":      c.Site.Domain == next.Site.Domain,
	} {
		if !same {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

const maxFileSize = 64 << 20

// Load reads a site file. If the file is invalid, the error has one line,
// "file:line: cause", for each problem.
func Load(path string) (*Config, error) {
	data, err := readUpTo(path, maxFileSize+1)
	if err != nil {
		return nil, err
	}
	return parse(path, data)
}

func readUpTo(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, limit))
}

func parse(path string, data []byte) (*Config, error) {
	r := &reader{path: path, problems: map[problem]int{}}
	root, fatal := document(data)
	if fatal != nil {
		return nil, fatal.in(path)
	}
	c := r.config(root)
	if len(r.problems)+len(r.faults) > 0 {
		return nil, r.report()
	}
	c.Warnings = r.doubts()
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
	path string
	// problems gives the order of discovery. It is a map because aliases make
	// the reader meet one mistake many times.
	problems map[problem]int
	// faults are the problems of other files.
	faults, warnings []provision.Note
}

// resolve makes a path relative to the site file's folder.
func (r *reader) resolve(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(r.path), name)
}

// contents reads a file of keys or certificates.
func (r *reader) contents(name string) ([]byte, error) {
	const limit = 4 << 20
	data, err := readUpTo(r.resolve(name), limit+1)
	if len(data) > limit {
		return nil, fmt.Errorf("%s is larger than %d MiB", quote(name), limit>>20)
	}
	return data, err
}

// maxProblems is enough for one in every entry of a large site.
const maxProblems = 200_000

func (r *reader) fail(at *yaml.Node, format string, args ...any) {
	r.failAt(at.Line, format, args...)
}

func (r *reader) failAt(line int, format string, args ...any) {
	if len(r.problems) == maxProblems {
		return
	}
	p := problem{line, fmt.Sprintf(format, args...)}
	if _, known := r.problems[p]; !known {
		r.problems[p] = len(r.problems)
	}
}

func (r *reader) place(line int) provision.Place { return provision.Place{File: r.path, Line: line} }

func (r *reader) warn(at provision.Place, format string, args ...any) {
	if len(r.warnings) < maxProblems {
		r.warnings = append(r.warnings, provision.Note{Place: at, Cause: fmt.Sprintf(format, args...)})
	}
}

// maxWarnings keeps a reload from flooding the log.
const maxWarnings = 200

func (r *reader) doubts() []string {
	var lines []string
	for i, w := range r.warnings {
		if i == maxWarnings {
			return append(lines, fmt.Sprintf("%s: warning: this and later warnings are not shown", w.Place))
		}
		lines = append(lines, fmt.Sprintf("%s: warning: %s", w.Place, w.Cause))
	}
	return lines
}

func (r *reader) report() error {
	problems := slices.SortedFunc(maps.Keys(r.problems), func(a, b problem) int {
		return cmp.Or(a.line-b.line, r.problems[a]-r.problems[b])
	})
	errs := make([]error, len(problems))
	for i, p := range problems {
		errs[i] = p.in(r.path)
	}
	for _, fault := range r.faults {
		errs = append(errs, problem{fault.Line, fault.Cause}.in(fault.File))
	}
	return errors.Join(errs...)
}

func (r *reader) config(root *yaml.Node) *Config {
	top := r.fields(root, "domain", "data", "sip", "http", "policies", "tokens", "keys", "functions", "routes",
		"service-identities", "users", "groups", "functional-aliases", "documents", "cluster", "calls", "media", "audit")
	if root.Kind == yaml.MappingNode && top["domain"] == nil {
		r.fail(root, `the file needs a "domain", such as mc.example`)
	}
	sip := r.fields(top["sip"], "listen", "trusted", "tls", "outbound-proxy")
	c := &Config{
		Data:      r.resolve(cmp.Or(r.text(top["data"]), "data")),
		Listen:    r.listeners(sip["listen"]),
		Trusted:   values(r, sip["trusted"], parsePrefix),
		Media:     r.media(top["media"]),
		Audit:     r.audit(top["audit"]),
		Tokens:    r.tokens(top["tokens"]),
		Functions: r.functions(top["functions"]),
	}
	c.TLS = r.tls(sip, c.Listen)
	c.OutboundProxy, _ = value(r, sip["outbound-proxy"], parseContact)
	d := r.directory(top, r.routes(top, c.Functions))
	var directories [len(mc.Services)]site.Directory
	for _, service := range mc.Services {
		directories[service] = d.merge(service)
	}
	domain, _ := value(r, top["domain"], parseDomain)
	c.Site = site.NewPerService(domain, r.policies(top["policies"]), directories)
	c.Site.Routes = d.routes
	r.serviceIdentities(top["service-identities"], c.Site)
	d.calls(top["calls"], c.Site)
	c.Passwords = d.passwords
	c.Cluster = r.cluster(top, c.Functions)
	r.http(top["http"], c)
	c.Keys = r.keys(top, c)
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

func (r *reader) serviceIdentities(n *yaml.Node, s *site.Site) {
	lists := r.fields(n, names[mc.Service]()...)
	for _, service := range mc.Services {
		s.ServiceIdentities[service] = values(r, lists[service.String()], func(text string) (mc.URI, error) {
			uri, err := parseURI[mc.URI](text)
			if err == nil && uri == s.Controlling(service) {
				err = fmt.Errorf("%s is the controlling function, which takes no requests from devices", quote(text))
			}
			return uri, err
		})
	}
}

func parseDomain(text string) (string, error) {
	uri, err := mc.ParseURI("sip:" + text)
	hasPort := strings.LastIndex(text, ":") > strings.LastIndex(text, "]")
	if err != nil || hasPort || strings.ContainsAny(text, "@;?") {
		return "", fmt.Errorf("%s is not a domain: write a host name alone, such as mc.example", quote(text))
	}
	return strings.TrimPrefix(string(uri), "sip:"), nil
}
