package sipio

import (
	"errors"
	"net"
	"net/netip"
	"testing"
)

func TestAFlowKeepsItsNode(t *testing.T) {
	flow := Addr{Transport: TCP, Node: NodeNamed("a"), AddrPort: netip.MustParseAddrPort("[2001:db8::1]:4000")}
	route, err := RouteTo("sip:ann@ann.invalid", flow.String())
	if err != nil || route.Node != flow.Node || route.Flow != flow {
		t.Errorf("the route along %s is %+v, %v", flow, route, err)
	}
	if _, err := ParseAddr(flow.String()); err == nil {
		t.Error("an address to listen on may name a node")
	}
}

func TestNoConnectionPassesForAMember(t *testing.T) {
	e, err := Listen(Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	near, far := net.Pipe()
	defer near.Close()
	defer far.Close()
	source := MemberAt(NodeNamed("a"), loopback.Addr())
	source.Node = 0 // The endpoint would add its own.
	if err := e.admit(near, source); !errors.Is(err, errPortless) {
		t.Errorf("a connection from %s gives %v", source, err)
	}
}
