package bench

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// SyntheticDomain is that of a synthetic site.
const SyntheticDomain = "bench.test"

// Synthetic is a made-up site on loopback. Each user is in one group, and may raise and cancel alerts, and make emergency calls.
type Synthetic struct {
	// Members is the size of each group.
	Groups, Members int
	// Port is that of UDP and TCP. TLS has the next, and HTTP the one after. With zero they take free ones.
	Port uint16
	// Fixed, if set, is the first of the users' fixed devices, which have a port each and
	// are trusted. Otherwise the users register, with a password.
	Fixed netip.AddrPort
	// TrailMiB, if set, is the limit on the audit trail's size.
	TrailMiB int

	password string
}

// maxUsers keeps the file within what the server reads.
const maxUsers = 200_000

// Write makes the site's files in a folder, and returns the site file's path. It overwrites nothing.
func (s *Synthetic) Write(dir string) (string, error) {
	switch {
	case s.Groups < 1 || s.Members < 2 || s.Members > maxUsers/s.Groups:
		return "", fmt.Errorf("a synthetic site has at least one group of two members, and at most %d users", maxUsers)
	case s.Port > 65533:
		return "", errors.New("a synthetic site needs three ports in a row")
	}
	s.password = rand.Text()
	certificate, err := selfSigned()
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	path := filepath.Join(dir, "mayday.yaml")
	if err := create(path, s.file()); err != nil {
		return "", err
	}
	return path, create(filepath.Join(dir, "bench.pem"), certificate)
}

func create(path string, content []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	return errors.Join(err, f.Close())
}

// Cast lists the users, group by group, of a site that has been written.
func (s *Synthetic) Cast() []Member {
	var cast []Member
	for g := range s.Groups {
		groups := []mc.GroupID{mc.GroupID(fmt.Sprintf("sip:g%d@%s", g, SyntheticDomain))}
		for range s.Members {
			id := mc.URI(fmt.Sprintf("sip:u%d@%s", len(cast), SyntheticDomain))
			m := Member{User: mc.UserID(id), Identity: id, Password: s.password, Groups: groups, Alerts: groups[0]}
			if s.Fixed.IsValid() {
				m.Password, m.Fixed = "", netip.AddrPortFrom(s.Fixed.Addr(), s.Fixed.Port()+uint16(len(cast)))
			}
			cast = append(cast, m)
		}
	}
	return cast
}

func (s *Synthetic) file() []byte {
	var b bytes.Buffer
	step := min(s.Port, 1)
	fmt.Fprintf(&b, `# A synthetic site for "mayday bench".
domain: %s
policies: {assume-auto-answer: true}
http: {listen: "127.0.0.1:%d"}
sip:
  listen: [udp://127.0.0.1:%d, tcp://127.0.0.1:%[3]d, tls://127.0.0.1:%d]
  tls: {certificate: bench.pem, key: bench.pem, ca: bench.pem}
`, SyntheticDomain, s.Port+2*step, s.Port, s.Port+step)
	if s.Fixed.IsValid() {
		fmt.Fprintf(&b, "  trusted: [%s]\n", s.Fixed.Addr())
	}
	if s.TrailMiB > 0 {
		fmt.Fprintf(&b, "audit: {max-size: %dMiB}\n", s.TrailMiB)
	}
	b.WriteString("users:\n")
	cast := s.Cast()
	for _, m := range cast {
		device := "password: " + m.Password
		if m.Fixed.IsValid() {
			device = fmt.Sprintf("contact: sip:%s;transport=udp", m.Fixed)
		}
		fmt.Fprintf(&b, "  - id: %s\n    %s\n    organization: Bench\n    affiliate: [%s]\n    allow: [activate-emergency-alert, cancel-emergency-alert, emergency-group-call]\n", m.User, device, m.Alerts)
	}
	b.WriteString("groups:\n")
	for i, m := range cast {
		if i%s.Members == 0 {
			fmt.Fprintf(&b, "  - id: %s\n    allow: [emergency-alert, emergency-call]\n    members:\n", m.Alerts)
		}
		fmt.Fprintf(&b, "      - %s\n", m.User)
	}
	return b.Bytes()
}

// selfSigned returns a certificate for loopback and its key, in PEM.
func selfSigned() ([]byte, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, KeyUsage: x509.KeyUsageDigitalSignature,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(1, 0, 0),
	}
	template.Subject.CommonName = SyntheticDomain
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	return append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})...), err
}
