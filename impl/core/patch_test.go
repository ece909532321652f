package core_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/transcript"
	"github.com/mayday/mayday/impl/mc"
)

// patch prints a change to where media flows, as the act that made it.
func (p *player) patch(out core.Output) {
	if bridging := out.Patch.Op >= mc.Bridge; bridging && !p.bridges || !bridging && !p.floor {
		return
	}
	arguments := []string{string(out.Patch.Leg), string(out.Patch.Other), string(out.Patch.Session)}
	if out.Patch.Priority != mc.PriorityUnstated {
		arguments = append(arguments, out.Patch.Priority.String())
	}
	arguments = slices.DeleteFunc(arguments, func(a string) bool { return a == "" })
	fmt.Fprintf(&p.out, "media: %s(%s)  [%s]\n", out.Patch.Op, strings.Join(arguments, ", "), out.Step())
}

func (p *player) packet(t *testing.T, d *datadriven.TestData) {
	m := mc.Message{Method: mc.MethodControl, InDialog: true}
	switch to := roleArg(d, "to"); to {
	case mc.RoleControlling:
		m.From = mc.RoleParticipating
		p.request(t, d, to, m)
	case mc.RoleParticipating:
		m.From = mc.RoleControlling
		p.request(t, d, to, m)
	default:
		m.AssertedIdentity = transcript.URI(transcript.Arg(d, "from"))
		p.request(t, d, mc.RoleParticipating, m)
	}
}

// signal prints a control packet. Of one for a client it leaves out what the wire has no place for.
func (p *player) signal(out core.Output) {
	m := out.Shared.Copy()
	if m.Method == mc.MethodControl {
		m.Method = 0
	}
	if m.From, m.InDialog = 0, false; out.Role == mc.RoleClient {
		m.Device, m.Target, m.AssertedIdentity, m.RequestURI, m.CallingUserID, m.Host = "", "", "", "", "", ""
	} else {
		p.waiting = append(p.waiting, out) // For the other node of a pair.
	}
	text := transcript.Format(m)
	if p.floor {
		text = briefPacket(out, text)
	}
	if p.shows(out) && (out.Role == mc.RoleClient || !p.partitioned) {
		fmt.Fprintf(&p.out, "to %s: %s  [%s]\n", recipient(out), text, out.Step())
	}
}
