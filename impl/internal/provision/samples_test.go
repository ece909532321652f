package provision

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

func shared(t *testing.T, pattern string) []string {
	t.Helper()
	dir := os.Getenv("MAYDAY_SHARED")
	if dir == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	paths, err := filepath.Glob(filepath.Join(dir, pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no %s: %v", pattern, err)
	}
	return paths
}

func contents(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestSamples(t *testing.T) {
	crew := []mc.UserID{"tel:+15555550101", "tel:+15555550102", "tel:+15555550103"}
	calls := func(limit time.Duration, transmitters int) site.GroupCalls {
		return site.GroupCalls{
			MaxParticipants: 10, SetupLimit: 5 * time.Second, Abandon: true, MaxDuration: limit, MaxTransmitters: transmitters, HangTime: 30 * time.Second,
			Seats: map[mc.UserID]site.Seat{crew[0]: {Priority: 5}, crew[1]: {Priority: 5}, crew[2]: {Priority: 1}},
		}
	}
	configuration := func(service mc.Service, emergency, peril, normal string) (d Documents) {
		d.Calls[service] = Calls{Place{"0", 2}, site.Calls{ResourcePriority: map[mc.Priority]string{
			mc.PriorityEmergency: emergency, mc.PriorityImminentPeril: peril, mc.PriorityNormal: normal,
		}}}
		return d
	}
	samples := map[string]struct {
		Documents
		warnings, problems []string
	}{
		"cims-group-mcptt-mcvideo.xml": {Documents: Documents{Groups: []*Group{
			{Place: Place{"0", 9}, Service: mc.Video, Group: site.Group{
				ID: "tel:g101", Members: crew, Chat: true, Allow: joins.With(mc.GroupRightConferenceState, true), Calls: calls(30*time.Minute, 2),
			}},
			{Place: Place{"0", 9}, Service: mc.PTT, Group: site.Group{
				ID: "tel:g101", Members: crew, Calls: calls(time.Hour, 0),
				Allow: mc.SetOf(mc.GroupRightEmergencyAlert, mc.GroupRightEmergencyCall, mc.GroupRightImminentPerilCall,
					mc.GroupRightInitiateConference, mc.GroupRightJoinHandling, mc.GroupRightConferenceState),
			}},
		}}},
		"vectorcore-group.xml": {Documents: Documents{Groups: []*Group{{Place: Place{"0", 3}, Service: mc.PTT, Group: site.Group{
			ID: "sip:DEMO_group@example.test", Members: []mc.UserID{"sip:u1@example.test", "sip:u2@example.test"}, Chat: true,
			Allow: mc.SetOf(mc.GroupRightInitiateConference), Calls: site.GroupCalls{MaxParticipants: 200},
		}}}}, warnings: []string{"MCPTT alone", "nobody may alert", "nobody may join"}},
		"cims-mcvideo-user-profile.xml": {Documents: Documents{Profiles: []*Profile{{Place: Place{"0", 2}, Service: mc.Video, User: site.User{
			ID: crew[0], Organization: "CIMS", ProfileIndex: 1, MaxAffiliations: 10, FallbackAlertGroup: "tel:g101",
			Calls: site.UserCalls{MaxCalls: 1, Private: unreachable},
		}}}}},
		"mcop-user-profile.xml": {Documents: Documents{Profiles: []*Profile{{Place: Place{"0", 1}, Service: mc.PTT, User: site.User{
			ID: "sip:police_chief@organization.example", Organization: "organization.example", MaxAffiliations: 200,
			Affiliate: []mc.GroupID{"sip:police_heads@organization.example"}, Calls: site.UserCalls{Private: unreachable},
		}}}}, warnings: []string{"no scheme", "has no rights"}},
		"vectorcore-user-profile.xml": {Documents: Documents{Profiles: []*Profile{{Place: Place{"0", 2}, Service: mc.PTT, User: site.User{
			ID: "sip:u1@example.test", Organization: "VectorCore", MaxAffiliations: 200, Affiliate: []mc.GroupID{"sip:DEMO_group@example.test"},
			Calls: site.UserCalls{MaxCalls: 1, Private: site.PrivateCalls{Callees: []mc.UserID{"sip:u1@example.test"}, Unreachable: true}},
		}}}}, warnings: []string{"has no rights"}},
		"openmcx-user-profile-old.xml": {problems: []string{`0:2: <mcptt-user-profile> is in the namespace "urn:3gpp:ns:mcpttUserProfile:1.0"`}},
		// Neither sets a limit on devices or has a functional alias.
		"cims-mcvideo-service-config.xml": {Documents: configuration(mc.Video, "mcpttp.15", "mcpttp.8", "mcpttp.0")},
		"vectorcore-service-config.xml":   {Documents: configuration(mc.PTT, "mcptt.0", "mcptt.1", "mcptt.5")},
	}
	provisioning := regexp.MustCompile(`-(group|user-profile|service-config)`)
	for _, path := range shared(t, "samples/xml/*.xml") {
		name := filepath.Base(path)
		t.Run(name, func(t *testing.T) {
			d := read(contents(t, path))
			want, known := samples[name]
			if !known && provisioning.MatchString(name) {
				t.Fatal("the sample has no expected values")
			} else if !known {
				want.problems = []string{"is not the root of"}
			}
			expectNotes(t, d.Problems, want.problems...)
			expectNotes(t, d.Warnings, want.warnings...)
			d.Problems, d.Warnings = nil, nil
			equal(t, d, &want.Documents)
		})
	}
}

// No element of a schema may be taken for a slip in the name of one that is read.
func TestSchemaNamesAreNotSlips(t *testing.T) {
	declared := regexp.MustCompile(`<xs:element name="([^"]+)"`)
	for schema, document := range map[string]string{
		"mcptt-user-profile": profileFile, "mcvideo-user-profile": "unit-7-mcvideo.xml", "mcptt-service-config": serviceFile, "group-info": groupFile,
	} {
		prefix := map[string]string{groupFile: "gi:"}[document]
		for _, name := range declared.FindAllStringSubmatch(contents(t, shared(t, "reference/schemas/3gpp/"+schema+".xsd")[0]), -1) {
			for _, problem := range read(fixture(t, document, "</", "<"+prefix+name[1]+"/></")).Problems {
				if strings.Contains(problem.Cause, "did you mean") {
					t.Errorf("%s: %s", schema, problem.Cause)
				}
			}
		}
	}
}
