package provision

import (
	"testing"
	"time"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

func uriEntry(name string) string { return "<uri-entry>sip:" + name + "@mc.example</uri-entry>" }

// privateProfile is the MCPTT profile with all that private calls read, and further actions.
func privateProfile(t *testing.T, usage, actions string) string {
	t.Helper()
	entry := func(name string) string { return `<entry entry-info="` + usage + `">` + uriEntry(name) + "</entry>" }
	return fixture(t, profileFile,
		"<MCPTT-group-call>", "<PrivateCall><PrivateCallList><PrivateCallURI>"+uriEntry("a")+"</PrivateCallURI></PrivateCallList>"+
			"<EmergencyCall><MCPTTPrivateRecipient>"+entry("b")+"</MCPTTPrivateRecipient></EmergencyCall></PrivateCall><MCPTT-group-call>",
		"<MaxAffiliationsN2>", "<PrivateEmergencyAlert>"+entry("c")+"</PrivateEmergencyAlert>"+
			"<anyExt><IncomingPrivateCallList><PrivateCallURI>"+uriEntry("d")+"</PrivateCallURI></IncomingPrivateCallList></anyExt><MaxAffiliationsN2>",
		uriEntry("commander"), uriEntry("commander")+"<anyExt><ListOfAllowedFAsToCall><entry>"+uriEntry("e")+"</entry></ListOfAllowedFAsToCall>"+
			"<ListOfAllowedFAsToBeCalledFrom><entry>"+uriEntry("f")+"</entry></ListOfAllowedFAsToBeCalledFrom></anyExt>",
		"<cp:actions>", "<cp:actions>"+actions)
}

func allow(names ...string) (actions string) {
	for _, name := range names {
		actions += "<allow-" + name + ">true</allow-" + name + ">"
	}
	return actions
}

func TestPrivateCalls(t *testing.T) {
	aliases := map[mc.Alias]site.AliasCalls{"sip:commander@mc.example": {Callees: []mc.Alias{"sip:e@mc.example"}, Callers: []mc.Alias{"sip:f@mc.example"}}}
	t.Run("narrowed", func(t *testing.T) {
		equal(t, mustRead(t, privateProfile(t, "UsePreConfigured", "")).Profiles[0].User.Calls.Private, site.PrivateCalls{
			Callees: []mc.UserID{"sip:a@mc.example"}, Callers: []mc.UserID{"sip:d@mc.example"}, Unreachable: true,
			EmergencyRecipient: "sip:b@mc.example", AlertRecipient: "sip:c@mc.example", Aliases: aliases,
		})
	})
	t.Run("open", func(t *testing.T) {
		u := mustRead(t, privateProfile(t, "LocallyDetermined",
			allow("private-call-to-any-user", "private-call-participation", "manual-commencement", "force-auto-answer")+
				"<anyExt>"+allow("to-receive-private-call-from-any-user", "request-first-to-answer-call")+"</anyExt>")).Profiles[0].User
		equal(t, u.Calls.Private, site.PrivateCalls{Aliases: aliases})
		equal(t, u.Allow, mc.SetOf(mc.UserRightActivateEmergencyAlert,
			mc.UserRightManualCommencement, mc.UserRightForceAutoAnswer, mc.UserRightRequestFirstToAnswerCall))
	})
	t.Run("an entry for groups", func(t *testing.T) {
		d := mustRead(t, privateProfile(t, "DedicatedGroup", ""))
		equal(t, d.Profiles[0].User.Calls.Private.AlertRecipient, unit7)
		expectNotes(t, d.Warnings, "activate-emergency-alert toward no user")
	})
	t.Run("an unknown entry", func(t *testing.T) {
		expectNotes(t, read(privateProfile(t, "Any", "")).Problems, `unknown entry-info "Any"`, `unknown entry-info "Any"`)
	})
	t.Run("MCVideo's list", func(t *testing.T) {
		d := mustRead(t, fixture(t, "unit-7-mcvideo.xml", "<MCVideo-group-call>", "<PrivateCall><PrivateCallList><PrivateCallOnNetwork><PrivateCallURI>"+
			uriEntry("a")+"</PrivateCallURI></PrivateCallOnNetwork><PrivateCallOffNetwork/></PrivateCallList></PrivateCall><MCVideo-group-call>"))
		equal(t, d.Profiles[0].User.Calls.Private.Callees, []mc.UserID{"sip:a@mc.example"})
	})
	t.Run("the longer limit", func(t *testing.T) {
		d := mustRead(t, fixture(t, serviceFile, "<emergency-call>", "<private-call><max-duration-with-floor-control>PT5M</max-duration-with-floor-control>"+
			"<max-duration-without-floor-control>PT9M</max-duration-without-floor-control></private-call><emergency-call>"))
		equal(t, d.Calls[mc.PTT].PrivateLimit, 9*time.Minute)
	})
}
