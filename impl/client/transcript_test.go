package client_test

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/internal/transcript"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// TestTranscripts plays testdata against the client of user ana, whose client ID is "mine".
//
//	start [as-written=ERRATUM] [off=POLICY] [required] [manual] [unavailable] [follow] [max-calls=N]
//	      [max-streams=N] [taps] [terms]
//	                                  a new client, with no profile; with "terms", the parameters of
//	                                  the control stream are shown in what it sends
//	profile [allow=(RIGHT,...)] [dedicated=GROUP] [emergency=GROUP] [peril=GROUP] [selects=USER] [temporary]
//	        [emergency-to=USER] [alert-to=USER]
//	                                  gives it one; group engines allows alerts, ladders
//	                                  does not, and spare is for preconfigured use only; with
//	                                  "temporary", engines and ladders make up flood
//	given                             sets state, as lines of VARIABLE KEY VALUE
//	raise group=G [at=LOCATION] [priority=N] [as=ALIAS]
//	cancel group=G [of=USER] [end] [as=ALIAS]
//	clear
//	settings
//	call, upgrade                     the wish, as fields; by default for a prearranged call in engines
//	end-emergency [of=USER], end-idle-emergency, end-peril, accept, hang-up
//	                                  for group=G, by default engines
//	call-user [holder=USER], upgrade-private
//	                                  the wish, as fields; by default for a private call with ben
//	end-private [of=USER]             with ben; accept and hang-up take the other user as group=USER
//	establish [name=L], release       a pre-established session, by default on leg s
//	select user=USER, remove-regroup [as=ALIAS]
//	regroup                           the wish, as fields
//	talk, stop-talking, watch user=USER, stop-watching user=USER
//	packet                            a control packet, as fields; by default on leg a
//	wait for=DURATION
//	answer [leg=L]                    the response to the last request that awaits one, or to the last on a leg, as fields
//	hear [listed=(CLIENT/GROUP/STATUS,...)]
//	                                  an incoming request, as fields
//
// In a request or a response, sdp=good can be accepted, sdp=good;PARAMETER;... has those
// in its control stream, and sdp=duplex has no such stream.
// With the argument "quietly", a command prints nothing. With name=N, that names what it begins.
// With "keyed" the device has made a PCK for it, and with key=VERDICT it has opened one.
func TestTranscripts(t *testing.T) {
	transcript.Run(t, func(service mc.Service, trace func(mc.Step)) transcript.Player {
		return (&player{blank: mc.Run{Service: service, Trace: trace}}).play
	}, ".")
}

const ben mc.UserID = "sip:ben@mc.example"

const keyLine = "a=key-mgmt:mikey AA=="

type player struct {
	blank mc.Run
	env   client.Env
	state client.State
	// sent has the last request on each leg, and under no leg the last of all.
	sent  map[mc.Leg]mc.Effect
	terms bool
}

