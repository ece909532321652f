package core_test

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/internal/transcript"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// TestTranscripts plays testdata against a node. It prints each commit's changes
// after "store", then what the node sends. Devices answer 200 at once.
//
//	start [only=ROLE] [down=DURATION]   starts on the same store, with the site file that follows, or the last;
//	                                as-written=(ERRATUM,...) follows the text in place of those repairs, and "required" requires XML protection
//	brief                           from now on names a request's kind in place of its usual fields, and leaves out "unconfirmed"
//	bridges                         from now on shows the participating function's changes to media, and the packets that it passes for others
//	floor                           from now on shows floor control: its packets, its changes to media and its parameters in SDP
//	memory                          what the entities keep that is not in the store
//	wipe                            empties the store
//	emergency group=G by=USER       puts a group's emergency in the store, as a call would
//	send from=USER                  a client's MESSAGE, as fields; it has a Request-URI and Accept-Contact
//	register from=USER              a client's REGISTER, as fields
//	publish from=USER               a client's PUBLISH, as fields; it has a Request-URI, and a tag for its response
//	subscribe from=USER             a client's SUBSCRIBE, as fields; it has a Request-URI
//	invite from=USER                a client's INVITE, as fields; it has a Request-URI, Accept-Contact and an offer
//	bye from=USER                   the end of a client's leg, as fields
//	packet from=USER                a client's control packet, as fields; with to=ROLE in place of from, the other function's
//	refer from=USER                 a client's REFER, as fields
//	formats                         from now on outlines each session description
//	reload                          reloads, with the site file that follows
//	peer to=ROLE                    a request from the other function, as fields; with "ordered", an operator's
//	notify user=U group=G [answers] an owner's NOTIFY, as fields; one that answers has the last PUBLISH's p-id
//	silent devices=(USER,...)       from now on these answer only when told to
//	ringing devices=(USER,...)      the same, but only for the requests of calls
//	answer to=NAME [times=N]        a device's or a peer's response to its oldest request, or with leg=L or method=M
//	                                its oldest such, as fields; it has the status 200
//	wait for=DURATION
//
// Any command takes "quiet", "congested", and "fail" to make its first commit fail.
// The field sdp=offer is a client's offer, and player.described has others. The end of a leg gets no response,
// unless it is "numbered". A request takes "times=N", and a value "many" is then many1, many2 and so on.
// With "again" it has the transaction of the request before it.
func TestTranscripts(t *testing.T) {
	transcript.Run(t, func(service mc.Service, trace func(mc.Step)) transcript.Player {
		return (&player{service: service, trace: trace, now: 1000, disk: map[string][]byte{}}).play
	}, "../participating", "../controlling")
}

type player struct {
	service mc.Service
	trace   func(mc.Step)
	now     mc.Instant
	site    string
	current *site.Site
	brief   bool
	formats bool
	bridges bool
	floor   bool
	ringing []string
	disk    map[string][]byte
	node    *core.Node
	lastID  mc.Transaction
	silent  []string
	waiting []core.Output
	out     strings.Builder
	// replies are the responses to the other node of a pair.
	replies []core.Output
	// routesUsers gives each user a route to its private calls.
	routesUsers bool
	// partitioned makes the node a cluster of one.
	partitioned bool
	// drawn are the SSRCs and references that have been shown.
	drawn []string
	// published is the p-id of the last PUBLISH.
	published string
}

