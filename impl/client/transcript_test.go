package client_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/transcript"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// TestTranscripts plays testdata against the client of user ana, whose client ID is "mine".
//
//	start [as-written=ERRATUM] [off=POLICY]   a new client, with no profile
//	profile [allow=(RIGHT,...)] [dedicated=GROUP]
//	                                  gives it one; group engines allows alerts, ladders
//	                                  does not, and spare is for preconfigured use only
//	given                             sets state, as lines of VARIABLE KEY VALUE
//	raise group=G [at=LOCATION] [priority=N] [as=ALIAS]
//	cancel group=G [of=USER] [end] [as=ALIAS]
//	clear
//	answer                            the response to the last request, as fields
//	hear                              an incoming request, as fields
func TestTranscripts(t *testing.T) {
	transcript.Run(t, func(service mc.Service, trace func(mc.Step)) transcript.Player {
		return (&player{blank: mc.Run{Service: service, Trace: trace}}).play
	}, ".")
}

type player struct {
	blank mc.Run
	env   client.Env
	state client.State
	sent  mc.Effect
}

func (p *player) play(t *testing.T, d *datadriven.TestData) string {
	run, before := p.blank, p.state
	h := &client.Handler{Run: &run, State: &p.state, Env: p.env}
	group := mc.GroupID(transcript.URI(transcript.Arg(d, "group")))
	alias := mc.Alias(transcript.URI(transcript.Arg(d, "as")))
	switch d.Cmd {
	case "start":
		p.start(t, d)
		return ""
	case "profile":
		p.profile(t, d)
	case "given":
		for line := range strings.Lines(d.Input) {
			words := strings.Fields(line)
			if err := p.state.Load(mc.Slot{Variable: words[0], Keys: [2]string{string(transcript.URI(words[1]))}}, []byte(strconv.Quote(words[2]))); err != nil {
				d.Fatalf(t, "%v", err)
			}
		}
		return ""
	case "raise":
		priority := 0
		d.MaybeScanArgs(t, "priority", &priority)
		h.Raise(group, mc.Location(transcript.Arg(d, "at")), priority, alias)
	case "cancel":
		h.Cancel(group, mc.UserID(transcript.URI(transcript.Arg(d, "of"))), d.HasArg("end"), alias)
	case "clear":
		h.ClearEmergency()
	case "answer":
		run.Sent, run.Reply = p.sent.Message, transcript.Fill(t, &mc.Message{}, d.Input)
		h.Resume(p.sent.Awaited)
	case "hear":
		run.In = transcript.Fill(t, &mc.Message{}, d.Input)
		h.HandleRequest()
	default:
		d.Fatalf(t, "unknown command %q", d.Cmd)
	}
	return p.report(run.Effects, before)
}

func (p *player) start(t *testing.T, d *datadriven.TestData) {
	p.blank.Unrepaired, p.blank.Policies = transcript.Errata(t, d), mc.DefaultPolicies
	var off mc.Policy
	if off.UnmarshalText([]byte(transcript.Arg(d, "off"))) == nil {
		p.blank.Policies = p.blank.Policies.With(off, false)
	}
	p.state = client.State{}
	p.env = client.Env{User: "sip:ana@mc.example", Identity: "sip:ana@ims.example", ClientID: "mine", Participating: transcript.URI(p.blank.Service.String())}
}

func (p *player) profile(t *testing.T, d *datadriven.TestData) {
	user := site.User{ID: p.env.User, AlertGroup: mc.GroupID(transcript.URI(transcript.Arg(d, "dedicated")))}
	allow, _ := d.Arg("allow")
	for _, name := range allow.Vals {
		var right mc.UserRight
		if err := right.UnmarshalText([]byte(name)); err != nil {
			d.Fatalf(t, "%v", err)
		}
		user.Allow = user.Allow.With(right, true)
	}
	alerts := mc.SetOf(mc.GroupRightEmergencyAlert)
	p.env.Site = site.New("mc.example", mc.DefaultPolicies, []site.User{user}, []site.Group{
		{ID: "sip:engines@mc.example", Allow: alerts}, {ID: "sip:ladders@mc.example"},
		{ID: "sip:spare@mc.example", Allow: alerts, PreconfiguredOnly: true},
	})
}

func (p *player) report(effects []mc.Effect, before client.State) string {
	var b strings.Builder
	p.state.Save(&before, func(slot mc.Slot, value []byte) {
		if slot.Variable != "last-request" {
			fmt.Fprintln(&b, transcript.Change(slot, value))
		}
	})
	for _, e := range effects {
		switch e.Action {
		case mc.Indicate:
			fmt.Fprintf(&b, "shows %s  [%s]\n", e.Indication, e.Step)
		case mc.Respond:
			fmt.Fprintf(&b, "responds %s  [%s]\n", transcript.Format(e.Message), e.Step)
		case mc.Send, mc.Deliver:
			p.sent = e
			fmt.Fprintf(&b, "sends to %s: %s  [%s]\n", e.To, transcript.Format(e.Message), e.Step)
		}
	}
	return b.String()
}
