//go:build unix

package server_test

import (
	"crypto/tls"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
)

func TestReloadRenewsCertificates(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	oldCA, newCA := tlstest.NewCA(t), tlstest.NewCA(t)
	r.withTLS(oldCA, "required")
	oldClient := []tls.Certificate{*oldCA.Issue(t, "ann.example")}
	r.tls.Certificates = oldClient
	ann, bob, cat := r.roaming("ann", secure), r.roaming("bob", secure), r.roaming("cat", secure)
	p := r.spawn()
	ann.send(ann.registration("600"), 200)

	r.withTLS(newCA, "required")
	r.reload(p, "reloaded")
	conn, err := tls.Dial("tcp", r.sip[secure], &tls.Config{
		RootCAs: newCA.Pool(), ServerName: r.host,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &oldClient[0], nil },
	})
	must(t, err)
	defer conn.Close()
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	if _, err := io.ReadAll(conn); err == nil || !strings.Contains(err.Error(), "unknown certificate authority") {
		t.Fatalf("a client of the old authority got %v", err)
	}
	r.tls.Certificates = []tls.Certificate{*newCA.Issue(t, "bob.example")}
	r.exchangeAlerts(ann, bob) // Ann's connection has stayed open.

	// The listener outlasts its removal from the site, and so must its certificate.
	dialling := r.tls
	r.tls, r.moreSIP = nil, ""
	r.reload(p, "some changes need a restart")
	r.logged(field("keys", "sip.listen, sip.tls"))
	r.tls = dialling
	cat.send(cat.registration("0"), 200)
}
