package sipio

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// ClientCertificates says what a TLS listener asks of those who connect.
type ClientCertificates uint8

// A certificate that is shown must verify, even where it is optional.
const (
	NoClientCertificates ClientCertificates = iota
	OptionalClientCertificates
	RequiredClientCertificates
)

// Credentials are what an endpoint needs for TLS.
type Credentials struct {
	// Certificate is shown by the listeners, and to a dialled peer that asks.
	Certificate *tls.Certificate
	// CA verifies peers. Without it the system's authorities verify dialled peers,
	// and client certificates cannot be asked for.
	CA      *x509.CertPool
	Clients ClientCertificates
}

var clientAuth = map[ClientCertificates]tls.ClientAuthType{
	NoClientCertificates:       tls.NoClientCert,
	OptionalClientCertificates: tls.VerifyClientCertIfGiven,
	RequiredClientCertificates: tls.RequireAndVerifyClientCert,
}

func (c Credentials) checkListener() error {
	_, known := clientAuth[c.Clients]
	switch {
	case c.Certificate == nil:
		return errors.New("TLS needs a certificate")
	case !known:
		return errors.New("the policy for client certificates is unknown")
	case c.Clients != NoClientCertificates && c.CA == nil:
		return errors.New("client certificates need a CA")
	}
	return nil
}

// config serves both directions.
func (c Credentials) config() *tls.Config {
	config := &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: c.CA, ClientCAs: c.CA, ClientAuth: clientAuth[c.Clients]}
	if c.Certificate != nil {
		config.Certificates = []tls.Certificate{*c.Certificate}
	}
	return config
}

// SetCredentials applies to the handshakes that follow. Open connections stay as
// they are. It refuses credentials that would not do for a listener that is running.
func (e *Endpoint) SetCredentials(c Credentials) error {
	if err := c.checkListener(); err != nil && slices.ContainsFunc(e.addrs, func(a Addr) bool { return a.Transport == TLS }) {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.tls = c.config() // Its session keys are new too, so nobody resumes past a new CA.
	return nil
}

func (e *Endpoint) tlsConfig() *tls.Config {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.tls
}

// secure runs the handshake on the connection's own goroutine, and keeps the
// peer's certificate if it was verified.
func (c *conn) secure(nc net.Conn) (*tls.Conn, error) {
	e := c.endpoint
	var secured *tls.Conn
	life := e.tasks.stopping
	if c.direction == accepted {
		secured = tls.Server(nc, e.tlsConfig())
	} else {
		config := e.tlsConfig().Clone()
		config.ServerName, _, _ = strings.Cut(c.peer.name, "%") // a zone is no part of the name
		secured, life = tls.Client(nc, config), e.tasks.aborted // Close still writes what is queued
	}
	ctx, cancel := context.WithTimeout(life, e.limits.handshake)
	defer cancel()
	if err := secured.HandshakeContext(ctx); err != nil {
		// One who leaves without a word is a health check.
		if c.direction == accepted && life.Err() == nil && !errors.Is(err, io.EOF) {
			e.cfg.Refused(c.peer.Addr, sip.StatusBadRequest, handshakeCause(err))
		}
		return nil, err
	}
	if chains := secured.ConnectionState().VerifiedChains; len(chains) > 0 {
		c.certificate = chains[0][0]
	}
	return secured, nil
}

// handshakeCause stands in for an error that may quote the peer.
func handshakeCause(err error) string {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return "the TLS handshake took too long"
	case errors.As(err, new(tls.RecordHeaderError)):
		return "the peer does not speak TLS"
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return "the client certificate does not verify"
	}
	return "the TLS handshake failed"
}

// CertifiedAs reports whether the sender's verified certificate names a host: as
// an IP address, or as a SIP domain. A wildcard names nobody (RFC 5922 7.2).
func (r *Request) CertifiedAs(host string) bool {
	switch {
	case r.Certificate == nil:
		return false
	case net.ParseIP(strings.Trim(host, "[]")) != nil:
		return r.Certificate.VerifyHostname(host) == nil
	}
	return slices.ContainsFunc(sipDomains(r.Certificate), func(domain string) bool { return strings.EqualFold(domain, host) })
}

// sipDomains returns the hosts of a certificate's sip URIs that have no user or,
// only if there are none, its DNS names (RFC 5922 7.1).
func sipDomains(certificate *x509.Certificate) []string {
	var domains []string
	for _, name := range certificate.URIs {
		var uri sip.Uri
		if name.Scheme == "sip" && !strings.Contains(name.Opaque, "@") && parseURI(name.String(), &uri) {
			domains = append(domains, uri.Host)
		}
	}
	if domains == nil {
		return certificate.DNSNames
	}
	return domains
}