func (p *player) play(t *testing.T, d *datadriven.TestData) string {
	p.env.Name = cmp.Or(transcript.Arg(d, "name"), "n")
	p.env.KeyOffer, p.env.KeyVerdict = "", mc.VerdictNone
	if d.HasArg("keyed") {
		p.env.KeyOffer = keyLine
	}
	if d.HasArg("key") {
		if err := p.env.KeyVerdict.UnmarshalText([]byte(transcript.Arg(d, "key"))); err != nil {
			d.Fatalf(t, "%v", err)
		}
	}
	run, before := p.blank, p.state
	h := &client.Handler{Run: &run, State: &p.state, Env: p.env}
	group := mc.GroupID(transcript.URI(cmp.Or(transcript.Arg(d, "group"), "engines")))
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
			if words[0] != "permission" { // Its key is a leg.
				words[1] = string(transcript.URI(words[1]))
			}
			if err := p.state.Load(mc.Slot{Variable: words[0], Keys: [2]string{words[1]}}, []byte(strconv.Quote(words[2]))); err != nil {
				d.Fatalf(t, "%v", err)
			}
		}
		return ""
	case "raise":
		priority := 0
		d.MaybeScanArgs(t, "priority", &priority)
		if d.HasArg("unnamed") {
			group = ""
		}
		h.Raise(group, mc.Location(transcript.Arg(d, "at")), priority, alias)
	case "cancel":
		h.Cancel(group, mc.UserID(transcript.URI(transcript.Arg(d, "of"))), d.HasArg("end"), alias)
	case "clear":
		h.ClearEmergency()
	case "settings":
		h.PublishSettings()
	case "call":
		h.MakeCall(transcript.Fill(t, &mc.Message{Leg: "a", RequestURI: mc.URI(group), SessionType: mc.SessionTypePrearranged}, d.Input))
	case "upgrade":
		h.Upgrade(transcript.Fill(t, &mc.Message{RequestURI: mc.URI(group)}, d.Input))
	case "end-emergency":
		h.EndEmergency(group, mc.UserID(transcript.URI(transcript.Arg(d, "of"))))
	case "end-idle-emergency":
		h.EndIdleEmergency(group)
	case "end-peril":
		h.EndPeril(group)
	case "accept":
		h.Answer(mc.URI(group))
	case "hang-up":
		h.HangUp(mc.URI(group))
	case "call-user":
		wish := &mc.Message{Leg: "a", SessionType: mc.SessionTypePrivate, Recipients: mc.PresenceOf(mc.Entry{ID: string(ben)})}
		h.MakePrivateCall(transcript.Fill(t, wish, d.Input), mc.UserID(transcript.URI(transcript.Arg(d, "holder"))))
	case "upgrade-private":
		h.UpgradePrivateCall(transcript.Fill(t, &mc.Message{RequestURI: mc.URI(ben)}, d.Input))
	case "end-private":
		h.EndPrivateEmergency(ben, mc.UserID(transcript.URI(transcript.Arg(d, "of"))))
	case "establish":
		h.Establish(mc.Leg(cmp.Or(transcript.Arg(d, "name"), "s")))
	case "release":
		h.ReleaseSession()
	case "select":
		h.Select(mc.UserID(transcript.URI(transcript.Arg(d, "user"))), group)
	case "regroup":
		if wish := transcript.Fill(t, &mc.Message{}, d.Input); wish.UsersForRegroup != "" {
			h.RegroupUsers(wish)
		} else {
			h.RegroupGroups(wish)
		}
	case "remove-regroup":
		h.RemoveRegroup(group, alias)
	case "talk":
		h.Talk(mc.URI(group))
	case "stop-talking":
		h.StopTalking(mc.URI(group))
	case "watch":
		h.Watch(mc.URI(group), mc.UserID(transcript.URI(transcript.Arg(d, "user"))))
	case "stop-watching":
		h.StopWatching(mc.URI(group), mc.UserID(transcript.URI(transcript.Arg(d, "user"))))
	case "packet":
		run.In = transcript.Fill(t, &mc.Message{Method: mc.MethodControl, Leg: "a"}, d.Input)
		h.HandleControl()
	case "wait":
		var span time.Duration
		d.ScanArgs(t, "for", &span)
		p.blank.Now = p.blank.Now.Add(span)
		run.Now = p.blank.Now
		h.Expire()
	case "answer":
		sent := p.sent[mc.Leg(transcript.Arg(d, "leg"))]
		run.Sent, run.Reply = sent.Message, transcript.Fill(t, &mc.Message{}, d.Input)
		run.Reply.SDP = describe(run.Service, run.Reply.SDP)
		h.Resume(sent.Awaited)
	case "hear":
		run.In = transcript.Fill(t, &mc.Message{}, d.Input)
		if list, found := d.Arg("listed"); found {
			run.In.Presence = affiliations(list.Vals)
		}
		run.In.SDP = describe(run.Service, run.In.SDP)
		h.HandleRequest()
	default:
		d.Fatalf(t, "unknown command %q", d.Cmd)
	}
	if report := p.report(run.Effects, before); !d.HasArg("quietly") {
		return report
	}
	return ""
}

// describe returns the description that a word stands for.
func describe(service mc.Service, word mc.SDP) mc.SDP {
	good := strings.TrimSpace(string(sdp.ClientOffer(service, false)))
	if parameters, found := strings.CutPrefix(string(word), "good"); found {
		return mc.SDP(good + parameters + "\r\n")
	}
	if word == "duplex" {
		good, _, _ = strings.Cut(good, "m=application")
		return mc.SDP(good)
	}
	return word
}

func affiliations(words []string) (p mc.Presence) {
	for _, word := range words {
		parts := strings.Split(word, "/")
		p = p.With(mc.Entry{Tuple: parts[0], ID: string(transcript.URI(parts[1])), Status: parts[2]})
	}
	return p
}

func (p *player) start(t *testing.T, d *datadriven.TestData) {
	p.blank.Unrepaired, p.blank.Policies = transcript.Errata(t, d), mc.DefaultPolicies
	var off mc.Policy
	if off.UnmarshalText([]byte(transcript.Arg(d, "off"))) == nil {
		p.blank.Policies = p.blank.Policies.With(off, false)
	}
	p.blank.Policies = p.blank.Policies.With(mc.PolicyRequireProtection, d.HasArg("required"))
	p.state, p.sent = client.State{}, map[mc.Leg]mc.Effect{}
	p.env = client.Env{User: "sip:ana@mc.example", Identity: "sip:ana@ims.example", ClientID: "mine", Participating: transcript.URI(p.blank.Service.String())}
	p.env.Manual, p.env.Unavailable = d.HasArg("manual"), d.HasArg("unavailable")
	p.env.Taps, p.terms = d.HasArg("taps"), d.HasArg("terms")
	p.env.Follow, p.blank.Now = d.HasArg("follow"), 0
	d.MaybeScanArgs(t, "max-calls", &p.env.MaxCalls)
	d.MaybeScanArgs(t, "max-streams", &p.env.MaxStreams)
}

