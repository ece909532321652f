package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// way is how a request leaves.
type way struct {
	requestURI string
	// routeSet is the value of its Route header, if it has one.
	routeSet string
	hop      sipio.Route
	// alongFlow is set if the hop is the way by which its recipient came.
	alongFlow bool
}

var errNoRoute = errors.New("no route leads to that function")

// wayToPeer leads to the function that serves the group or the user that a request is for.
// A dialog's Contact and route set are written in the request, but never choose the next hop.
func (c *settings) wayToPeer(out core.Output) (way, error) {
	m := out.Message()
	route := c.Site.Route(out.Role, m.Addressee())
	if route == nil {
		return way{}, errNoRoute
	}
	w := way{requestURI: string(out.Target)}
	if m.Dialog != "" {
		w.requestURI, w.routeSet = cmp.Or(m.Contact.URI, w.requestURI), m.RouteSet
	}
	var err error
	switch {
	case c.OutboundProxy == "":
		w.hop, err = sipio.RouteTo(route.To, "")
	case w.routeSet == "":
		w, err = c.byProxy(w.requestURI, wire.LooseRoute(route.To))
	default:
		w.hop, err = sipio.RouteTo(c.OutboundProxy, "")
	}
	return w, err
}

// wayToDevice leads to a contact. A device that came here by itself, and any
// subscriber, is reached the way it came, whatever the outbound proxy.
func (c *settings) wayToDevice(out core.Output) (w way, err error) {
	contact, inDialog := out.Contact, out.Shared.Method == mc.MethodNotify
	w = way{requestURI: contact.URI, routeSet: contact.Path, alongFlow: contact.Flow != ""}
	if inDialog {
		w.routeSet = out.Shared.RouteSet
	}
	// Such a contact says who the user is, and not where.
	byIdentity := !inDialog && contact.URI == string(out.Target) && contact.Flow != ""
	switch {
	case c.OutboundProxy != "" && (byIdentity || contact.Flow == ""):
		return c.byProxy(w.requestURI, w.routeSet)
	case byIdentity && w.routeSet == "":
		var flow sipio.Addr
		flow, err = sipio.ParseFlow(contact.Flow)
		w.hop = flow.Route()
	default:
		w.hop, err = sipio.NextHop(w.routeSet, w.requestURI, contact.Flow)
	}
	return w, err
}

func (c *settings) byProxy(requestURI, beyond string) (way, error) {
	hop, err := sipio.RouteTo(c.OutboundProxy, "")
	return way{requestURI: requestURI, routeSet: strings.TrimSuffix(wire.LooseRoute(c.OutboundProxy)+", "+beyond, ", "), hop: hop}, err
}

// contact returns this server's end of a dialog that one of its functions has over a route.
func (s *Server) contact(service mc.Service, own mc.Role, hop sipio.Route) string {
	psi := s.started.Site.Participating(service)
	if own == mc.RoleControlling {
		psi = s.started.Site.Controlling(service)
	}
	if sentBy, relayed := s.sip.SentByThrough(hop); relayed {
		return fmt.Sprintf("sip:%s@%s;transport=%s", userPart(psi), sentBy, hop.Transport)
	}
	// Nothing here waits, unless a name is unresolved or no listener has the route's transport.
	ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
	defer cancel()
	local, err := s.sip.LocalAddr(ctx, hop)
	if err != nil {
		return string(psi)
	}
	return fmt.Sprintf("sip:%s@%s;transport=%s", userPart(psi), local.AddrPort, local.Transport)
}
