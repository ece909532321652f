package sipio

import (
	"crypto/tls"
	"crypto/x509"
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
