package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

const (
	unit7    = "sip:unit-7@mc.example"
	dispatch = "sip:dispatch@mc.example"
	engines  = "sip:engines@mc.example"

	besideDocuments = `domain: mc.example
documents: documents
users:
  - {id: sip:unit-7@mc.example, identity: sip:u7@ims.example, password: p, contact: "sip:u7@127.0.0.1:5071"}
  - {id: sip:dispatch@mc.example, affiliate: [sip:engines@mc.example, sip:all@mc.example]}
groups:
  - {id: sip:all@mc.example, members: [sip:unit-7@mc.example, sip:dispatch@mc.example]}
`
)

// loadBeside reads a site file "f" beside a folder of documents, in which pairs
// of old and new text are replaced. Its messages have paths relative to the file.
func loadBeside(t *testing.T, text string, edits ...string) (c *Config, messages string) {
	t.Helper()
	dir, source := t.TempDir(), filepath.Join("..", "provision", "testdata", "documents")
	if err := os.CopyFS(filepath.Join(dir, "documents"), os.DirFS(source)); err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob(filepath.Join(dir, "documents", "*"))
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		write(t, path, []byte(strings.NewReplacer(edits...).Replace(string(data))))
	}
	c, err := parse(filepath.Join(dir, "f"), []byte(text))
	if messages = fmt.Sprint(err); err == nil {
		messages = strings.Join(c.Warnings, "\n")
	}
	return c, filepath.ToSlash(strings.ReplaceAll(messages, dir+string(filepath.Separator), ""))
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestDocumentsBesideTheLists(t *testing.T) {
	c, messages := loadBeside(t, besideDocuments)
	equal(t, messages, "")
	equal(t, c.Site.User(mc.PTT, unit7), &site.User{
		ID: unit7, Identity: "sip:u7@ims.example", Contact: "sip:u7@127.0.0.1:5071", Organization: "Sécurité Civile",
		ProfileIndex: 1, MaxAffiliations: 4, MaxDevices: 2, Affiliate: []mc.GroupID{engines}, AlertGroup: engines,
		Calls:   site.UserCalls{Private: site.PrivateCalls{Unreachable: true}},
		Aliases: []mc.URI{"sip:commander@mc.example"}, Allow: mc.SetOf(mc.UserRightActivateEmergencyAlert),
	})
	equal(t, c.Site.User(mc.Video, unit7).Organization, "County Fire")
	equal(t, c.Site.IDOf("sip:u7@ims.example"), unit7)
	equal(t, c.Passwords[unit7], "p")
	// Only MCPTT has a service configuration.
	equal(t, c.Site.User(mc.PTT, dispatch).MaxDevices, 3)
	equal(t, c.Site.User(mc.Video, dispatch).MaxDevices, 0)
	equal(t, c.Site.Alias(mc.PTT, "sip:commander@mc.example").Admits(unit7), true)
	equal(t, c.Site.Alias(mc.Video, "sip:commander@mc.example").ID, "")
}

func TestDocumentsAlone(t *testing.T) {
	c, messages := loadBeside(t, "domain: d\ndocuments: [documents]")
	equal(t, c.Site.IDOf(unit7), unit7)
	equal(t, messages, "documents/engines.xml:4: warning: the member "+dispatch+" has no MCVideo profile\n"+
		"documents/engines.xml:4: warning: the member "+dispatch+" has no MCPTT profile")
}

func TestAGroupOfOneService(t *testing.T) {
	c, messages := loadBeside(t, besideDocuments, "icsi.mcvideo", "icsi.mcdata.sds")
	equal(t, messages, "")
	equal(t, c.Site.Group(mc.Video, engines).ID, "")
	equal(t, c.Site.User(mc.Video, dispatch).Affiliate, []mc.GroupID{"sip:all@mc.example"})
	equal(t, c.Site.User(mc.PTT, dispatch).Affiliate, []mc.GroupID{engines, "sip:all@mc.example"})
}

