package provision

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestOneMistakeGivesOneProblem(t *testing.T) {
	for _, c := range []struct {
		file  string
		edits []string
		line  int
		cause string
	}{
		{profileFile, []string{"mcptt:user-profile", "ns:profile"}, 2, "belongs in urn:3gpp:mcptt:user-profile:1.0"},
		{profileFile, []string{"mcptt:user-profile", "ns:mcvideo:user-profile"}, 2, "belongs in urn:3gpp:mcptt:user-profile:1.0"},
		{profileFile, []string{"mcptt:user-profile", "ns:mcdata:user-profile"}, 2, "belongs in urn:3gpp:mcptt:user-profile:1.0"},
		{profileFile, []string{` xmlns="urn:3gpp:mcptt:user-profile:1.0"`, ""}, 2, "is in no namespace"},
		{profileFile, []string{"mcptt-user-profile", "html"}, 2, "not the root of"},
		{profileFile, []string{"MCPTTUserID", "mcptt-id"}, 2, "names no user"},
		{profileFile, []string{"<uri-entry>" + unit7 + "</uri-entry>", unit7}, 6, "needs a <uri-entry>"},
		{profileFile, []string{">" + unit7, ">unit 7"}, 6, "a URI cannot contain"},
		{profileFile, []string{">" + unit7, ">"}, 6, "has no URI"},
		{profileFile, []string{"DedicatedGroup", "Dedicated"}, 9, "unknown entry-info"},
		{profileFile, []string{"Civile", strings.Repeat("x", 300)}, 12, "longer than"},
		{profileFile, []string{">4<", ">-1<"}, 15, "whole number from 0"},
		{profileFile, []string{">2<", ">0<"}, 19, "whole number from 1"},
		{profileFile, []string{"</OnNetwork>", "<MaxAffiliationsN2>5</MaxAffiliationsN2></OnNetwork>"}, 21, "twice: the first is on line 15"},
		{profileFile, []string{"cp:ruleset", "ruleset"}, 22, "belongs in " + policySpace},
		{profileFile, []string{"ns:common-policy", "ns:policy"}, 22, "belongs in " + policySpace},
		{profileFile, []string{"xmlns:cp", "xmlns:c"}, 22, `prefix "cp"`},
		{profileFile, []string{"cp:actions", "actions"}, 24, "belongs in " + policySpace},
		{profileFile, []string{"<cp:actions>", "<cp:when/><cp:actions>"}, 24, "<when> cannot stand in <rule>"},
		{profileFile, []string{"allow-activate", "cp:allow-activate"}, 25, "belongs in urn:3gpp:mcptt"},
		{profileFile, []string{"allow-activate", "allow-activte"}, 25, "did you mean <allow-activate-emergency-alert>?"},
		{profileFile, []string{"alert>true", "alert>yes"}, 25, "neither true nor false"},
		{profileFile, []string{"alert>true", "alert>"}, 25, "neither true nor false"},

		{groupFile, []string{"<list-service ", "<other ", "</list-service>", "</other>"}, 2, "no <list-service>"},
		{groupFile, []string{` uri="` + engines + `"`, ""}, 4, "has no URI"},
		{groupFile, []string{"</list>", `<external anchor="x"/></list>`}, 8, "not supported"},
		{groupFile, []string{"gi:allow-MCPTT", "allow-MCPTT"}, 13, "belongs in " + groupSpace},
		{groupFile, []string{"allow-MCPTT", "allow-mcptt"}, 13, "did you mean <allow-MCPTT-emergency-alert>?"},
		{groupFile, []string{"<cp:one ", "<cp:many><cp:except/></cp:many><cp:one "}, 18, "<except> has no URI"},
		{groupFile, []string{"<cp:one ", strings.Repeat("<cp:many/>", maxConditions) + "<cp:one "}, 18, "more than 1024 rules"},
		{serviceFile, []string{"service-configuration-params", "params"}, 2, "no <service-configuration-params>"},
		{serviceFile, []string{"functional-alias>", "name>"}, 7, "needs a <functional-alias>"},

		{profileFile, []string{"?>", `?><!DOCTYPE a [<!ENTITY b "c">]>`}, 1, "DTD"},
		{profileFile, []string{"UTF-8", "EBCDIC"}, 1, `"EBCDIC" is unknown`},
		{profileFile, []string{"?>\n", "?>\n\nExported today\n"}, 3, "text outside"},
		{profileFile, []string{"<Status>", strings.Repeat("<a>", maxDepth)}, 4, "nested more than"},
		{profileFile, []string{"<Status>", strings.Repeat(" ", maxSize)}, 1, "larger than"},
		{profileFile, []string{"<Status>", `<Status a="1" a="2">`}, 4, "twice"},
		{profileFile, []string{`"DedicatedGroup"`, "“DedicatedGroup”"}, 9, "straight quotes"},
		{profileFile, []string{"Civile", "& Rescue"}, 12, "&amp;"},
		{profileFile, []string{"é", "\xe9"}, 12, "save the file as UTF-8"},
		{profileFile, []string{"<Status>", strings.Repeat("<a/>", maxElements)}, 4, "more than 1000000 elements"},
		{profileFile, []string{"</Common>", ""}, 30, "<Common> closed by"},
		{profileFile, []string{"</mcptt-user-profile>\n", ""}, 30, "unexpected EOF"},
		{profileFile, []string{"</mcptt-user-profile>", "</mcptt-user-profile><a/>"}, 30, "second root"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			problems := read(fixture(t, c.file, c.edits...)).Problems
			expectNotes(t, problems, c.cause)
			expectNotes(t, problems, fmt.Sprintf("0:%d: ", c.line))
		})
	}
}

