package provision

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

const (
	unit7    = "sip:unit-7@mc.example"
	dispatch = "sip:dispatch@mc.example"
	engines  = "sip:engines@mc.example"

	profileFile = "unit-7-mcptt.xml"
	groupFile   = "engines.xml"
	serviceFile = "mcptt-service.xml"
)

var (
	raise  = mc.SetOf(mc.UserRightActivateEmergencyAlert)
	joins  = mc.SetOf(mc.GroupRightInitiateConference, mc.GroupRightJoinHandling)
	alerts = mc.SetOf(mc.GroupRightEmergencyAlert)

	unreachable = site.PrivateCalls{Unreachable: true}
)

// fixture returns a file of testdata, with pairs of old and new text replaced.
func fixture(t testing.TB, name string, edits ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "documents", name))
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(edits); i += 2 {
		if !strings.Contains(string(data), edits[i]) {
			t.Fatalf("%s has no %q", name, edits[i])
		}
	}
	return strings.NewReplacer(edits...).Replace(string(data))
}

// read reads texts as the files "0", "1" and so on.
func read(texts ...string) *Documents {
	d := &Documents{defined: map[definition]Place{}}
	for i, text := range texts {
		d.add(fmt.Sprint(i), []byte(text))
	}
	d.chooseProfiles()
	return d
}

func mustRead(t *testing.T, texts ...string) *Documents {
	t.Helper()
	d := read(texts...)
	if len(d.Problems) > 0 {
		t.Fatal(describe(d.Problems))
	}
	return d
}

