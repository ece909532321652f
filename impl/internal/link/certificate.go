package link

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
)

// Fingerprint is the SHA-256 of a certificate.
type Fingerprint = [sha256.Size]byte

func newCertificate() (tls.Certificate, Fingerprint, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return tls.Certificate{}, Fingerprint{}, err
	}
	blank := &x509.Certificate{} // Only its key counts.
	der, err := x509.CreateCertificate(rand.Reader, blank, blank, public, private)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, sha256.Sum256(der), err
}

var errStranger = errors.New("the certificate is not that of a node in the roster")

// tls serves either end. The handshake proves that the far end has the key of the certificate that it shows.
func (m *Mesh) tls(pinned func(Fingerprint) bool) *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{m.certificate}, SessionTicketsDisabled: true,
		ClientAuth: tls.RequireAnyClientCert, InsecureSkipVerify: true, // The pin stands in for a chain and a name.
		VerifyConnection: func(state tls.ConnectionState) error {
			if len(state.PeerCertificates) == 0 || !pinned(sha256.Sum256(state.PeerCertificates[0].Raw)) {
				return errStranger
			}
			return nil
		},
	}
}
