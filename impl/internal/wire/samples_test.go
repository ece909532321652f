package wire

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// refused is the reason that a sample is not understood, as its error gives it.
type refused string

const (
	noInfo    refused = "no mcvideo-info or mcptt-info body"
	noService refused = "the request names no service"
	// otherMethod is a request that parses, and is not of a method that this package reads.
	otherMethod refused = "the method is not MESSAGE"

	cimsUser      = "tel:+15555550101"
	cimsClient    = "urn:uuid:2f6b8c4e-1a2b-4c3d-9e8f-0a1b2c3d4e5f"
	mcopUser      = "sip:mcptt_id_test_A@organization.example"
	mcopGroup     = "sip:police_heads@organization.example"
	mcopServer    = "sip:mcptt-server-orig-part.organization.example"
	mcopAudio     = "m=audio 37514 RTP/AVP 97"
	mcopContact   = "sip:mcptt-test-A@192.0.2.20:40506;transport=udp"
	openmcxUser   = "sip:alice.mcptt@mcx.test"
	openmcxClient = "urn:uuid:8034b521-39ae-47bd-b7bf-aaa7a6a316ef"
	openmcxFlow   = "sip:alice@3fk2x9.invalid;transport=tls;ob"
	sippClient    = "urn:uuid:00000000-0000-1000-8000-AABBCCDDEEFF"
	kamailioCore  = "sip:scscf.ims.mnc001.mcc001.3gppnetwork.org:6060"
	sampleToken   = "DUMMY.DUMMY.DUMMY"
)

// invited completes an INVITE that has the header fields of clause 9.2.1.2.1.1.
func invited(target mc.URI, firstMedia mc.SDP, m mc.Message) mc.Message {
	m.Method, m.Target, m.SDP, m.PreferredService, m.AcceptFeatureTag, m.AcceptICSI = mc.MethodInvite, target, firstMedia, true, true, true
	return m
}