func (p *player) play(t *testing.T, d *datadriven.TestData) string {
	p.out.Reset()
	psi, from := transcript.URI(p.service.String()), transcript.URI(transcript.Arg(d, "from"))
	switch d.Cmd {
	case "start":
		p.start(t, d)
	case "brief":
		p.brief = true
	case "bridges":
		p.bridges = true
	case "floor":
		p.floor = true
	case "memory":
		p.memory()
	case "ringing":
		p.ringing = strings.Split(transcript.Arg(d, "devices"), ",")
	case "wipe":
		clear(p.disk)
		return ""
	case "emergency":
		state := controlling.State{Emergency: mc.InProgressEmergencyInProgress, EmergencyStartedBy: mc.UserID(transcript.URI(transcript.Arg(d, "by")))}
		p.commit(core.GroupRecords(p.service, mc.GroupID(transcript.URI(transcript.Arg(d, "group"))), state))
		return ""
	case "send":
		p.request(t, d, mc.RoleParticipating, mc.Message{AssertedIdentity: from, Target: psi, AcceptICSI: true})
	case "register":
		p.request(t, d, mc.RoleParticipating, mc.Message{Method: mc.MethodRegister, AssertedIdentity: from})
	case "publish":
		p.request(t, d, mc.RoleParticipating, mc.Message{Method: mc.MethodPublish, AssertedIdentity: from, Target: psi, ETag: "tag"})
	case "subscribe":
		p.request(t, d, mc.RoleParticipating, mc.Message{Method: mc.MethodSubscribe, AssertedIdentity: from, Target: psi})
	case "invite":
		p.request(t, d, mc.RoleParticipating, mc.Message{
			Method: mc.MethodInvite, AssertedIdentity: from, Target: psi, AcceptICSI: true, AcceptFeatureTag: true, SDP: sdp.ClientOffer(p.service, false),
		})
	case "refer":
		p.request(t, d, mc.RoleParticipating, mc.Message{Method: mc.MethodRefer, AssertedIdentity: from, InDialog: true})
	case "formats":
		p.formats = true
	case "bye":
		p.request(t, d, mc.RoleParticipating, mc.Message{Method: mc.MethodBye, AssertedIdentity: from, Target: psi, InDialog: true})
	case "packet":
		p.packet(t, d)
	case "reload":
		if p.load(t, d); p.routesUsers {
			p.current = withRoutedUsers(p.current, p.service)
		}
		p.node.Reload(p.now, p.current)
	case "peer":
		if roleArg(d, "to") == mc.RoleControlling {
			p.request(t, d, mc.RoleControlling, mc.Message{From: mc.RoleParticipating, AcceptICSI: true})
		} else {
			p.request(t, d, mc.RoleParticipating, mc.Message{From: mc.RoleControlling, Target: psi})
		}
	case "notify":
		m := mc.Message{Method: mc.MethodNotify, From: mc.RoleControlling, InDialog: true, PID: p.published}
		m.RequestURI, m.CallingGroupID = transcript.URI(transcript.Arg(d, "user")), mc.GroupID(transcript.URI(transcript.Arg(d, "group")))
		if m.Entity = mc.URI(m.CallingGroupID); !d.HasArg("answers") {
			m.PID = ""
		}
		p.request(t, d, mc.RoleParticipating, m)
	case "silent":
		p.silent = strings.Split(transcript.Arg(d, "devices"), ",")
	case "answer":
		p.answerTimes(t, d)
	case "wait":
		p.pass(t, d, "for")
	default:
		d.Fatalf(t, "unknown command %q", d.Cmd)
	}
	if p.settle(d.HasArg("fail")); d.HasArg("quiet") {
		return ""
	}
	return p.naming(madePID.ReplaceAllString(p.out.String(), "P"))
}

// madePID finds a p-id of the node's own making, which differs between the services.
var madePID = regexp.MustCompile(`\b[0-9a-f]{24}\b`)

// pass moves the clock on by an argument's duration.
func (p *player) pass(t *testing.T, d *datadriven.TestData, name string) mc.Instant {
	pause, err := time.ParseDuration(cmp.Or(transcript.Arg(d, name), "0s"))
	if err != nil {
		d.Fatalf(t, "%v", err)
	}
	p.now = p.now.Add(pause)
	return p.now
}

// roleArg returns the function that an argument names, or else the client.
func roleArg(d *datadriven.TestData, name string) (role mc.Role) {
	_ = role.UnmarshalText([]byte(transcript.Arg(d, name)))
	return role
}

// shortName finds a name in a site file, which is written with a $ in place of a URI.
var shortName = regexp.MustCompile(`\$(\w+)`)

// sites holds each site file as it was read, since every mutant plays the same ones.
var sites = map[string]*site.Site{}

