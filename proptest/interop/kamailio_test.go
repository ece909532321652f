//go:build interop

package interop

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Nobody has a password, a contact or an implicit affiliation.
const siteBehindCore = `
domain: mc.example
sip: {listen: ["udp://127.0.0.1:%[1]s", "tcp://127.0.0.1:%[1]s"], trusted: [127.0.0.1]}
http: {listen: "127.0.0.1:0"}
tokens: {keys: %[2]q, issuer: "https://id.example", audience: mayday}
policies: {assume-auto-answer: true}
users:
  - id: sip:unit-7@mc.example
    identity: sip:unit-7@ims.example
    organization: County Fire
    allow: [activate-emergency-alert, cancel-emergency-alert, emergency-group-call, cancel-group-emergency]
  - id: sip:console@mc.example
    identity: sip:console@ims.example
    allow: [emergency-group-call]
groups:
  - id: sip:engines@mc.example
    members: [sip:unit-7@mc.example, sip:console@mc.example]
    allow: [emergency-alert, emergency-call]
`

func TestThroughKamailio(t *testing.T) {
	binary := build(t)
	// The transport is that between Kamailio and Mayday. SIPp keeps to UDP.
	for service, transport := range map[string]string{"mcvideo": "udp", "mcptt": "tcp"} {
		t.Run(service+"/"+transport, func(t *testing.T) {
			r, id := &rig{t: t, service: service, transport: "udp"}, newIssuer(t)
			mayday, core, unit, console := freePort(t), freePort(t), freePort(t), freePort(t)
			r.serve(binary, fmt.Sprintf(siteBehindCore, mayday, id.file))
			capture := startCapture(t, r.kamailio(core, mayday, transport), core, mayday)

			r.play(r.callAs("unit-7", "sign-on", "-key", "contact_port", unit, "-key", "token", newIssuer(t).token(service, "unit-7")))
			r.awaitMetric(`mayday_requests_total{method="REGISTER",status="403"} 1`)
			r.play(r.callAs("unit-7", "sign-on", "-key", "contact_port", unit, "-key", "token", id.token(service, "unit-7")))
			r.play(r.callAs("console", "sign-on", "-key", "contact_port", console, "-key", "token", id.token(service, "console")))
			r.awaitMetric(`mayday_requests_total{method="REGISTER",status="200"} 2`)

			r.play(r.callAs("unit-7", "affiliate"), r.callAs("console", "affiliate"))
			r.play(r.callAs("console", "subscribe"))
			r.play(r.answer("hear-alert", console), r.answer("alert-receipt", unit), r.call("raise"))
			r.wantAlerts(1)
			r.play(r.answer("hear-cancellation", console), r.answer("hear-cancellation", unit), r.call("cancel"))
			r.play(r.answer("cancellation-receipt", unit))
			r.wantAlerts(0)
			r.callConsole("call", console)

			r.ping("the-end")
			capture.check("the-end")
		})
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func (r *rig) awaitMetric(line string) {
	r.t.Helper()
	eventually(r.t, line, func() bool { return bytes.Contains(r.get("/metrics"), []byte("\n"+line+"\n")) })
}

// background runs a program until the test ends, and returns the file that takes its output.
func background(t *testing.T, name string, args ...string) (output string) {
	log, err := os.Create(filepath.Join(t.TempDir(), "output"))
	must(t, err)
	defer log.Close()
	cmd := exec.Command(name, args...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = log, log, &syscall.SysProcAttr{Setpgid: true}
	must(t, cmd.Start())
	t.Cleanup(func() {
		_, _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL), cmd.Wait() // Its children go with it.
		if text, _ := os.ReadFile(log.Name()); t.Failed() {
			t.Logf("%s said:\n%s", name, text)
		}
	})
	return log.Name()
}

// kamailio puts a core between SIPp and the server, and returns the folder in which it records its traffic.
func (r *rig) kamailio(port, maydayPort, transport string) (dump string) {
	dump = r.t.TempDir()
	config, err := filepath.Abs("testdata/kamailio.cfg")
	must(r.t, err)
	background(r.t, "kamailio", "-f", config, "-DD", "-E", "-Y", dump, "-w", dump,
		"-A", "LISTEN_UDP=udp:127.0.0.1:"+port, "-A", "LISTEN_TCP=tcp:127.0.0.1:"+port, "-A", `DUMP="`+dump+`"`,
		"-A", `SELF="sip:127.0.0.1:`+port+";transport="+transport+`"`,
		"-A", `MAYDAY="sip:127.0.0.1:`+maydayPort+";transport="+transport+`"`)
	r.sip = "127.0.0.1:" + port
	r.ping("the-start")
	return dump
}

// ping sends OPTIONS until it is answered.
func (r *rig) ping(callID string) {
	conn, err := net.Dial("udp4", r.sip)
	must(r.t, err)
	defer conn.Close()
	request := strings.Join([]string{
		"OPTIONS sip:ims.example SIP/2.0", "Via: SIP/2.0/UDP " + conn.LocalAddr().String() + ";branch=z9hG4bK" + callID, "Max-Forwards: 70",
		"From: <sip:test@ims.example>;tag=1", "To: <sip:ims.example>", "Call-ID: " + callID, "CSeq: 1 OPTIONS", "Content-Length: 0", "", "",
	}, "\r\n")
	eventually(r.t, "an answer to OPTIONS", func() bool {
		must(r.t, conn.SetDeadline(time.Now().Add(time.Second)))
		if _, err := conn.Write([]byte(request)); err != nil {
			return false
		}
		_, err := conn.Read(make([]byte, 2048))
		return err == nil
	})
}

// issuer is an identity management server, whose public key is in a file.
type issuer struct {
	t    *testing.T
	key  *rsa.PrivateKey
	file string
}

func newIssuer(t *testing.T) issuer {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	must(t, err)
	public, err := x509.MarshalPKIXPublicKey(&key.PublicKey)
	must(t, err)
	file := filepath.Join(t.TempDir(), "issuer.pem")
	must(t, os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public}), 0o600))
	return issuer{t, key, file}
}

// token has the claims of TS 33.180 B.2.2.
func (i issuer) token(service, user string) string {
	encode := base64.RawURLEncoding.EncodeToString
	claims := fmt.Appendf(nil, `{"iss":"https://id.example","aud":"mayday","exp":%d,"client_id":"sipp","scope":"openid 3gpp:mc:%s_service","%s_id":"sip:%s@mc.example"}`,
		time.Now().Add(time.Hour).Unix(), strings.TrimPrefix(service, "mc"), service, user)
	signed := encode([]byte(`{"alg":"RS256"}`)) + "." + encode(claims)
	digest := sha256.Sum256([]byte(signed))
	signature, err := rsa.SignPKCS1v15(nil, i.key, crypto.SHA256, digest[:])
	must(i.t, err)
	return signed + "." + encode(signature)
}