// samples has what each file means. A message stands for a response, for a file of
// XML, or for an INVITE, whose description is cut down to its first m= line.
var samples = map[string]any{
	"cims-register-mcptt-mcvideo.sip": Registration{
		AOR: "sip:+15555550101@ptt.cims.example.kr", CallID: "mcv-reg-a1@10.10.1.21", CSeq: 2,
		Contact: "sip:+15555550101@10.10.1.21:50601;transport=tls", Expires: time.Hour, Device: cimsClient,
		Credentials: [...]Credential{{sampleToken, cimsClient}, {sampleToken, cimsClient}}, Offers: [...]bool{true, true},
	},
	"openmcx-register-outbound.sip": Registration{
		AOR: "sip:alice@mcx.test", CallID: "6c1e0c9e-reg@3fk2x9.invalid", CSeq: 1, Contact: openmcxFlow, Expires: time.Hour, Device: openmcxClient,
		Offers: [...]bool{mc.PTT: true},
	},
	"sipp-register-token.sip": Registration{
		AOR: "sip:mcptt_c1@192.0.2.10:5061", CallID: "1-100@192.0.2.10", CSeq: 1, Contact: "sip:mcptt_c1@192.0.2.10:5061",
		Expires: time.Hour, Device: sippClient, Credentials: [...]Credential{mc.PTT: {sampleToken, sippClient}}, Offers: [...]bool{mc.PTT: true},
	},
	"clearwater-3rdparty-register.sip": Registration{
		AOR: "sip:5555550101@example.com", CallID: "1-29834@127.0.1.1", CSeq: 1, ThirdParty: true, Contact: "sip:sprout:5054;transport=tcp",
		Path: "<sip:sprout:5054;transport=tcp;lr>", Expires: 5 * time.Minute, Device: "sip:mcptt_c1@127.0.1.1:5060",
	},
	"kamailio-3rdparty-register.sip": Registration{
		AOR: "sip:001010000000001@ims.mnc001.mcc001.3gppnetwork.org", CallID: "reg-3p@192.0.2.52", CSeq: 10, ThirdParty: true,
		Contact: kamailioCore, Path: "<" + kamailioCore + ";lr>", Expires: 3720 * time.Second,
	},
	"rfc4475-dblreq.sip": Registration{
		AOR: "sip:j.user@example.com", CallID: "dblreq.0ha0isndaksdj99sdfafnl3lk233412", CSeq: 8,
		Contact: "sip:j.user@host.example.com", Expires: time.Hour, Device: "sip:j.user@host.example.com",
	},
	"rfc4475-escnull.sip": refused("more than one Contact"),

	"cims-publish-mcvideo-affiliation.sip": Decoded{Message: mc.Message{
		Service: mc.Video, Method: mc.MethodPublish, Target: "sip:mcvideo_psi@ptt.cims.example.kr", PreferredService: true,
		Subject: mc.SubjectAffiliation, Expires: mc.Forever, RequestURI: cimsUser, Entity: cimsUser, ClientID: cimsClient, PID: "a1-mcv-aff-0001",
		Presence: mc.PresenceOf(mc.Entry{Tuple: cimsClient, ID: "tel:g101"}, mc.Entry{Tuple: cimsClient, ID: "tel:g103"}),
	}},
	"mcop-publish-affiliation.sip": Decoded{Message: mc.Message{
		Service: mc.PTT, Method: mc.MethodPublish, Target: mcopServer, PreferredService: true, Contact: mc.Contact{URI: mcopContact},
		Subject: mc.SubjectAffiliation, Expires: mc.Forever, RequestURI: mcopUser, Entity: mcopUser, ClientID: mcopUser, PID: mcopUser + "1575227898000",
		Presence: mc.PresenceOf(mc.Entry{Tuple: mcopUser, ID: mcopGroup}),
	}},
	"cims-publish-poc-settings-remove.sip": Decoded{Message: mc.Message{
		Service: mc.PTT, Method: mc.MethodPublish, Target: "sip:mcptt_psi@ptt.cims.example.kr", PreferredService: true,
		Subject: mc.SubjectSettings, IfMatch: "poc-etag-1",
	}},
	"mcop-publish-poc-settings.sip": Decoded{Message: mc.Message{
		Service: mc.PTT, Method: mc.MethodPublish, Target: mcopServer, PreferredService: true, Contact: mc.Contact{URI: mcopContact},
		Subject: mc.SubjectSettings, Expires: mc.Forever, RequestURI: mcopUser, ClientID: mcopUser, AnswerMode: mc.AnswerModeAuto,
	}, Token: sampleToken, Settings: body.Settings{Entity: "00000000-0000-4000-8000-000000000001", Automatic: mc.True}},
	"openmcx-publish-poc-settings.sip": Decoded{Message: mc.Message{
		Service: mc.PTT, Method: mc.MethodPublish, Target: "sip:mcptt@mcx.test", PreferredService: true,
		Subject: mc.SubjectSettings, Expires: mc.Forever, ClientID: openmcxClient, AnswerMode: mc.AnswerModeAuto,
	}, Token: sampleToken, Settings: body.Settings{Entity: openmcxClient, Automatic: mc.True}},
	"openmcx-subscribe-affiliation-filter.sip": Decoded{Message: mc.Message{
		Service: mc.PTT, Method: mc.MethodSubscribe, Target: "sip:mcptt@mcx.test", PreferredService: true, Contact: mc.Contact{URI: openmcxFlow},
		Subject: mc.SubjectAffiliation, Expires: mc.Forever, RequestURI: openmcxUser, OnlyClient: openmcxClient,
	}},

	"cims-message-alert-bare.sip": Decoded{Message: mc.Message{
		Service: mc.PTT, Target: "sip:+15555550111@127.0.0.1:5062", RequestURI: "tel:g001", CallingUserID: "tel:+15555550114", AlertInd: mc.True,
	}},
	"vectorcore-message-alert.sip": Decoded{Message: mc.Message{
		Service: mc.PTT, Target: "sip:mcptt-as@example.test", RequestURI: "sip:test_group@example.test",
		CallingUserID: "sip:caller@example.test", ClientID: "client-42", AcceptICSI: true, AlertInd: mc.True,
	}},
	"mcop-message-location.sip": noInfo, // A location is taken only with an alert.
	"rfc4475-mpart01.sip":       noInfo,

	"cims-invite-mcvideo-group.sip": invited("sip:mcvideo_psi@ptt.cims.example.kr", "m=audio 40010 RTP/AVP 96 101", mc.Message{
		Service: mc.Video, SessionType: mc.SessionTypePrearranged, RequestURI: "tel:g103", ClientID: cimsClient,
	}),
	"cims-invite-private.sip": invited("sip:mcptt_psi@ptt.cims.example.kr", "m=audio 40100 RTP/AVP 96 101", mc.Message{
		Service: mc.PTT, SessionType: mc.SessionTypePrivate, AnswerMode: mc.AnswerModeManual, Recipients: mc.PresenceOf(mc.Entry{ID: "tel:+15555550102"}),
	}),
	"mcop-invite-emergency-group.sip": invited(mcopServer, mcopAudio, mc.Message{
		Service: mc.PTT, SessionType: mc.SessionTypePrearranged, RequestURI: mcopGroup, ClientID: mcopUser, EmergencyInd: mc.True, AlertInd: mc.False,
		AnswerMode: mc.AnswerModeAuto, Priority: mc.PriorityEmergency,
	}),
	"mcop-invite-imminent-peril.sip": invited(mcopServer, mcopAudio, mc.Message{
		Service: mc.PTT, SessionType: mc.SessionTypePrearranged, RequestURI: mcopGroup, ClientID: mcopUser, ImminentperilInd: mc.True, AlertInd: mc.False,
		AnswerMode: mc.AnswerModeAuto, Priority: mc.PriorityImminentPeril,
	}),
	"mcop-invite-private.sip": invited(mcopServer, mcopAudio, mc.Message{
		Service: mc.PTT, SessionType: mc.SessionTypePrivate, AlertInd: mc.False, AnswerMode: mc.AnswerModeAuto,
		Recipients: mc.PresenceOf(mc.Entry{ID: "sip:mcptt_id_test_B@organization.example"}),
	}),
	"openmcx-invite-private.sip": invited("sip:mcptt@mcx.test", "m=audio 20124 RTP/AVP 96", mc.Message{
		Service: mc.PTT, SessionType: mc.SessionTypePrivate, ClientID: openmcxClient, AnswerMode: mc.AnswerModeAuto, Recipients: mc.PresenceOf(mc.Entry{ID: "sip:bob.mcptt@mcx.test"}),
	}),
	"sipp-invite-group-as-private.sip": mc.Message{
		Service: mc.PTT, Method: mc.MethodInvite, Target: "sip:MCPTT@192.0.2.1:5060", SDP: "m=audio 6000 RTP/AVP 0", SessionType: mc.SessionTypePrivate,
		Recipients: mc.PresenceOf(mc.Entry{ID: "sip:mcptt-group-A@mcptt-server.example.com"}),
	},
	"vectorcore-invite-emergency.sip": mc.Message{
		Service: mc.PTT, Method: mc.MethodInvite, Target: "sip:test_group@example.test", SDP: "m=audio 49170 RTP/AVP 0", EmergencyInd: mc.True,
	},
	"vectorcore-reinvite-upgrade-nosdp.sip": mc.Message{
		Service: mc.PTT, Method: mc.MethodInvite, Target: "sip:mcptt-as@example.test", InDialog: true, EmergencyInd: mc.True,
	},
	"rfc4475-wsinv.sip": mc.Message{
		Service: mc.PTT, Method: mc.MethodInvite, Target: "sip:vivekg@chair-dnrc.example.com", InDialog: true, SDP: "m=audio 49217 RTP/AVP 0 12",
	},
	"clearwater-isc-invite-nosdp.sip": noService,
	"rfc4475-esc01.sip":               noService,
	"rfc4475-longreq.sip":             noService,

	"rfc4475-esc02.sip":      otherMethod,
	"rfc4475-intmeth.sip":    otherMethod,
	"rfc4475-lwsdisp.sip":    otherMethod,
	"rfc4475-semiuri.sip":    otherMethod,
	"rfc4475-transports.sip": otherMethod,

	"alishir-500-empty-reason.sip":  mc.Message{Service: mc.PTT, Status: 500},
	"mcop-200-no-namespace.sip":     mc.Message{Service: mc.PTT, Status: 200, CalledPartyID: "sip:mcptt_id_test_A@organization.example"},
	"openmcx-200-private.sip":       mc.Message{Service: mc.PTT, SessionType: mc.SessionTypePrivate, Status: 200, RequestURI: "sip:bob.mcptt@mcx.test", CallingUserID: openmcxUser},
	"rfc4475-noreason.sip":          mc.Message{Service: mc.PTT, Status: 100},
	"rfc4475-unreason.sip":          mc.Message{Service: mc.PTT, Status: 200},
	"sipp-200-comma-joined-via.sip": mc.Message{Service: mc.PTT, Status: 200},

	"hmtrcp-info-bare-uri.xml": mc.Message{Service: mc.PTT, SessionType: mc.SessionTypePrearranged, RequestURI: "tel:g006"},
	"cims-info-cancel-originated-by.xml": mc.Message{
		Service: mc.PTT, SessionType: mc.SessionTypePrearranged, CallingUserID: "tel:+15555550199", OriginatedBy: "tel:+15555550111", EmergencyInd: mc.False, AlertInd: mc.False,
	},
	"mcop-location-report.xml":     body.Position{Latitude: 10, Longitude: -20},
	"mcop-location-report-old.xml": body.Position{Latitude: 10, Longitude: -20},
	"openmcx-pidf-notify.xml": &body.Presence{
		Service: mc.PTT, NamesService: true, Subject: mc.SubjectAffiliation, Entity: openmcxUser, PID: strings.Repeat("0", 43),
		Tuples:  []string{"urn:uuid:2e921576-0000-4000-8000-000000000000"},
		Entries: mc.PresenceOf(mc.Entry{Tuple: "urn:uuid:2e921576-0000-4000-8000-000000000000", ID: "sip:operations-chat@mcx.test", Status: "affiliated"}),
	},
}