func (p *player) load(t *testing.T, d *datadriven.TestData) {
	p.site = cmp.Or(d.Input, p.site)
	if p.current = sites[p.site]; p.current != nil {
		return
	}
	path := filepath.Join(t.TempDir(), "site.yaml")
	if err := os.WriteFile(path, []byte("domain: mc.example\n"+shortName.ReplaceAllString(p.site, `"sip:$1@mc.example"`)), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, err := config.Load(path)
	if err != nil {
		d.Fatalf(t, "%v", err)
	}
	p.current, sites[p.site] = cfg.Site, cfg.Site
}

func (p *player) start(t *testing.T, d *datadriven.TestData) {
	options := core.Options{Trace: p.trace, Unrepaired: transcript.Errata(t, d)}
	if only := roleArg(d, "only"); only != mc.RoleClient {
		options.Elsewhere = mc.SetOf(mc.RoleParticipating, mc.RoleControlling).With(only, false)
	}
	if p.load(t, d); d.HasArg("required") { // A site file would need real keys.
		p.current = new(*p.current)
		p.current.Policies = p.current.Policies.With(mc.PolicyRequireProtection, true)
	}
	if p.routesUsers {
		p.current = withRoutedUsers(p.current, p.service)
	}
	options.Partitioned = p.partitioned
	if p.node, p.waiting = core.New(p.current, options), nil; p.partitioned {
		p.adoptAll(t, p.pass(t, d, "down"))
		return
	}
	for _, key := range slices.Sorted(maps.Keys(p.disk)) {
		if err := p.node.Load(mc.Record{Key: key, Value: p.disk[key]}); err != nil {
			d.Fatalf(t, "%v", err)
		}
	}
	p.node.Start(p.pass(t, d, "down"))
}

var many = regexp.MustCompile(`=many\b`)

func (p *player) request(t *testing.T, d *datadriven.TestData, to mc.Role, m mc.Message) {
	times := 1
	d.MaybeScanArgs(t, "times", &times)
	for i := range times {
		if !d.HasArg("again") {
			p.lastID++
		}
		m.Service, m.Transaction = p.service, p.lastID
		transcript.Fill(t, &m, many.ReplaceAllString(p.numbering(d.Input), fmt.Sprint("=many", i+1)))
		m.SDP = p.described(m.SDP)
		if m.Method == mc.MethodControl || m.Method == mc.MethodBye && !d.HasArg("numbered") {
			m.Transaction = 0
		}
		arrival := core.Arrival{To: to, Congested: d.HasArg("congested")}
		if d.HasArg("ordered") {
			arrival.Order = new(core.Order)
		}
		p.node.Request(p.now, &m, arrival)
	}
}

// recipient names whom a request is for: a function, its end of a subscription, a client's dialog, or a user with its device unless that is fixed.
func recipient(out core.Output) string {
	switch {
	case out.Shared.Method == mc.MethodSubscribe:
		return "notifier"
	case out.Role != mc.RoleClient && out.Shared.Method == mc.MethodNotify:
		return "subscriber"
	case out.Role != mc.RoleClient:
		return out.Role.String()
	}
	if out.Shared.Dialog != "" {
		return string(out.Shared.Dialog)
	}
	user, _, _ := strings.Cut(strings.TrimPrefix(string(out.User), "sip:"), "@")
	return strings.TrimSuffix(user+"/"+string(out.Device), "/fixed")
}

// answerTimes gives one answer to a request and to its retries, and shows only what the last brings about.
func (p *player) answerTimes(t *testing.T, d *datadriven.TestData) {
	times := 1
	d.MaybeScanArgs(t, "times", &times)
	for range times - 1 {
		p.answer(t, d)
		p.now = p.now.Add(4 * time.Second)
		p.settle(false)
	}
	p.out.Reset()
	p.answer(t, d)
}

func (p *player) answer(t *testing.T, d *datadriven.TestData) {
	leg, method := mc.Leg(transcript.Arg(d, "leg")), transcript.Arg(d, "method")
	i := slices.IndexFunc(p.waiting, func(out core.Output) bool {
		return recipient(out) == transcript.Arg(d, "to") && out.Shared.Method != mc.MethodBye && out.Kind != core.Signal &&
			(leg == "" || out.Shared.Leg == leg) && (method == "" || out.Shared.Method.String() == method)
	})
	if i < 0 {
		d.Fatalf(t, "no request awaits that answer")
	}
	id := p.waiting[i].ID
	response := transcript.Fill(t, &mc.Message{Status: 200}, d.Input)
	if response.SDP = p.described(response.SDP); response.Status.Final() {
		p.waiting = slices.Delete(p.waiting, i, i+1)
	}
	if fate := p.node.Answered(p.now, id, response); fate != "" {
		fmt.Fprintln(&p.out, fate)
	}
}

// settle drives the node until it has nothing more to do now.
func (p *player) settle(fail bool) {
	for busy := true; busy; {
		p.node.Tick(p.now)
		changes := p.node.Flush()
		if changes != nil {
			if fail {
				fmt.Fprintln(&p.out, "the commit fails")
			} else {
				p.commit(changes)
			}
			p.node.Committed(p.now, !fail)
			fail = false
		}
		outputs := slices.Clone(p.node.Outputs())
		for _, out := range outputs {
			p.carry(out)
		}
		busy = changes != nil || len(outputs) > 0
	}
}

var storedMessage = regexp.MustCompile(`^\{"service".*?("location":"\w*"|$).*`)

func (p *player) commit(changes []mc.Record) {
	for _, r := range changes {
		if p.disk[r.Key] = r.Value; r.Value == nil {
			delete(p.disk, r.Key)
		}
		path, _ := url.PathUnescape(r.Key) // The node escaped it.
		if parts := strings.Split(path, "/"); len(parts) == 6 && parts[1] == p.service.String() && (!p.brief || parts[3] != "unconfirmed") {
			value := r.Value
			if value != nil {
				value = storedMessage.ReplaceAll(value, []byte("{$1}"))
			}
			fmt.Fprintf(&p.out, "store %s: %s\n", parts[2], transcript.Change(mc.Slot{Variable: parts[3], Keys: [2]string(parts[4:])}, value))
		}
	}
}

func (p *player) carry(out core.Output) {
	switch {
	case out.Kind == core.Abandon:
		fmt.Fprintln(&p.out, "abandons a request")
		p.waiting = slices.DeleteFunc(p.waiting, func(w core.Output) bool { return w.ID == out.ID })
	case out.Kind == core.Media:
		p.patch(out)
	case out.Kind == core.Signal:
		p.signal(out)
	case out.Kind == core.Response && out.ID/crossing == 1:
		p.replies = append(p.replies, out)
	case out.Kind == core.Response:
		fmt.Fprintf(&p.out, "responds %s  [%s]\n", transcript.Format(out.Shared)+p.terms(out.Shared), out.Step())
		p.outline(out.Shared)
	case out.Shared.Service != p.service:
		p.node.Answered(p.now, out.ID, &mc.Message{Status: 200})
	default:
		m := out.Message()
		if m.From = 0; m.Method == mc.MethodPublish {
			p.published = cmp.Or(m.PID, p.published)
		}
		if out.Role == mc.RoleClient {
			m.Device, m.CSK = "", out.CSK
		}
		text, name := transcript.Format(m), recipient(out)
		if p.brief && out.Role == mc.RoleClient {
			text = p.abridge(out, text)
		}
		fmt.Fprintf(&p.out, "to %s: %s  [%s]\n", name, text+p.terms(m), out.Step())
		p.outline(m)
		switch {
		case m.Method == mc.MethodBye && out.Role == mc.RoleClient: // It has no reply.
		case out.Role != mc.RoleClient || slices.Contains(p.silent, name) || m.Leg != "" && slices.Contains(p.ringing, name):
			p.waiting = append(p.waiting, out)
		default:
			p.node.Answered(p.now, out.ID, &mc.Message{Status: 200})
		}
	}
}
