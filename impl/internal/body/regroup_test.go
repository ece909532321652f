package body

import (
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

func regroups(service mc.Service) []mc.Message {
	create := mc.Message{Service: service, RegroupAction: mc.RegroupActionCreate, RegroupURI: "sip:t@x", PreconfiguredGroup: "sip:p@x"}
	groups, users := create, create
	groups.GroupsForRegroup, users.UsersForRegroup = mc.RosterOf("sip:b@x", "sip:a&b@x"), mc.RosterOf("tel:+15550101")
	return []mc.Message{groups, users, {Service: service, RegroupAction: mc.RegroupActionRemove, RegroupURI: "sip:t@x"}}
}

func TestRegroupRoundTrip(t *testing.T) {
	for _, service := range mc.Services {
		for _, m := range regroups(service) {
			// A function's own decision to remove a regroup comes without an info document.
			alone, err := Decode(Join(RegroupPart(&m)))
			if err != nil || alone.Message != m {
				t.Errorf("alone: %+v, %v", alone.Message, err)
			}
			m.ClientID = "c"
			if got, err := Decode(Encode(&m)); err != nil || got.Message != m {
				t.Errorf("beside the info: %+v, %v", got.Message, err)
			}
		}
	}
}

func decodeRegroup(params string) (Content, error) {
	return Decode(mc.PTT.Profile().RegroupType, []byte("<mcpttregroup><mcpttregroup-Params>"+params+"</mcpttregroup-Params></mcpttregroup>"))
}

func TestRegroupAsTheClausesDescribeIt(t *testing.T) {
	got, err := decodeRegroup(`<regroup-action> create </regroup-action><mcptt-regroup-uri>sip:t@X</mcptt-regroup-uri>
		<preconfigured-group>sip:p@x</preconfigured-group>
		<groups-for-regroup><group>sip:b@x</group><group>sip:a&amp;b@x</group><group>SIP:b@x</group></groups-for-regroup>`)
	if err != nil || got.Message != regroups(mc.PTT)[0] {
		t.Errorf("%+v, %v", got.Message, err)
	}
}

func TestBrokenRegroups(t *testing.T) {
	const id = "<mcptt-regroup-uri>sip:t@x</mcptt-regroup-uri>"
	for params, want := range map[string]string{
		"": "<mcptt-regroup-uri> is missing",
		id: "must be create or remove",
		id + "<regroup-action>secret</regroup-action>":                                                       "must be create or remove",
		id + "<mcptt-regroup-uri>sip:secret@x</mcptt-regroup-uri>":                                           "contradicting values",
		id + "<preconfigured-group>secret</preconfigured-group>":                                             "<preconfigured-group> is not a usable URI",
		id + "<users-for-regroup><user/></users-for-regroup>":                                                "<user> is not a usable URI",
		id + "<groups-for-regroup>" + strings.Repeat("<group>sip:g@x</group>", 65) + "</groups-for-regroup>": "more than 64 groups",
	} {
		_, err := decodeRegroup(params)
		wantError(t, params, err, want)
	}
}