func TestAnEntryDoesNotReviveADisabledProfile(t *testing.T) {
	c, _ := loadBeside(t, besideDocuments, "<Status>true", "<Status>false")
	equal(t, c.Site.IDOf("sip:u7@ims.example"), "")
	equal(t, c.Site.User(mc.PTT, unit7).ID, "")
}

func TestEntriesAreSharedByTheServices(t *testing.T) {
	s := mustParse(t, everyKey).Site
	equal(t, s.Users(mc.PTT)[0] == s.Users(mc.Video)[0] && s.Groups(mc.PTT)[0] == s.Groups(mc.Video)[0], true)
}

func TestConflictsAndDoubts(t *testing.T) {
	edit := func(old, text string) string { return strings.Replace(besideDocuments, old, text, 1) }
	for _, c := range []struct {
		text  string
		edits []string
		want  string
	}{
		{edit("password: p", "allow: private-call"), nil, `f:4: ` + unit7 + ` has a profile at documents/unit-7-mcvideo.xml:2, so its entry here cannot have "allow"`},
		{besideDocuments + "  - id: " + engines, nil, "f:8: " + engines + " is already the ID of the group at documents/engines.xml:4"},
		{besideDocuments + "functional-aliases: {id: sip:commander@mc.example}", nil, "f:8: duplicate functional alias"},
		{"domain: d\ndocuments: documents\ngroups: {id: " + unit7 + "}", nil, "f:3: " + unit7 + " is already the ID of the user at"},
		{"domain: d\ndocuments: documents\nusers: {id: sip:a@d, identity: " + unit7 + "}", nil, "f:3: this identity is also that of the user at"},
		{"domain: d\ndocuments: documents", []string{`service uri="` + engines, `service uri="` + unit7}, "documents/engines.xml:4: " + unit7 + " is already the ID"},
		{besideDocuments, []string{dispatch, "sip:other@d"}, "f:5: " + dispatch + " is not a member of " + engines + " (documents/engines.xml:4)"},
		{besideDocuments, []string{"poc:list-service", "poc:list"}, "documents/engines.xml:2: <group> is in the namespace"},
		{"domain: d\ndocuments: documents/engines.xml", nil, `f:2: "documents/engines.xml" is not a folder`},

		{edit("groups:", "  - {id: sip:unit7@mc.example, password: p}\ngroups:"), nil, "f:6: warning: sip:unit7@mc.example has no rights: no profile has this ID"},
		{besideDocuments, []string{"</list>", `<entry uri="sip:u7@ims.example"/></list>`}, "documents/engines.xml:4: warning: the member sip:u7@ims.example is the identity of " + unit7},
		{besideDocuments, []string{"<entry><uri-entry>sip:eng", "<entry><uri-entry>sip:x"}, "documents/unit-7-mcptt.xml:2: warning: the implicit affiliation to sip:xines@mc.example is left out"},
		{besideDocuments, []string{`DedicatedGroup"><uri-entry>sip:`, `DedicatedGroup"><uri-entry>sip:x`}, "documents/unit-7-mcptt.xml:2: warning: " + unit7 + " may alert only sip:xengines"},
		{besideDocuments, []string{"<functional-alias>sip:", "<functional-alias>sip:x"}, "documents/unit-7-mcptt.xml:2: warning: " + unit7 + " cannot activate"},
	} {
		loaded, messages := loadBeside(t, c.text, c.edits...)
		if !strings.HasPrefix(messages, c.want) || (loaded != nil) != strings.Contains(c.want, "warning") {
			t.Errorf("got  %s\nwant %s", messages, c.want)
		}
	}
}

func TestEmptyFolder(t *testing.T) {
	c := mustParse(t, fmt.Sprintf("domain: d\ndocuments: %q", t.TempDir()))
	equal(t, c.Warnings, []string{filepath.Join("etc", "f") + ":2: warning: the folders provision nothing"})
}
