package device_test

import (
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
)

func TestTLS(t *testing.T) {
	s, ca := newSite(t), tlstest.NewCA(t)
	must(t, s.stop())
	s.config.Listen[tcp].Transport = sipio.TLS
	s.config.TLS = sipio.Credentials{Certificate: ca.Issue(t, "localhost"), CA: ca.Pool(), Clients: sipio.RequiredClientCertificates}
	must(t, s.start())
	account := s.account(unit7, tcp)
	byAddress := account.Server
	account.Server, account.CA, account.Certificate = strings.Replace(byAddress, "127.0.0.1", "localhost", 1), ca.Pool(), ca.Issue(t, "unit-7.example")

	for name, spoil := range map[string]func(*device.Config){
		"another authority":                  func(c *device.Config) { c.CA = tlstest.NewCA(t).Pool() },
		"a host that is not the server's":    func(c *device.Config) { c.Server = byAddress },
		"no certificate of the device's own": func(c *device.Config) { c.Certificate = nil },
	} {
		spoilt := account
		spoil(&spoilt)
		if d, err := device.Connect(bounded(t), spoilt); err == nil {
			t.Errorf("connected with %s", name)
			must(t, d.Close())
		}
	}

	unit, desk := connect(t, account), connect(t, s.account(dispatch, udp))
	must(t, desk.Raise(bounded(t), alert))
	unit.hears(alertOf(dispatch))
	must(t, unit.Raise(bounded(t), alert))
}
