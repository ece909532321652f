package config

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/token"
)

func (r *reader) tls(sip map[string]*yaml.Node, listen []sipio.Addr) sipio.Credentials {
	var t sipio.Credentials
	f := r.fields(sip["tls"], "certificate", "key", "ca", "client-certificates")
	t.Certificate = r.keyPair(sip["tls"], f)
	if f["certificate"] == nil && f["key"] == nil && slices.ContainsFunc(listen, func(a sipio.Addr) bool { return a.Transport == sipio.TLS }) {
		r.fail(sip["listen"], `a tls:// listener needs a "certificate" and a "key" under sip.tls`)
	}
	t.CA, _ = value(r, f["ca"], r.authorities)
	// The system's authorities would vouch for anybody on the Internet.
	if t.Clients, _ = value(r, f["client-certificates"], parseClients); t.Clients != sipio.NoClientCertificates && f["ca"] == nil {
		r.fail(f["client-certificates"], `client certificates need a "ca" to verify them`)
	}
	return t
}

// keyPair returns the certificate that a mapping's fields name, if they do.
func (r *reader) keyPair(n *yaml.Node, f map[string]*yaml.Node) *tls.Certificate {
	certificate, haveCertificate := value(r, f["certificate"], r.contents)
	key, haveKey := value(r, f["key"], r.contents)
	if (f["certificate"] == nil) != (f["key"] == nil) {
		r.fail(n, `TLS needs both a "certificate" and its "key"`)
	}
	if !haveCertificate || !haveKey {
		return nil
	}
	pair, err := tls.X509KeyPair(certificate, key)
	if err != nil {
		r.fail(f["certificate"], "the certificate and the key are not a pair in PEM: %v", err)
	}
	return &pair
}

func (r *reader) authorities(name string) (*x509.CertPool, error) {
	data, err := r.contents(name)
	pool := x509.NewCertPool()
	if err == nil && !pool.AppendCertsFromPEM(data) {
		err = fmt.Errorf("%s holds no certificate in PEM", quote(name))
	}
	return pool, err
}

func parseClients(text string) (sipio.ClientCertificates, error) {
	modes := map[string]sipio.ClientCertificates{"optional": sipio.OptionalClientCertificates, "required": sipio.RequiredClientCertificates}
	return modes[text], oneOf("setting", text, []string{"none", "optional", "required"})
}

func (r *reader) tokens(n *yaml.Node) token.Config {
	f := r.fields(n, "keys", "jwks", "issuer", "audience")
	if len(f) > 0 && (f["keys"] == nil) == (f["jwks"] == nil) {
		r.fail(n, `tokens need either "keys", a file, or "jwks", a URL`)
	}
	t := token.Config{Issuer: r.text(f["issuer"]), Audience: r.text(f["audience"])}
	t.JWKS, _ = value(r, f["jwks"], func(address string) (string, error) { return address, token.CheckAddress(address) })
	t.Keys, _ = value(r, f["keys"], func(name string) ([]token.Key, error) {
		data, err := r.contents(name)
		if err != nil {
			return nil, err
		}
		return token.ParseKeys(data)
	})
	return t
}
