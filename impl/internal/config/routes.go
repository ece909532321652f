package config

import (
	"fmt"
	"net/netip"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

var serverFunctions = []mc.Role{mc.RoleParticipating, mc.RoleControlling}

func parseFunction(text string) (mc.Role, error) {
	var role mc.Role
	if err := oneOf("function", text, []string{mc.RoleParticipating.String(), mc.RoleControlling.String()}); err != nil {
		return role, err
	}
	err := role.UnmarshalText([]byte(text))
	return role, err
}

func (r *reader) functions(n *yaml.Node) mc.Set[mc.Role] {
	if n != nil && empty(n) {
		r.fail(n, "a server plays the participating function, the controlling function, or both")
	}
	if functions := values(r, n, parseFunction); len(functions) > 0 {
		return mc.SetOf(functions...)
	}
	return mc.SetOf(serverFunctions...)
}

// routes reads the routes, of which one must lead to a function that this server does not play.
func (r *reader) routes(top map[string]*yaml.Node, own mc.Set[mc.Role]) []site.Route {
	var routes []site.Route
	lines := map[string]int{}
	for _, n := range items(top["routes"]) {
		route := r.route(n)
		routes = append(routes, route)
		for _, function := range serverFunctions {
			if !route.Functions.Has(function) {
				continue
			}
			own = own.With(function, true)
			if route.To != "" {
				claim(r, "route to the", fmt.Sprintf("%s function of %s", function, served(route)), n, lines)
			}
		}
	}
	for _, function := range serverFunctions {
		if !own.Has(function) {
			r.fail(top["functions"], `this server does not play the %s function, so "routes" must say which does`, function)
		}
	}
	return routes
}

func served(route site.Route) string {
	if name := route.Domain + string(route.Group); name != "" {
		return name
	}
	return "any domain"
}

var routeKeys = []string{"to", "function", "domain", "group", "from", "spk"}

func (r *reader) route(n *yaml.Node) site.Route {
	f := r.fields(n, routeKeys...)
	route := site.Route{Functions: r.functions(f["function"]), From: values(r, f["from"], parsePrefix)}
	route.To, _ = value(r, f["to"], parseContact)
	route.Domain, _ = value(r, f["domain"], parseDomain)
	route.Group, _ = value(r, f["group"], parseURI[mc.GroupID])
	switch {
	case f["to"] == nil && (n.Kind == yaml.MappingNode || null(n)):
		r.fail(n, `this route needs a "to", such as sip:192.0.2.1:5060;transport=tcp`)
	case f["group"] == nil:
	case f["domain"] != nil:
		r.fail(n, `a route has a "domain" or a "group", not both`)
	case !route.Functions.Has(mc.RoleControlling):
		r.fail(f["function"], "a group's route leads to its controlling function")
	default:
		route.Functions = mc.SetOf(mc.RoleControlling)
	}
	if peer, err := sipio.RouteTo(route.To, ""); err == nil && empty(f["from"]) {
		prefix, err := parsePrefix(peer.Host)
		if route.From = []netip.Prefix{prefix}; err != nil {
			r.fail(f["to"], `this peer has a host name, so "from" must list the addresses that it sends from`)
		}
	}
	return route
}
