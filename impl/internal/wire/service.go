package wire

import (
	"net/url"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/mc"
)

const icsiRef = "g.3gpp.icsi-ref"

// serviceOf tells the service of a request whose body does not. The first sign
// that points to one service alone decides.
func serviceOf(req *sip.Request) (mc.Service, error) {
	tagged := func(names ...string) func(mc.Service) bool {
		return func(s mc.Service) bool {
			featureTag, icsi := featureTags(s, req, names...)
			return featureTag || icsi
		}
	}
	// A public service identity is the operator's to choose, but has the service's name as a rule.
	spelledIn := func(text string) func(mc.Service) bool {
		return func(s mc.Service) bool { return strings.Contains(strings.ToLower(text), s.Profile().Name) }
	}
	for _, pointsTo := range []func(mc.Service) bool{
		func(s mc.Service) bool { return isTagOf(s, tagIn(req.To().Params)) },
		func(s mc.Service) bool { return hasService(req, "P-Asserted-Service", s) },
		func(s mc.Service) bool { return hasService(req, "P-Preferred-Service", s) },
		tagged("Accept-Contact", "a"),
		func(s mc.Service) bool { return req.Method == sip.NOTIFY && isTagOf(s, tagIn(req.From().Params)) },
		spelledIn(req.Recipient.User),
		spelledIn(strings.SplitN(req.Recipient.Host, ".", 2)[0]),
		tagged("Contact"),
	} {
		if found := slices.DeleteFunc(slices.Clone(mc.Services[:]), func(s mc.Service) bool { return !pointsTo(s) }); len(found) == 1 {
			return found[0], nil
		}
	}
	return 0, malformed("the request names no service: add P-Preferred-Service or an info body")
}

// namesService reports whether a list of ICSIs, plain or percent-encoded, has the service's.
func namesService(list string, service mc.Service) bool {
	if plain, err := url.PathUnescape(list); err == nil {
		list = plain
	}
	for icsi := range strings.SplitSeq(list, ",") {
		if strings.EqualFold(strings.Trim(icsi, " \t\"<>"), service.Profile().ICSI) {
			return true
		}
	}
	return false
}

func hasService(msg headers, name string, service mc.Service) bool {
	for value := range values(msg, name) {
		if namesService(value, service) {
			return true
		}
	}
	return false
}

// featureTags reports which of the service's two tags a header has. It does
// not insist on "require" and "explicit", which only steer proxies.
func featureTags(service mc.Service, msg headers, names ...string) (featureTag, icsi bool) {
	for contact := range values(msg, names...) {
		for name, value := range parameters(contact) {
			// A suffix will do: one client leaves out the semicolon before a tag.
			switch {
			case strings.HasSuffix(name, icsiRef):
				icsi = icsi || namesService(value, service)
			case strings.HasSuffix(name, service.Profile().FeatureTag):
				featureTag = featureTag || value == "" || strings.EqualFold(value, "true")
			}
		}
	}
	return featureTag, icsi
}

func icsiParameter(services ...mc.Service) string {
	icsis := make([]string, len(services))
	for i, service := range services {
		icsis[i] = url.QueryEscape(service.Profile().ICSI)
	}
	return "+" + icsiRef + `="` + strings.Join(icsis, ",") + `"`
}
