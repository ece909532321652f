//go:build unix

package server_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// reload writes the site file anew, sends SIGHUP, and waits for a line of the log.
func (r *rig) reload(p process, outcome string) {
	r.t.Helper()
	r.writeSite()
	line := field("msg", outcome)
	before := strings.Count(r.log.String(), line)
	must(r.t, p.Process.Signal(syscall.SIGHUP))
	eventually(r.t, line, func() bool { return strings.Count(r.log.String(), line) > before })
}

const notReloaded = "the site was not reloaded, and the old one stays"

func TestReloadChangesTheSite(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", tcp)
	p := r.spawn()
	ann.raise(ptt, engines)
	bob.expect(bob.notice(ptt, engines, ann))

	cat := r.fixed("cat", udp)
	r.groups[0].leave(bob)
	r.reload(p, "reloaded")
	cat.expect(cat.notice(ptt, engines, ann))
	bob.send(bob.alert(ptt, engines), 403)
	cat.raise(video, engines)
	ann.expect(ann.notice(video, engines, cat))
	r.settled()
}

func TestBadReloadKeepsTheOldSite(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.fixed("ann", udp)
	p := r.spawn()
	ann.Allow, r.more = nil, "colour: red"
	r.reload(p, notReloaded)
	r.logged(field("level", "ERROR"), "mayday.yaml:6: ", "colour")
	ann.raise(ptt, engines)

	r.more = "functions: [controlling]\nroutes: [{to: \"sip:127.0.0.1:9\"}]"
	r.reload(p, notReloaded)
	r.logged(field("level", "ERROR"), "functions", "restart")
	ann.raise(video, engines)
}

func TestReloadNamesWhatNeedsARestart(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.fixed("ann", udp)
	p := r.spawn()
	ann.Allow, r.port, r.more = nil, "9", "data: elsewhere"
	for range 2 { // They are still not in force after the first.
		r.reload(p, "some changes need a restart")
	}
	r.logged(field("level", "WARN"), field("keys", "data, sip.listen"))
	ann.send(ann.alert(ptt, engines), 403)
}

func TestReloadChangesWhatIsBelieved(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.roaming("bob", udp)
	oldIssuer := r.issuer()
	p := r.spawn()
	bob.send(bob.signOn(ptt, oldIssuer.token(bob)), 200)

	oldPassword, newIssuer := bob.Password, r.issuer()
	r.trusted, bob.Password = "", oldPassword+"-2"
	r.reload(p, "reloaded")
	ann.send(ann.alert(ptt, engines), 401)
	bob.send(bob.signOn(ptt, oldIssuer.token(bob)), 403)
	bob.send(bob.signOn(ptt, newIssuer.token(bob)), 200)
	bob.Password = oldPassword
	bob.send(bob.registration("600"), 403)
}

func TestReloadReadsDocuments(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	r.groups, r.more = nil, "documents: [documents]"
	must(t, os.Mkdir(filepath.Join(r.dir, "documents"), 0o700))
	provision := func(alerts string) {
		r.writeFile("documents/engines.xml", fmt.Appendf(nil, `<group xmlns="urn:oma:xml:poc:list-service"
			xmlns:cp="urn:ietf:params:xml:ns:common-policy" xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">
			<list-service uri=%q><list><entry uri=%q/><entry uri=%q/></list>
			<cp:ruleset><cp:rule id="members"><cp:conditions><is-list-member/></cp:conditions><cp:actions>
			<gi:allow-MCPTT-emergency-alert>%s</gi:allow-MCPTT-emergency-alert>
			</cp:actions></cp:rule></cp:ruleset></list-service></group>`, id(engines), ann.ID, bob.ID, alerts))
	}
	provision("false")
	p := r.spawn()
	ann.send(ann.alert(ptt, engines), 403)

	provision("true")
	r.reload(p, "reloaded")
	ann.raise(ptt, engines)
	bob.expect(bob.notice(ptt, engines, ann))

	provision("perhaps")
	r.reload(p, notReloaded)
	r.logged(field("level", "ERROR"), "engines.xml:5: ")
	ann.raise(ptt, engines)
	bob.expect(bob.notice(ptt, engines, ann))
}
