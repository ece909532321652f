//go:build interop

package auth

import (
	"errors"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
)

const sippRequest = `<send><![CDATA[
MESSAGE sip:server@mc.test SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:alice@mc.test>;tag=[call_number]
To: <sip:server@mc.test>
Call-ID: [call_id]
CSeq: [cseq] MESSAGE
Content-Length: 0

]]></send>`

func TestSIPpAuthenticates(t *testing.T) {
	v, loopback := NewVerifier(realm, time.Now), netip.MustParseAddrPort("127.0.0.1:0")
	e, err := sipio.Listen(sipio.Config{
		Listen: []sipio.Addr{{Transport: sipio.UDP, AddrPort: loopback}},
		Handle: func(r *sipio.Request) { r.Respond(authenticate(v, r.Request)) },
	})
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()

	signed := strings.Replace(sippRequest, "Content-Length", "[authentication username=alice password=secret]\nContent-Length", 1)
	scenario := strings.Join([]string{
		`<?xml version="1.0"?>`, `<scenario name="digest">`,
		sippRequest, `<recv response="401" auth="true"/>`,
		signed, `<recv response="200"/>`,
		signed, `<recv response="200"/>`,
		`</scenario>`,
	}, "\n")
	file := filepath.Join(t.TempDir(), "digest.xml")
	if err := os.WriteFile(file, []byte(scenario), 0o600); err != nil {
		t.Fatal(err)
	}
	sipp := exec.CommandContext(t.Context(), "sipp", "-sf", file, "-m", "3", "-i", "127.0.0.1", "-ci", "127.0.0.1", "-bind_local",
		"-nostdin", "-timeout", "20s", "-timeout_error", e.Addrs()[0].AddrPort.String())
	sipp.Dir = filepath.Dir(file)
	if out, err := sipp.CombinedOutput(); err != nil {
		t.Fatalf("sipp: %v\n%s", err, out)
	}
}

func authenticate(v *Verifier, req *sip.Request) *sip.Response {
	var values []string
	for _, h := range req.GetHeaders("Authorization") {
		values = append(values, h.Value())
	}
	_, err := v.Verify(Attempt{home, "alice", req.Method.String(), req.Recipient.String(), values}, passwords)
	if err == nil {
		return sip.NewResponseFromRequest(req, sip.StatusOK, "OK", nil)
	}
	res := sip.NewResponseFromRequest(req, sip.StatusUnauthorized, "Unauthorized", nil)
	for _, challenge := range v.Challenge(home, errors.Is(err, ErrStale)) {
		res.AppendHeader(sip.NewHeader("WWW-Authenticate", challenge))
	}
	return res
}