func describe(notes []Note) []string {
	var lines []string
	for _, n := range notes {
		lines = append(lines, fmt.Sprintf("%s: %s", n.Place, n.Cause))
	}
	return lines
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	options := cmp.Options{
		cmpopts.IgnoreUnexported(Documents{}, Profile{}), cmpopts.EquateEmpty(),
		cmpopts.EquateComparable(mc.Set[mc.UserRight]{}, mc.Set[mc.GroupRight]{}),
	}
	if diff := cmp.Diff(want, got, options); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

// expectNotes checks that each note has its part of a cause, and that there are no others.
func expectNotes(t *testing.T, notes []Note, causes ...string) {
	t.Helper()
	got := describe(notes)
	for i, cause := range causes {
		if i < len(got) && strings.Contains(got[i], cause) {
			got[i] = cause
		}
	}
	equal(t, got, causes)
}

func TestEveryValue(t *testing.T) {
	folder := filepath.Join("testdata", "documents")
	at := func(name string, line int) Place { return Place{filepath.Join(folder, name), line} }
	members := []mc.UserID{dispatch, unit7}
	equal(t, Read(folder), &Documents{
		Profiles: []*Profile{{Place: at(profileFile, 2), Service: mc.PTT, User: site.User{
			ID: unit7, Organization: "Sécurité Civile", ProfileIndex: 1, MaxAffiliations: 4, MaxDevices: 2, Affiliate: []mc.GroupID{engines},
			AlertGroup: engines, Aliases: []mc.URI{"sip:commander@mc.example"}, Allow: raise, Calls: site.UserCalls{Private: unreachable},
		}}, {Place: at("unit-7-mcvideo.xml", 2), Service: mc.Video, User: site.User{
			ID: unit7, Organization: "County Fire", ProfileIndex: 1, MaxAffiliations: 1, Allow: raise.With(mc.UserRightCancelEmergencyAlert, true),
			FallbackAlertGroup: engines,
			Calls: site.UserCalls{
				MaxCalls: 3, EmergencyGroup: engines, PerilGroup: "sip:ladders@mc.example", SelectsFor: []mc.UserID{dispatch}, Private: unreachable,
			},
		}}},
		Groups: []*Group{{Place: at(groupFile, 4), Service: mc.Video, Group: site.Group{
			ID: engines, Members: members, Chat: true, Grants: map[mc.UserID]mc.Set[mc.GroupRight]{unit7: alerts}, Allow: joins,
			Calls: site.GroupCalls{
				MaxParticipants: 20, SetupLimit: 7500 * time.Millisecond, Abandon: true, MaxDuration: 10 * time.Minute,
				Seats: map[mc.UserID]site.Seat{dispatch: {Priority: 9}},
			},
		}}, {Place: at(groupFile, 4), Service: mc.PTT, Group: site.Group{
			ID: engines, Members: members, Allow: joins.With(mc.GroupRightEmergencyAlert, true).With(mc.GroupRightConferenceState, true),
			Calls: site.GroupCalls{
				MaxParticipants: 20, MinimumToStart: 1, MinimumAffiliated: 2, SetupLimit: 7500 * time.Millisecond, Abandon: true, MaxDuration: time.Hour,
				Seats: map[mc.UserID]site.Seat{dispatch: {Priority: 9, Required: true, MustAffiliate: true}},
			},
		}}},
		Calls: [...]Calls{mc.PTT: {at(serviceFile, 2), site.Calls{
			EmergencyLimit: 24 * time.Hour, ResourcePriority: map[mc.Priority]string{mc.PriorityEmergency: "mcpttq.14"},
		}}},
		Aliases: []*Alias{{at(serviceFile, 8), mc.PTT, site.Alias{
			ID: "sip:commander@mc.example", Users: []mc.UserID{unit7}, MaxUsers: 1, TakeOver: true,
		}}},
		MaxDevices: [...]int{mc.PTT: 3, mc.Video: 0},
	})
}

func TestConditions(t *testing.T) {
	const one = `<cp:one id="` + unit7 + `"/>`
	identity := func(content string) string { return "<cp:identity>" + content + "</cp:identity>" }
	for conditions, want := range map[string][2]bool{ // unit 7, dispatch
		"":                                  {true, true},
		"<is-list-member/>":                 {true, true},
		identity(one) + "<is-list-member/>": {true, false},
		identity(one + `<cp:one id="SIP:dispatch@MC.example"/>`): {true, true},
		identity(one) + identity(`<cp:one id="`+dispatch+`"/>`):  {false, false},
		identity(`<cp:many/>`):                                          {true, true},
		identity(`<cp:many domain="MC.example"/>`):                      {true, true},
		identity(`<cp:many domain="other.example"/>` + one):             {true, false},
		identity(`<cp:many><cp:except id="` + unit7 + `"/></cp:many>`):  {false, true},
		identity(`<cp:many><cp:except domain="mc.example"/></cp:many>`): {false, false},
		identity(""): {false, false},
		identity(one) + `<cp:sphere value="work"/>`:                             {false, false},
		`<cp:validity><cp:from>2020-01-01T00:00:00Z</cp:from></cp:validity>`:    {false, false},
		`<is-list-member/><v:on-duty xmlns:v="urn:example:vendor"></v:on-duty>`: {false, false},
	} {
		g := mustRead(t, fixture(t, groupFile, identity(one), conditions)).Groups[0].Group
		if got := [2]bool{g.Allows(unit7, mc.GroupRightEmergencyAlert), g.Allows(dispatch, mc.GroupRightEmergencyAlert)}; got != want {
			t.Errorf("%s: allows %v, want %v", conditions, got, want)
		}
	}
}

func TestAnyRuleThatAppliesMayGrant(t *testing.T) {
	rule := func(who, right, value string) string {
		return fmt.Sprintf(`<cp:rule id="r"><cp:conditions><cp:identity><cp:one id=%q/></cp:identity></cp:conditions>`+
			`<cp:actions><allow-%s>%s</allow-%[2]s></cp:actions></cp:rule>`, who, right, value)
	}
	d := mustRead(t, fixture(t, profileFile, "</cp:ruleset>", rule(unit7, "activate-emergency-alert", "false")+
		rule(unit7, "cancel-emergency-alert", "1")+rule(dispatch, "private-call", "true")+"</cp:ruleset>"))
	equal(t, d.Profiles[0].User.Allow, raise.With(mc.UserRightCancelEmergencyAlert, true))
}

func TestProfileHabits(t *testing.T) {
	const right = "<allow-activate-emergency-alert>true</allow-activate-emergency-alert>"
	same := func(*site.User) {}
	noRights := func(u *site.User) { u.Allow = mc.Set[mc.UserRight]{} }
	for name, c := range map[string]struct {
		edits   []string
		change  func(*site.User)
		warning []string
	}{
		"no declaration":      {[]string{`<?xml version="1.0" encoding="UTF-8"?>`, ""}, same, nil},
		"loose attributes":    {[]string{`<Common index="1"`, `<Common index="token" xml:lang=""`}, same, nil},
		"XUI is not a user":   {[]string{`XUI-URI="sip:`, `XUI-URI="urn:uuid:`}, same, nil},
		"XUI is another":      {[]string{`XUI-URI="sip:`, `XUI-URI="sip:x`}, same, []string{"0:2: XUI-URI is sip:xunit-7"}},
		"no scheme":           {[]string{"<entry><uri-entry>sip:e", "<entry><uri-entry>e"}, same, []string{"0:16: the URI has no scheme"}},
		"right in anyExt":     {[]string{right, "<anyExt>" + right + "</anyExt>"}, same, nil},
		"no anyExt":           {[]string{"<anyExt>", "", "</anyExt>", ""}, same, nil},
		"empty conditions":    {[]string{"<cp:actions>", "<cp:conditions/><cp:actions>"}, same, nil},
		"no ruleset":          {[]string{"<cp:ruleset>", "<!--", "</cp:ruleset>", "-->"}, noRights, []string{"has no rights"}},
		"a vendor's right":    {[]string{"<allow-activate-emergency-alert>", `<allow-activate-emergency-alert xmlns="urn:v">`}, noRights, []string{`0:25: <allow-activate-emergency-alert> is in the namespace "urn:v"`}},
		"a vendor's element":  {[]string{"</Common>", `</Common><Common xmlns="urn:v"/>`}, same, []string{"is ignored"}},
		"no entry-info":       {[]string{` entry-info="DedicatedGroup"`, ""}, func(u *site.User) { u.AlertGroup = "" }, []string{"may alert any"}},
		"private entry-info":  {[]string{"DedicatedGroup", "LocallyDetermined"}, func(u *site.User) { noRights(u); u.AlertGroup = "" }, []string{"activate-emergency-alert in no group"}},
		"N2 of 0 is not none": {[]string{">4<", ">0<"}, func(u *site.User) { u.MaxAffiliations = site.NoAffiliations }, []string{"N2 is 0"}},
	} {
		t.Run(name, func(t *testing.T) {
			want := mustRead(t, fixture(t, profileFile)).Profiles[0].User
			c.change(&want)
			d := mustRead(t, fixture(t, profileFile, c.edits...))
			equal(t, d.Profiles[0].User, want)
			expectNotes(t, d.Warnings, c.warning...)
		})
	}
}

func TestGroupHabits(t *testing.T) {
	clean := mustRead(t, fixture(t, groupFile)).Groups
	t.Run("no services", func(t *testing.T) {
		d := mustRead(t, fixture(t, groupFile, "<oxe:supported-services>", "<!--", "</oxe:supported-services>", "-->"))
		equal(t, d.Groups, clean[1:])
		expectNotes(t, d.Warnings, "MCPTT alone")
	})
	t.Run("MCData alone", func(t *testing.T) {
		d := mustRead(t, fixture(t, groupFile, "icsi.mcptt", "icsi.mcdata.sds", "icsi.mcvideo", "icsi.mcdata.fd"))
		equal(t, d.Groups, nil)
		expectNotes(t, d.Warnings, "left out")
	})
	t.Run("elements out of place, and a member twice", func(t *testing.T) {
		equal(t, mustRead(t, fixture(t, groupFile,
			"allow-initiate-conference", "cp:allow-initiate-conference",
			"</entry>", "<participant-type>crew</participant-type></entry>",
			"</list>", `<entry xmlns="`+resourceSpace+`" uri="`+unit7+`"/></list>`)).Groups, clean)
	})
	t.Run("an MCVideo ID of its own", func(t *testing.T) {
		d := mustRead(t, fixture(t, groupFile, `-id uri="`+unit7, `-id uri="tel:+1-555-0107`))
		equal(t, d.Groups[0].Group.Members, []mc.UserID{dispatch, "tel:+15550107"})
		equal(t, d.Groups[0].Group.Grants, map[mc.UserID]mc.Set[mc.GroupRight]{"tel:+15550107": alerts})
		equal(t, d.Groups[1], clean[1])
	})
	t.Run("disabled and preconfigured", func(t *testing.T) {
		d := mustRead(t, fixture(t, groupFile, "</list>", "</list><gi:on-network-disabled/><gi:preconfigured-group-use-only>true</gi:preconfigured-group-use-only>"))
		for _, g := range d.Groups {
			equal(t, g.Group.Calls.Disabled && g.Group.PreconfiguredOnly, true)
		}
		expectNotes(t, d.Warnings, "0:8: the group is disabled")
	})
	t.Run("no word on alerts", func(t *testing.T) {
		d := mustRead(t, fixture(t, groupFile, "mcvideo-allow-emergency-alert", "allow-MCVideo-emergency-alert"))
		expectNotes(t, d.Warnings, "nobody may alert the group in MCVideo")
	})
}

func TestWhatHasNoEffect(t *testing.T) {
	d := mustRead(t, fixture(t, serviceFile, "<on-network>", "<on-network><signalling-protection>"+
		"<integrity-protection>true</integrity-protection></signalling-protection><T1>soon</T1>"),
		`<mcptt-UE-configuration xmlns="urn:3gpp:mcptt:mcpttUEConfig:1.0"/>`,
		`<service-configuration-info xmlns="urn:3gpp:ns:mcdataServiceConfig:1.0"/>`)
	expectNotes(t, d.Warnings, "decide on XML protection", "1:1: <mcptt-UE-configuration> is of no use", "2:1: <service-configuration-info> is of no use")
}

func TestSeveralProfilesOfOneUser(t *testing.T) {
	plain := fixture(t, profileFile)
	selected := fixture(t, profileFile, "</Status>", "</Status><Pre-selected-indication/>")
	disabled := strings.Replace(selected, "<Status>true", "<Status>false", 1)
	for want, texts := range map[string][]string{"0": {selected, plain}, "1": {disabled, plain, disabled}, "2": {plain, plain, selected}} {
		d := mustRead(t, texts...)
		equal(t, len(d.Profiles), 1)
		equal(t, d.Profiles[0].File, want)
	}
	equal(t, mustRead(t, disabled).Profiles[0].Disabled, true)
	for _, text := range []string{plain, selected} {
		expectNotes(t, read(text, text).Problems, "1:2: "+unit7+" has another MCPTT profile at 0:2")
	}
}

func TestFolders(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"users/a/PROFILE.XML": fixture(t, profileFile), "group.xml.txt": fixture(t, groupFile),
		".git/old.xml": "old", "._group.xml": "fork", "broken.xml": "",
	} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	d := Read(dir, filepath.Join(dir, "absent"))
	equal(t, len(d.Profiles), 1)
	expectNotes(t, d.Warnings, "group.xml.txt:1: the name does not end in .xml")
	expectNotes(t, d.Problems, "broken.xml:1: the file holds no XML", "absent:1: ")
}