func TestDuplicates(t *testing.T) {
	group, service := fixture(t, groupFile), fixture(t, serviceFile)
	expectNotes(t, read(group, group, service, service).Problems,
		"1:4: duplicate group "+engines+": the first is at 0:4", "3:2: duplicate MCPTT service configuration: the first is at 2:2")
}

func TestAFileHasFewNotes(t *testing.T) {
	d := read(fixture(t, groupFile, "</list>", strings.Repeat("\n<entry/>", 2*maxNotes)+"</list>"), "")
	equal(t, len(d.Problems), maxNotes+1)
}

func TestFileAsPeopleSaveIt(t *testing.T) {
	edit := func(edits ...string) string { return fixture(t, profileFile, edits...) }
	save := func(e encoding.Encoding, edits ...string) string {
		text, err := e.NewEncoder().String(edit(edits...))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	want := mustRead(t, edit()).Profiles[0].User
	for name, text := range map[string]string{
		"UTF-8 with a mark":          "\ufeff" + edit(),
		"UTF-16 with a mark":         save(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-8", "UTF-16"),
		"UTF-16 declared as UTF-8":   save(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-8 declared as UTF-16":   edit("UTF-8", "utf-16"),
		"UTF-8 declared as Latin-1":  edit("UTF-8", "ISO-8859-1"),
		"Latin-1":                    save(charmap.ISO8859_1, "UTF-8", "ISO-8859-1"),
		"Windows-1252":               save(charmap.Windows1252, `"UTF-8"`, "'windows-1252'"),
		"CRLF":                       edit("\n", "\r\n"),
		"CR":                         edit("\n", "\r"),
		"a blank line first":         "\n " + edit(),
		"non-breaking spaces":        edit(" ", "\u00a0"),
		"space around values":        edit(">sip:", ">\n  sip:", "</", " </", "Sécurité ", "Sécurité\n\t", `Group"`, `Group "`),
		"references, CDATA, comment": edit("é", "&#233;", ">4<", "><![CDATA[4]]><!-- N2 --><"),
		"capitals":                   edit("true", "True"),
	} {
		t.Run(name, func(t *testing.T) { equal(t, mustRead(t, text).Profiles[0].User, want) })
	}
	equal(t, mustRead(t, save(korean.EUCKR, "UTF-8", "EUC-KR", "Sécurité Civile", "소방청")).Profiles[0].User.Organization, "소방청")
	expectNotes(t, read(save(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM))).Problems, "UTF-32")
}

func FuzzDocument(f *testing.F) {
	for _, name := range []string{profileFile, groupFile, serviceFile} {
		f.Add(fixture(f, name))
	}
	f.Fuzz(func(t *testing.T, text string) {
		d := read(text)
		for _, n := range append(d.Warnings, d.Problems...) {
			if n.Line < 1 || n.Cause == "" || strings.ContainsAny(n.Cause, "\r\n") {
				t.Errorf("not one located line: %q", describe([]Note{n}))
			}
		}
		if len(d.Profiles)+len(d.Groups)+len(d.defined)+len(d.Warnings)+len(d.Problems) == 0 {
			t.Error("the document was dropped in silence")
		}
	})
}