// provisioning matches the names of the documents that never travel in SIP.
var provisioning = regexp.MustCompile(`(group|user-profile|service-config).*\.xml$`)

func TestEverySample(t *testing.T) {
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	seen := 0
	for _, folder := range []string{"sip", "xml"} {
		folder = filepath.Join(shared, "samples", folder)
		files, err := os.ReadDir(folder)
		if err != nil {
			t.Fatal(err)
		}
		for _, file := range files {
			if !provisioning.MatchString(file.Name()) {
				seen++
				t.Run(file.Name(), func(t *testing.T) { checkSample(t, filepath.Join(folder, file.Name())) })
			}
		}
	}
	if seen != len(samples) {
		t.Errorf("there are %d files, and %d are listed", seen, len(samples))
	}
}

func checkSample(t *testing.T, path string) {
	want, listed := samples[filepath.Base(path)]
	data, err := os.ReadFile(path)
	if !listed || err != nil {
		t.Fatalf("the file is not listed, or cannot be read: %v", err)
	}
	var got any
	if filepath.Ext(path) == ".xml" {
		got, err = decodeXMLSample(filepath.Base(path), data)
	} else {
		got, err = decodeSIPSample(t, data)
	}
	if reason, ok := want.(refused); ok {
		if err == nil || !strings.Contains(err.Error(), string(reason)) {
			t.Errorf("got %+v, %v; want it refused for %q", got, err, reason)
		}
	} else if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

func decodeSIPSample(t *testing.T, data []byte) (any, error) {
	msg := parse[sip.Message](t, string(data))
	req, isRequest := msg.(*sip.Request)
	switch {
	case !isRequest:
		return DecodeResponse(parse[*sip.Response](t, string(data)), mc.PTT), nil
	case req.Method == sip.REGISTER:
		return DecodeRegister(req)
	case req.Method == sip.INVITE:
		c, err := decodeOfCall(req)
		if err != nil {
			return nil, err
		}
		c.Message.SDP = mc.SDP(regexp.MustCompile(`m=[^\r]*`).FindString(string(c.Message.SDP)))
		return c.Message, nil
	}
	d, err := Decode(req)
	return settled(t, d), err
}

func decodeXMLSample(name string, data []byte) (any, error) {
	switch profile := mc.PTT.Profile(); {
	case strings.Contains(name, "pidf"):
		parts, err := body.Split(body.PresenceType, data)
		if err != nil {
			return nil, err
		}
		return parts.Presence()
	case strings.Contains(name, "location"):
		c, err := body.Decode("multipart/mixed;boundary=outer", []byte(multipartOf(infoType, alertInfo, "Content-Type: "+profile.LocationType, string(data))))
		p, _ := body.PositionOf(c.Message.Location)
		const steps = 1e4 // in a degree: coarser than the coding
		return body.Position{Latitude: math.Round(p.Latitude*steps) / steps, Longitude: math.Round(p.Longitude*steps) / steps}, errors.Join(err, c.LocationDropped)
	default:
		c, err := body.Decode(profile.InfoType, data)
		return c.Message, err
	}
}