func (p *player) profile(t *testing.T, d *datadriven.TestData) {
	user := site.User{ID: p.env.User, AlertGroup: mc.GroupID(transcript.URI(transcript.Arg(d, "dedicated")))}
	user.FallbackAlertGroup = mc.GroupID(transcript.URI(transcript.Arg(d, "fallback")))
	user.Calls.EmergencyGroup = mc.GroupID(transcript.URI(transcript.Arg(d, "emergency")))
	user.Calls.PerilGroup = mc.GroupID(transcript.URI(transcript.Arg(d, "peril")))
	user.Calls.SelectsFor = []mc.UserID{mc.UserID(transcript.URI(transcript.Arg(d, "selects")))}
	user.Calls.Private.EmergencyRecipient = mc.UserID(transcript.URI(transcript.Arg(d, "emergency-to")))
	user.Calls.Private.AlertRecipient = mc.UserID(transcript.URI(transcript.Arg(d, "alert-to")))
	allow, _ := d.Arg("allow")
	for _, name := range allow.Vals {
		var right mc.UserRight
		if err := right.UnmarshalText([]byte(name)); err != nil {
			d.Fatalf(t, "%v", err)
		}
		user.Allow = user.Allow.With(right, true)
	}
	alerts := mc.SetOf(mc.GroupRightEmergencyAlert)
	groups := []site.Group{
		{ID: "sip:engines@mc.example", Allow: alerts}, {ID: "sip:ladders@mc.example", Members: []mc.UserID{user.ID}},
		{ID: "sip:spare@mc.example", Allow: alerts, PreconfiguredOnly: true}, {ID: "sip:lounge@mc.example", Chat: true, PreconfiguredOnly: true},
	}
	if d.HasArg("temporary") {
		flood := site.Group{ID: "sip:flood@mc.example", Constituents: []mc.GroupID{groups[0].ID, groups[1].ID}}
		groups[0].RegroupedInto, groups[1].RegroupedInto = flood.ID, flood.ID
		groups = append(groups, flood)
	}
	p.env.Site = site.New("mc.example", mc.DefaultPolicies, []site.User{user}, groups)
}

func (p *player) report(effects []mc.Effect, before client.State) string {
	var b strings.Builder
	p.state.Save(&before, func(slot mc.Slot, value []byte) {
		switch {
		case slot.Variable == "last-request":
		case strings.HasPrefix(string(value), `"v=0`):
			fmt.Fprintln(&b, transcript.Change(slot, []byte("a description")))
		case len(value) > 0 && value[0] == '{': // A message is shown where it is sent or heard.
			fmt.Fprintln(&b, transcript.Change(slot, []byte("the request")))
		default:
			fmt.Fprintln(&b, transcript.Change(slot, value))
		}
	})
	for _, e := range effects {
		switch e.Action {
		case mc.Indicate:
			fmt.Fprintf(&b, "shows %s%s  [%s]\n", e.Indication, ofMedia(e), e.Step)
		case mc.Signal:
			packet := *e.Message
			if packet.Method == mc.MethodControl {
				packet.Method, packet.Control = 0, 0
			}
			fmt.Fprintf(&b, "signals to %s: %s %s  [%s]\n", e.To, e.Message.Control, transcript.Format(&packet), e.Step)
		case mc.Respond:
			fmt.Fprintf(&b, "responds %s  [%s]\n", transcript.Format(e.Message), e.Step)
		case mc.Send, mc.Deliver:
			if e.Awaited != "" {
				p.sent[""], p.sent[e.Message.Leg] = e, e
			}
			fmt.Fprintf(&b, "sends to %s: %s  [%s]\n", e.To, transcript.Format(e.Message), e.Step)
		}
		if e.Action != mc.Indicate && strings.Contains(string(e.Message.SDP), keyLine) {
			fmt.Fprintln(&b, "with a key")
		}
		for _, term := range []mc.Term{mc.TermMCQueueing, mc.TermMCImplicitRequest, mc.TermMCGranted} {
			if p.terms && e.Action != mc.Indicate && sdp.States(p.blank.Service, e.Message.SDP, term) {
				fmt.Fprintln(&b, "with", term)
			}
		}
	}
	return b.String()
}

// ofMedia returns what an indication of the media plane says beyond its kind.
func ofMedia(e mc.Effect) string {
	if e.Indication < mc.IndicationNotConnected || e.Indication > mc.IndicationReceptionEnded {
		return ""
	}
	m := e.Message
	return strings.TrimRight(" "+transcript.Format(&mc.Message{Party: m.CallingUserID, Reason: m.Reason, QueuePosition: m.QueuePosition}), " ")
}
