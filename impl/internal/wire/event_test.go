package wire

import (
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

var eventEnvelope = Envelope{Via: envelope.Via, From: "sip:f@x", CallID: "c@h", Tag: "t", CSeq: 9, Contact: contact}

// eventRequests has each kind of PUBLISH, SUBSCRIBE and NOTIFY, to a target that names no service.
func eventRequests(service mc.Service) map[string]mc.Message {
	const user, group, dialog = "sip:unit-7@x", "sip:engines@x", "c@h sip:f@x t sip:psi u "
	all := map[string]mc.Message{
		"settings": {Subject: mc.SubjectSettings, Expires: mc.Forever, RequestURI: user, ClientID: "c1", AnswerMode: mc.AnswerModeAuto},
		"log-off":  {Subject: mc.SubjectSettings, IfMatch: "e1"},
		"refresh":  {Subject: mc.SubjectAffiliation, Expires: mc.Forever, IfMatch: "e1"},
		"leave":    {Subject: mc.SubjectAffiliation, RequestURI: user, Entity: user, ClientID: "c1", PID: "p"},
		"affiliate": {
			Subject: mc.SubjectAffiliation, Expires: mc.Forever, RequestURI: user, Entity: user, ClientID: "c1", PID: "p",
			Presence: mc.PresenceOf(mc.Entry{Tuple: "c1", ID: group}, mc.Entry{Tuple: "c1", ID: "tel:g2"}),
		},
		"activate": {
			Subject: mc.SubjectAliases, Expires: mc.Forever, RequestURI: user, Entity: user, ClientID: "c1", PID: "p",
			Presence: mc.PresenceOf(mc.Entry{Tuple: "c1", ID: "sip:chief@x"}),
		},
		"to the controlling function": {
			Subject: mc.SubjectAffiliation, Expires: mc.Forever, RequestURI: group, Entity: group, CallingUserID: user, PID: "p",
			AssertedService: true, Presence: mc.PresenceOf(mc.Entry{Tuple: user, ID: "c1"}, mc.Entry{Tuple: user, ID: "fixed"}),
		},
		"leave the controlling function": {Subject: mc.SubjectAffiliation, RequestURI: group, Entity: group, CallingUserID: user, PID: "p"},

		"subscribe":            {Method: mc.MethodSubscribe, Subject: mc.SubjectAffiliation, Expires: mc.Forever, RequestURI: user},
		"subscribe to aliases": {Method: mc.MethodSubscribe, Subject: mc.SubjectAliases, Expires: time.Minute, RequestURI: user},
		"unsubscribe":          {Method: mc.MethodSubscribe, Subject: mc.SubjectAffiliation, Dialog: dialog, InDialog: true},
		"notify": {
			Method: mc.MethodNotify, Subject: mc.SubjectAffiliation, Dialog: dialog, InDialog: true, Sequence: 3, Expires: mc.Forever,
			Entity: user, PID: "p", Presence: mc.PresenceOf(mc.Entry{Tuple: "c1", ID: group, Status: "affiliated"}, mc.Entry{Tuple: "c2", ID: group}),
		},
		"last notify": {Method: mc.MethodNotify, Subject: mc.SubjectAliases, Dialog: dialog, InDialog: true, Sequence: 4, Entity: user},
	}
	for name, m := range all {
		if m.Method == mc.MethodMessage {
			m.Method = mc.MethodPublish
		}
		m.Service, m.Target, m.PreferredService, m.Contact.URI = service, "sip:psi", true, contact
		all[name] = m
	}
	return all
}

func eventText(name string) string {
	m := eventRequests(mc.PTT)[name]
	return string(Append(nil, &m, eventEnvelope))
}

// settled leaves out what differs from one decoding of a request to the next.
func settled(t *testing.T, d Decoded) Decoded {
	t.Helper()
	m := &d.Message
	if (m.ETag != "") != (m.Method == mc.MethodPublish) || (m.Dialog != "") != (m.Method == mc.MethodSubscribe || m.Method == mc.MethodNotify) {
		t.Errorf("a %v has the entity tag %q and the dialog %q", m.Method, m.ETag, m.Dialog)
	}
	m.ETag, m.Dialog = "", ""
	return d
}

// spellings each write the head of a request in another legal way.
var spellings = map[string]*strings.Replacer{
	"as written": strings.NewReplacer(),
	"compact": strings.NewReplacer("\nEvent:", "\no:", "\nContact:", "\nm:", "\nContent-Type:", "\nc:", "\nCall-ID:", "\ni:",
		"\nFrom:", "\nf:", "\nTo:", "\nt:", "\nContent-Length:", "\nl:"),
	"case": strings.NewReplacer("Event:", "EVENT:", "Expires:", "expires:", "SIP-If-Match", "sip-if-match", "tag=", "TAG=",
		"active;expires", "Active;EXPIRES", "terminated", "Terminated", "application/pidf", "Application/PIDF", "multipart/mixed;boundary", "Multipart/Mixed;BOUNDARY"),
	"space":       strings.NewReplacer(": ", " :  ", ";expires=", " ; expires = ", ";boundary=", " ; boundary = ", "application/pidf", "application / pidf"),
	"folded":      strings.NewReplacer(": ", ":\r\n\t", ";expires", "\r\n ;expires"),
	"no brackets": strings.NewReplacer("<", "", ">", ""),
	"names":       strings.NewReplacer(": <", `: "A <b>; c, \"d\"" <`),
	"numbers":     strings.NewReplacer("Expires: ", "Expires: 000", "4294967295", "99999999999"),
	"quotes":      strings.NewReplacer("mayday-part-0", `"mayday-part-0"`, ": e1", `: "e1"`),
	"more values": strings.NewReplacer("Accept: ", "Accept: text/plain;q=0.1, ", "Service: ", "Service: urn:other,", "presence", "presence;x=y"),
}

func TestEventRequestsRoundTripInEverySpelling(t *testing.T) {
	for _, service := range mc.Services {
		for name, m := range eventRequests(service) {
			head, content, _ := strings.Cut(string(Append(nil, &m, eventEnvelope)), "\r\n\r\n")
			m.Dialog = ""
			for spelling, respell := range spellings {
				got, err := Decode(request(t, respell.Replace(head)+"\r\n\r\n"+content))
				if err != nil || settled(t, got).Message != m {
					t.Errorf("%s, %s: got %+v, %v; want %+v", name, spelling, got.Message, err, m)
				}
			}
		}
	}
}

func TestPublishOfSettings(t *testing.T) {
	m, e := eventRequests(mc.Video)["settings"], eventEnvelope
	e.Token = "a.b.c"
	req := request(t, string(Append(nil, &m, e)))
	got, err := Decode(req)
	if err != nil || settled(t, got) != (Decoded{Message: m, Token: e.Token, Settings: body.Settings{Entity: "c1", Automatic: mc.True}}) {
		t.Errorf("got %+v, %v", got, err)
	}
	if again, _ := Decode(req); again.Message.ETag == got.Message.ETag {
		t.Errorf("the entity tag %s is given twice", got.Message.ETag)
	}
	for line, answer := range map[string]mc.Message{
		"SIP-ETag: " + got.Message.ETag: {Status: 200, ETag: got.Message.ETag, Expires: mc.Forever, MultipleDevicesInd: mc.True},
		"Expires: 0":                    {Status: 200},
		"Min-Expires: 4294967295":       {Status: 423, MinExpires: mc.Forever},
	} {
		text := Response(req, &answer, "h").String()
		if wantLines(t, text, line); DecodeResponse(parse[*sip.Response](t, text), mc.Video) != answer {
			t.Errorf("%+v does not come back from\n%s", answer, text)
		}
	}
}

func TestPublishBetweenFunctionsExactForm(t *testing.T) {
	m := eventRequests(mc.PTT)["to the controlling function"]
	m.PID, m.AssertedIdentity = "", "sip:mcptt@x"
	wantLines(t, string(Append(nil, &m, envelope)), "PUBLISH sip:psi SIP/2.0", "Event: presence", "Expires: 4294967295",
		"P-Asserted-Identity: <sip:mcptt@x>", "P-Asserted-Service: "+pttICSI,
		`<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcpttPI10="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:engines@x">`+
			`<tuple id="sip:unit-7@x"><status><mcpttPI10:affiliation client="c1"/><mcpttPI10:affiliation client="fixed"/></status></tuple>`+
			`<mcpttPI10:p-id>c.9</mcpttPI10:p-id></presence>`)
}

func TestSubscriptionKeepsItsDialog(t *testing.T) {
	const server = "sip:127.0.0.1:5060;transport=tcp"
	req := request(t, strings.Replace(eventText("subscribe"), "Event: presence",
		"Event: presence;id=7\r\nRecord-Route: <sip:p1;lr>, <sip:a/b@p2;lr;x=y>\r\nRecord-Route: <sip:p3;lr>", 1))
	first, err := Decode(req)
	if err != nil || first.Message.InDialog || first.Message.RouteSet != "<sip:p1;lr>, <sip:a/b@p2;lr;x=y>, <sip:p3;lr>" {
		t.Fatalf("got %+v, %v", first, err)
	}
	dialog := first.Message.Dialog
	ours := "<sip:psi>;tag=" + parseDialog(dialog).local.tag
	accepted := Response(req, &mc.Message{Status: 200, Dialog: dialog, Expires: mc.Forever, Contact: mc.Contact{URI: server}}, "h").String()
	wantLines(t, accepted, "To: "+ours, "Contact: <"+server+">", "Expires: 4294967295", "Record-Route: <sip:p3;lr>")

	notify := mc.Message{Service: mc.PTT, Method: mc.MethodNotify, Dialog: dialog, Sequence: 2, RouteSet: first.Message.RouteSet, Expires: time.Minute}
	text := string(Append(nil, &notify, Envelope{RequestURI: contact, Via: envelope.Via, CallID: "unused", Contact: server}))
	wantLines(t, text, "NOTIFY "+contact+" SIP/2.0", "Route: "+notify.RouteSet, "From: "+ours, "To: <sip:f@x>;tag=t", "Call-ID: c@h",
		"CSeq: 2 NOTIFY", "Contact: <"+server+">", "Event: presence;id=7", "Subscription-State: active;expires=60")
	if got, err := Decode(request(t, text)); err != nil || got.Message.Service != mc.PTT {
		t.Errorf("got %+v, %v", got, err)
	}

	// The subscriber ends it, with no sign of the service but our tag.
	answer := DecodeResponse(parse[*sip.Response](t, accepted), mc.PTT)
	end := mc.Message{Method: mc.MethodSubscribe, Dialog: answer.Dialog + "7", RouteSet: answer.RouteSet}
	text = string(Append(nil, &end, Envelope{RequestURI: answer.Contact.URI, Via: envelope.Via}))
	wantLines(t, text, "SUBSCRIBE "+server+" SIP/2.0", "Route: <sip:p3;lr>, <sip:a/b@p2;lr;x=y>, <sip:p1;lr>", "Expires: 0")
	if got, err := Decode(request(t, text)); err != nil || !got.Message.InDialog || got.Message.Dialog != dialog || got.Message.Service != mc.PTT {
		t.Errorf("got %+v, %v; want the dialog %q", got, err, dialog)
	}
}

func TestSubscribeWithFilterAndNoExpires(t *testing.T) {
	const filter = `<filter-set><filter><what><include>//pidf:presence/pidf:tuple[@id="c1"]</include></what></filter></filter-set>`
	content := multipartOf("Content-Type: "+body.FilterType, filter, infoType, alertInfo)
	got, err := Decode(request(t, requestText("SUBSCRIBE", content, mixedType, "o: presence", "m: "+contact, "Accept: application/*")))
	if m := got.Message; err != nil || m.OnlyClient != "c1" || m.Expires != time.Hour {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestServiceOfABodilessRequest(t *testing.T) {
	video := mc.Video.Profile()
	for _, c := range []struct{ target, header string }{
		{"sip:MCVideo_psi@mcptt.example", "X: none"},
		{"sip:mcvideo-orig.mcptt.example", "X: none"},
		{"sip:mcptt@x", "P-Preferred-Service: " + video.ICSI},
		{"sip:mcptt@x", "P-Asserted-Service: " + video.ICSI + "\r\nP-Preferred-Service: " + pttICSI},
		{"sip:mcptt@x", "a: *;+" + video.FeatureTag},
		{"sip:mcvideo@x", "P-Preferred-Service: " + video.ICSI + ", " + pttICSI},
		{"sip:x", "Contact: <sip:a@x>;" + icsiParameter(mc.Video)},
	} {
		for service, swap := range map[mc.Service]*strings.Replacer{
			mc.Video: strings.NewReplacer(), mc.PTT: strings.NewReplacer("mcvideo", "mcptt", "MCVideo", "MCPTT", "mcptt", "mcvideo"),
		} {
			text := strings.Replace(requestText("PUBLISH", "", c.header, "Event: poc-settings", "Expires: 0"), "sip:mcptt@MC.example", c.target, 1)
			if got, err := Decode(request(t, swap.Replace(text))); err != nil || got.Message.Service != service {
				t.Errorf("%v: got %v, %v; want %v", c, got.Message.Service, err, service)
			}
		}
	}
}

func TestEventRefusals(t *testing.T) {
	const pidfType = "Content-Type: " + body.PresenceType
	edit := func(name, old, text string) string {
		head, content, _ := strings.Cut(strings.ReplaceAll(eventText(name), old, text), "\r\n\r\n")
		return head[:strings.LastIndex(head, "\r\n")] + "\r\n\r\n" + content // without its Content-Length
	}
	for _, c := range []struct {
		text   string
		status mc.Status
		cause  string
	}{
		{edit("affiliate", "Event: presence", "Event: reg"), 489, "Allow-Events: presence, poc-settings"},
		{edit("affiliate", "Event:", "X:"), 489, "Event must be presence or poc-settings"},
		{edit("subscribe", "Event: presence", "Event: poc-settings"), 406, "application/poc-settings+xml"},
		{edit("affiliate", "Event: presence", "Event: presence, poc-settings"), 400, "Event has more than one value"},
		{edit("affiliate", "4294967295", "soon"), 400, "not a number of seconds"},
		{edit("affiliate", "mcpttPresInfo", "mcvideoPresInfo"), 400, "different services"},
		{edit("affiliate", "</tuple>", `</tuple><tuple id="c2"/>`), 400, "must have one tuple"},
		{edit("affiliate", "tel:g2", "g2"), 400, "not a usable URI"},
		{edit("affiliate", pidfType, "Content-Type: text/plain"), 415, "no application/pidf+xml body"},
		{edit("to the controlling function", "calling-user-id", "x"), 400, "need the user"},
		{edit("settings", "automatic", "maybe"), 400, "automatic or manual"},
		{edit("settings", "Normal", "Encrypted"), 403, "140 unable to decrypt"},
		{edit("settings", "poc-settings+xml", "xml"), 415, "no application/poc-settings+xml body"},
		{edit("refresh", "SIP-If-Match", "X"), 400, "needs SIP-If-Match"},
		{edit("refresh", "e1", "e1, e2"), 400, "SIP-If-Match has more than one value"},
		{edit("refresh", "e1", "e 1"), 400, "SIP-If-Match is not a token"},
		{edit("refresh", "P-Preferred-Service", "X"), 400, "names no service"},
		{edit("subscribe", "Accept: application/pidf", "Accept: application/xpidf"), 406, "Accept must allow"},
		{edit("subscribe", "Contact:", "X:"), 400, "Contact is missing"},
		{edit("subscribe", "Contact: ", "Contact: <sip:b@x>, "), 400, "more than one Contact"},
		{edit("subscribe", ";tag=t", ""), 400, "a tag"},
		{edit("subscribe", "c@h", "c h"), 400, "Call-ID has a character"},
		{edit("subscribe", "c@h", strings.Repeat("c", maxDialog)), 400, "longer than 4096"},
		{edit("subscribe", "sip:f@x", "urn:f"), 400, "sip or tel URI"},
		{edit("subscribe", "Event:", "Record-Route: <tel:1>\r\nEvent:"), 400, "Record-Route: "},
		{edit("subscribe", "vnd.3gpp.mcptt-info", "simple-filter"), 488, "must be <filter-set>"},
		{edit("notify", "Subscription-State", "X"), 400, "Subscription-State is missing"},
		{edit("notify", ";tag=u", ""), 400, "needs a tag"},
	} {
		req := request(t, c.text)
		_, err := Decode(req)
		if text := refusalText(t, req, err); parse[*sip.Response](t, text).StatusCode != int(c.status) || !strings.Contains(text, c.cause) {
			t.Errorf("want %d and %q in\n%s", c.status, c.cause, text)
		}
	}
}

func TestTextStaysTextInEventRequests(t *testing.T) {
	text := rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{
		"a", "\r\n\r\n", "\r\nX: y", "\n--mayday-part-0--\n", `"`, "<x>", "]]>", "&", "|", ",", "%", "消",
	}), 0, 4), func(pieces []string) string { return "a" + strings.Join(pieces, "") + "z" })
	rapid.Check(t, func(t *rapid.T) {
		m := eventRequests(mc.PTT)["affiliate"]
		m.ClientID, m.PID = mc.ClientID(text.Draw(t, "client")), text.Draw(t, "p-id")
		m.Presence = mc.PresenceOf(mc.Entry{Tuple: string(m.ClientID), ID: "sip:g@x", Status: text.Draw(t, "status")})
		e := eventEnvelope
		e.Authorization = text.Draw(t, "header")
		msg, err := sip.ParseMessage(Append(nil, &m, e))
		req, ok := msg.(*sip.Request)
		if err != nil || !ok || req.GetHeader("X") != nil {
			t.Fatalf("%v in\n%s", err, msg)
		}
		got, err := Decode(req)
		if got.Message.ETag = ""; err != nil || got.Message != m {
			t.Fatalf("got %+v, %v", got, err)
		}
	})
}
