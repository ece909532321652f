package config

import (
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/media"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

const everyCallKey = `domain: d
media: {address: 192.0.2.1, ports: 20000 - 20999, dscp: {normal: 10, emergency: 0}}
calls:
  emergency-limit: 10m
  resource-priority: {emergency: MCPTTQ.15}
users:
  - id: sip:a@d
    max-calls: 2
    emergency-call-group: sip:g@d
    imminent-peril-group: sip:h@d
    deny: [chat-call]
    selects-for: [sip:b@d]
  - {id: sip:b@d, deny: prearranged-call}
groups:
  - id: sip:g@d
    members:
      - sip:b@d
      - {id: sip:a@d, priority: 7, required: true, must-affiliate: true, allow: [initiate-conference, join-handling]}
    deny: [initiate-conference]
    max-participants: 5
    minimum-to-start: 2
    minimum-affiliated: 3
    setup-limit: 4s
    without-required: abandon
    max-duration: 1h30m
  - {id: sip:h@d, members: sip:a@d, disabled: true, allow: emergency-alert}
`

func priorities(emergency, normal string) map[mc.Priority]string {
	return map[mc.Priority]string{mc.PriorityEmergency: emergency, mc.PriorityImminentPeril: "mcpttp.8", mc.PriorityNormal: normal}
}

func TestEveryCallKey(t *testing.T) {
	c := mustParse(t, everyCallKey)
	equal(t, c.Media, Media{netip.MustParseAddr("192.0.2.1"), media.Range{First: 20000, Last: 20999}, media.Marks{Normal: 10, ImminentPeril: 34}})
	for _, service := range mc.Services {
		equal(t, c.Site.Calls[service], site.Calls{EmergencyLimit: 10 * time.Minute, ResourcePriority: priorities("mcpttq.15", "mcpttp.0"), Floor: site.DefaultFloor(service)})
		equal(t, c.Site.User(service, "sip:a@d").Calls, site.UserCalls{
			MaxCalls: 2, EmergencyGroup: "sip:g@d", PerilGroup: "sip:h@d", NoChat: true, SelectsFor: []mc.UserID{"sip:b@d"},
		})
		equal(t, c.Site.User(service, "sip:b@d").Calls, site.UserCalls{NoPrearranged: true})
		equal(t, *c.Site.Group(service, "sip:g@d"), site.Group{
			ID: "sip:g@d", Members: []mc.UserID{"sip:a@d", "sip:b@d"}, Allow: mc.SetOf(mc.GroupRightJoinHandling, mc.GroupRightConferenceState),
			Grants: map[mc.UserID]mc.Set[mc.GroupRight]{"sip:a@d": mc.SetOf(mc.GroupRightInitiateConference)},
			Calls: site.GroupCalls{
				MaxParticipants: 5, MinimumToStart: 2, MinimumAffiliated: 3, SetupLimit: 4 * time.Second, Abandon: true, MaxDuration: 90 * time.Minute,
				Seats: map[mc.UserID]site.Seat{"sip:a@d": {Priority: 7, Required: true, MustAffiliate: true}},
			},
		})
		disabled := c.Site.Group(service, "sip:h@d")
		equal(t, disabled.Calls.Disabled, true)
		equal(t, disabled.Allows("sip:a@d", mc.GroupRightEmergencyAlert), false)
	}
	equal(t, mustParse(t, "domain: d").NeedsRestart(c), []string{"media"})
}

func TestCallDefaults(t *testing.T) {
	c := mustParse(t, "domain: d\nusers: {id: sip:a@d}\ngroups: {id: sip:g@d, members: sip:a@d}")
	equal(t, c.Media, Media{Marks: media.DefaultMarks})
	equal(t, c.Site.Calls[mc.Video], site.Calls{ResourcePriority: priorities("mcpttp.15", "mcpttp.0"), Floor: site.DefaultFloor(mc.Video)})
	equal(t, *c.Site.Group(mc.PTT, "sip:g@d"), site.Group{
		ID: "sip:g@d", Members: []mc.UserID{"sip:a@d"},
		Allow: mc.SetOf(mc.GroupRightInitiateConference, mc.GroupRightJoinHandling, mc.GroupRightConferenceState),
	})
}

func TestCallProblems(t *testing.T) {
	for _, c := range [][3]string{
		{"192.0.2.1", "0.0.0.0", `f:2: "0.0.0.0" is not an IP address that devices can send to`},
		{"20000 - 20999", "20001-20006", `f:2: "20001-20006" is not a range`},
		{"20000 - 20999", "20000-70000", `f:2: "20000-70000" is not a range`},
		{"10m", "600", `f:4: "600" is not a length of time`},
		{"MCPTTQ.15", "15", `f:5: "15" is not a namespace and a priority`},
		{"MCPTTQ.15", "f:5: emergency, imminent peril and normal calls need three different"},
		{"chat-call", "chat-cal", `f:11: unknown kind of call "chat-cal": did you mean "chat-call"?`},
		{"prearranged-call", "[], emergency-call-group: sip:h@d", "f:13: sip:b@d is not a member of sip:h@d"},
		{"{id: sip:a@d, priority", "{priority", `f:18: this member needs an "id"`},
		{"priority: 7", "priority: 256", `f:18: the priority is "256"`},
		{"deny: [init", "allow: initiate-conference\n    deny: [init", "f:20: initiate-conference is both allowed and denied"},
		{"start: 2", "start: 5", "f:21: no call could start"},
		{"abandon", "stop", `f:24: unknown action "stop"`},
	} {
		if _, err := parse("f", []byte(strings.Replace(everyCallKey, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: %v, want %s", c[1], err, c[2])
		}
	}
}

func TestServiceConfigurationComesFirst(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("../provision/testdata/documents")); err != nil {
		t.Fatal(err)
	}
	load := func(calls string) (*Config, error) {
		return parse(filepath.Join(dir, "f"), []byte("domain: d\ndocuments: .\ncalls: "+calls))
	}
	c, err := load("{emergency-limit: 1m, resource-priority: {emergency: a.1, normal: a.2}}")
	if err != nil {
		t.Fatal(err)
	}
	equal(t, c.Site.Calls[mc.PTT], site.Calls{EmergencyLimit: 24 * time.Hour, Floor: site.DefaultFloor(mc.PTT), ResourcePriority: priorities("mcpttq.14", "a.2")})
	equal(t, c.Site.Calls[mc.Video], site.Calls{EmergencyLimit: time.Minute, Floor: site.DefaultFloor(mc.Video), ResourcePriority: priorities("a.1", "a.2")})
	if _, err := load("{resource-priority: {normal: mcpttq.14}}"); err == nil || !strings.Contains(err.Error(), "mcptt-service.xml:2: emergency, imminent") {
		t.Errorf("a value that two priorities share: %v", err)
	}
}

const privateKeys = `domain: d
calls: {private-call-limit: 5m}
users:
  - id: sip:a@d
    deny: [incoming-private-call]
    calls-only: [sip:b@d]
    called-only-by: [sip:c@d]
    emergency-recipient: sip:e@d
    alert-recipient: sip:f@d
    alias-calls:
      - {alias: sip:x@d, calls-only: [sip:y@d], called-only-by: [sip:z@d]}
`

func TestPrivateCallKeys(t *testing.T) {
	c := mustParse(t, privateKeys)
	for _, service := range mc.Services {
		equal(t, c.Site.Calls[service].PrivateLimit, 5*time.Minute)
		equal(t, c.Site.User(service, "sip:a@d").Calls.Private, site.PrivateCalls{
			Callees: []mc.UserID{"sip:b@d"}, Callers: []mc.UserID{"sip:c@d"}, Unreachable: true, EmergencyRecipient: "sip:e@d", AlertRecipient: "sip:f@d",
			Aliases: map[mc.Alias]site.AliasCalls{"sip:x@d": {Callees: []mc.Alias{"sip:y@d"}, Callers: []mc.Alias{"sip:z@d"}}},
		})
	}
	for _, c := range [][3]string{
		{"5m", "300", `f:2: "300" is not a length of time`},
		{"alias: sip:x@d, ", "", `f:11: this entry needs an "alias"`},
		{"sip:e@d", "e", "f:8: "},
	} {
		if _, err := parse("f", []byte(strings.Replace(privateKeys, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: %v, want %s", c[1], err, c[2])
		}
	}
}
