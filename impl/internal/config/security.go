package config

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/sipio"
)

// TLS is what SIP over TLS needs, read from its files.
type TLS struct {
	// Certificate is the server's own, if it has one.
	Certificate *tls.Certificate
	// CA verifies clients and peers. Nil stands for the system's authorities.
	CA         *x509.CertPool
	ClientAuth tls.ClientAuthType
}

func (t TLS) equal(other TLS) bool {
	return t.ClientAuth == other.ClientAuth && t.CA.Equal(other.CA) && slices.EqualFunc(t.chain(), other.chain(), bytes.Equal)
}

func (t TLS) chain() [][]byte {
	if t.Certificate == nil {
		return nil
	}
	return t.Certificate.Certificate
}

func (r *reader) tls(sip map[string]*yaml.Node, listen []sipio.Addr) TLS {
	var t TLS
	f := r.fields(sip["tls"], "certificate", "key", "ca", "client-certificates")
	certificate, haveCertificate := value(r, f["certificate"], r.contents)
	key, haveKey := value(r, f["key"], r.contents)
	switch {
	case (f["certificate"] == nil) != (f["key"] == nil):
		r.fail(sip["tls"], `TLS needs both a "certificate" and its "key"`)
	case haveCertificate && haveKey:
		pair, err := tls.X509KeyPair(certificate, key)
		if t.Certificate = &pair; err != nil {
			r.fail(f["certificate"], "the certificate and the key are not a pair in PEM: %v", err)
		}
	case f["certificate"] == nil && slices.ContainsFunc(listen, func(a sipio.Addr) bool { return a.Transport.String() == "tls" }):
		r.fail(sip["listen"], `a tls:// listener needs a "certificate" and a "key" under sip.tls`)
	}
	t.CA, _ = value(r, f["ca"], r.authorities)
	// The system's authorities would vouch for anybody on the Internet.
	if t.ClientAuth, _ = value(r, f["client-certificates"], parseClientAuth); t.ClientAuth != tls.NoClientCert && f["ca"] == nil {
		r.fail(f["client-certificates"], `client certificates need a "ca" to verify them`)
	}
	return t
}

func (r *reader) authorities(name string) (*x509.CertPool, error) {
	data, err := r.contents(name)
	pool := x509.NewCertPool()
	if err == nil && !pool.AppendCertsFromPEM(data) {
		err = fmt.Errorf("%s holds no certificate in PEM", quote(name))
	}
	return pool, err
}

func parseClientAuth(text string) (tls.ClientAuthType, error) {
	modes := map[string]tls.ClientAuthType{"optional": tls.VerifyClientCertIfGiven, "required": tls.RequireAndVerifyClientCert}
	return modes[text], oneOf("setting", text, []string{"none", "optional", "required"})
}

// Tokens says how access tokens are verified. The zero value verifies none.
type Tokens struct {
	// Keys is the path of a key file, and JWKS the URL of a key set. One is set.
	Keys, JWKS       string
	Issuer, Audience string
}

func (r *reader) tokens(n *yaml.Node) Tokens {
	f := r.fields(n, "keys", "jwks", "issuer", "audience")
	if len(f) > 0 && (f["keys"] == nil) == (f["jwks"] == nil) {
		r.fail(n, `tokens need either "keys", a file, or "jwks", a URL`)
	}
	t := Tokens{Issuer: r.text(f["issuer"]), Audience: r.text(f["audience"])}
	t.JWKS, _ = value(r, f["jwks"], parseJWKS)
	t.Keys, _ = value(r, f["keys"], func(name string) (string, error) {
		_, err := r.contents(name)
		return r.resolve(name), err
	})
	return t
}

func parseJWKS(text string) (string, error) {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http" {
		return "", errors.New("the key set's address is not a URL such as https://idms.example/keys")
	}
	if ip, _ := netip.ParseAddr(u.Hostname()); u.Scheme == "http" && !ip.IsLoopback() && u.Hostname() != "localhost" {
		return "", errors.New("whoever can alter the keys can sign on as anybody: use https, or http on loopback")
	}
	return text, nil
}
