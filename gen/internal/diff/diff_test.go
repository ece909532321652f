package diff

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/mayday/mayday/gen/internal/coverage"
	"github.com/mayday/mayday/gen/internal/document"
	"github.com/mayday/mayday/gen/internal/lock"
	"github.com/mayday/mayday/gen/internal/prose"
	"github.com/mayday/mayday/gen/internal/table"
)

// An invented specification, and a table of it.
const (
	warnings = `4.4.2 Warning texts
| 100 | the bell is broken | Nobody can hear it. |
| 102 | the door is stuck | Nobody can open it. |
`
	arrive = "When a visitor comes to the front door of the house, the porter:\n"
	look   = "1) shall look through the window to see who has come, as in TS 9.9 [3];\n"
	ring   = "2) if the visitor is expected by the family, shall ring the bell in the hall:\n"
	once   = "a) once for a neighbour from the same street; and\n"
	twice  = "b) twice for anyone who has travelled from another town;\n"
	open   = "3) shall open the door as described in clause 5.2; and\n"
	book   = "4) shall write the name of the visitor in the book that lies on the table.\n"
	leave  = "When the visitor leaves again, the porter shall note the time in the margin.\n"
	bells  = "5.1 Bells\n" + arrive + look + ring + once + twice + open + book + leave

	doorSteps = `To open any door that leads to the street, whoever holds the key:
1) shall turn the key to the left until it stops;
2) shall draw back the upper bolt and then the lower one; and
3) may take off the chain.
`
	doors = "5.2 Doors\n" + doorSteps
	whole = warnings + "5 Visits\n" + bells + doors + "5.3 Windows\nWindows stay shut.\n5.4 Roofs\nRoofs leak.\n"

	source = `profile standard "1.1" "1.2"
profile title "MCVideo" "MCPTT"
warning 100 "the bell is broken"
warning 102 "the door is stuck"
role porter
clause Visit video 5.1 ptt 6.1 at porter
on event
  1) by "the window"
  2)
    a) by "the bell"
    b) by "the bell"
  3) by "the door"
  +own) by "us"
  4) by "the book"
  ~leave) by "the clock"
`
)

func parse(t testing.TB, file string) *prose.Text {
	t.Helper()
	paragraphs, err := document.Read(strings.NewReader(file))
	if err != nil {
		t.Skip(err) // Only fuzzing gets here.
	}
	return prose.Parse(paragraphs)
}

func standard(t testing.TB, source string) *coverage.Standard {
	t.Helper()
	tbl, err := table.Load(fstest.MapFS{"s/t.spec": {Data: []byte(source)}}, "s")
	if err != nil {
		t.Fatal(err)
	}
	scope := &lock.Scope{Roots: append(coverage.Roots(tbl, tbl.Standards()[table.Video]), lock.Root{Number: prose.WarningClause})}
	built, err := lock.Build("1.1", "1.0.0", parse(t, whole), scope)
	if err != nil {
		t.Fatal(err)
	}
	l, err := lock.Parse("1.1", built.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	return coverage.Of(tbl, table.Video, l, scope)
}

// brief is a line for each change, and for each clause that has none.
func brief(r *Report) []string {
	var lines []string
	for _, c := range r.Clauses {
		if len(c.Changes) == 0 && (!r.Whole || c.Verdict == Withdrawn) {
			lines = append(lines, strings.TrimSpace(c.Number+" "+string(c.Verdict)))
		}
		for _, ch := range c.Changes {
			line := strings.Join(strings.Fields(fmt.Sprint(c.Number, " ", ch.Kind, " ", ch.Was, " ", ch.Step, " ", ch.Insert, " ", strings.TrimPrefix(ch.At, "s/t.spec"))), " ")
			if ch.Skeleton != "" {
				line += "|" + ch.Skeleton
			}
			lines = append(lines, line)
		}
	}
	return lines
}

func edit(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

func TestCompare(t *testing.T) {
	const (
		todo   = ` [video] missing "not yet written"`
		refuse = `2A) if it is night, shall reject the visitor with a SIP 403 response and the warning "102 the door is stuck";` + "\n"
		dog    = "shall call the dog back into its kennel:\n"
	)
	for name, c := range map[string]struct {
		file string
		want []string
	}{
		"nothing":               {bells, []string{"5.1 unchanged"}},
		"an editor's changes":   {edit(bells, "clause", "subclause", "[3]", "[12]", "; and", ";", ") ", ")\n", "hall:\n", "hall:\nNOTE: It is loud.\n"), []string{"5.1 unchanged"}},
		"a step is inserted":    {edit(bells, open, refuse+open), []string{"5.1 added 2A) after :11|  2A)" + todo + "   # reject 403 warning 102"}},
		"a first step":          {edit(bells, look, "0) "+dog+look), []string{"5.1 added 0) before :8|  0)" + todo}},
		"a step with its own":   {edit(bells, book, "x) "+dog+"a) by name;\n"+book), []string{"5.1 added x) after :12|  x)" + todo, "5.1 added x)a) after :12|    a)" + todo}},
		"a first sub-step":      {edit(bells, once, "a0) never for a cat;\n"+once), []string{"5.1 added 2)a0) after :9|    a0)" + todo}},
		"a step is removed":     {edit(bells, twice, ""), []string{"5.1 removed 2)b) :11"}},
		"the last is removed":   {edit(bells, book, "", leave, ""), []string{"5.1 removed 4) :14", "5.1 removed :15"}},
		"one word":              {edit(bells, "shall write", "may write"), []string{"5.1 reworded 4) :14"}},
		"every word":            {edit(bells, book, "4) "+dog), []string{"5.1 reworded 4) :14"}},
		"and becomes or":        {edit(bells, "street; and", "street; or"), []string{"5.1 reworded 2)a) :10"}},
		"unnumbered prose":      {edit(bells, "front", "back", "the time", "the date"), []string{"5.1 reworded :7", "5.1 reworded :15"}},
		"a paragraph is added":  {bells + "At dawn the porter shall sleep.\n", []string{"5.1 added :15"}},
		"renumbering":           {edit(bells, "2) if", "2) "+dog+"3) if", "3) shall", "4) shall", "4) shall", "5) shall"), []string{"5.1 added 2) after :8|  2)" + todo, "5.1 relabelled 2) 3) :9", "5.1 relabelled 3) 4) :12", "5.1 relabelled 4) 5) :14"}},
		"reworded and moved on": {edit(bells, open, "", "4) shall write the name", "3) shall write the age"), []string{"5.1 removed 3) :12", "5.1 reworded 4) 3) :14"}},
		"two steps swap":        {edit(bells, open, "3"+book[1:], book, "4"+open[1:]), []string{"5.1 relabelled 4) 3) :14", "5.1 relabelled 3) 4) :12"}},
		"a step sinks":          {edit(bells, "3) shall", "c) shall"), []string{"5.1 relabelled 3) 2)c) :12"}},
		"flattened labels":      {edit(bells, "b) twice", "b6) twice"), []string{"5.1 relabelled 2)b) 2)b6) :11"}},
		"a lost label":          {edit(bells, "3) shall", ")\nshall"), []string{"5.1 unchanged"}},
		"warnings": {
			edit(warnings, "is broken", "is cracked", "| 102", "| 101 | no porter | He is out. |\n| 102"),
			[]string{"4.4.2 reworded 100 :3", `4.4.2 added 101 after :3|warning 101 [video] "no porter"`},
		},
		"a clause that is only invoked": {edit(doors, "left", "right"), []string{"5.2 reworded 1) :6"}},
		"clauses out of scope":          {"5.3 Windows\nWindows open.\n5.9 Cellars\n1) shall be dry.\n", []string{"5.3 not_covered", "5.9 not_covered"}},
		"a withdrawn clause":            {"5.1 Void\n", []string{"5.1 withdrawn"}},
		"a table of contents":           {"5.1 Bells 12\n5.2 Doors 13\n" + bells + doors, []string{"5.1 unchanged", "5.2 unchanged"}},
		"a gap hides steps":             {"5.1 Bells\n" + arrive + "[...]\n" + twice + "c) never for a cat;\n" + open + "...\n", []string{"5.1 added 2)c) after :11|    c)" + todo}},
		"only new steps after a gap":    {"5.1 Bells\n[...]\n5) " + dog + "[...]\n", []string{"5.1 added 5) :6|  5)" + todo}},
		"no heading":                    {"*** Next change ***\n" + edit(bells, "5.1 Bells\n", "", twice, ""), []string{"5.1 removed 2)b) :11"}},
		"no heading after a gap":        {bells + "[...]\n" + doorSteps, []string{"5.1 unchanged", "5.2 unchanged"}},
		"no heading and no mark":        {bells + edit(doorSteps, "may", "shall"), []string{"5.1 unchanged", "5.2 reworded 3) :6"}},
		"no headings at all":            {edit(bells, "5.1 Bells\n", "") + doorSteps, []string{"5.1 unchanged", "5.2 unchanged"}},
		"a passage of something else":   {bells + "*** Next change ***\nThe cook:\n1) " + dog, []string{"5.1 unchanged", "unrecognised"}},
		"an unassigned number":          {"5.x Doors\n" + doorSteps, []string{"5.2 unchanged"}},
		"a copy under a new title":      {"5.x Gates\n" + doorSteps, []string{"5.x not_covered"}},
		"a new number":                  {"5.7 Doors\n" + doorSteps, []string{"5.2 changed"}},
		"the whole text":                {whole, nil},
		"a change history":              {whole + "5.1 Bells\nCorrected in June.\n", nil},
		"a new version":                 {edit(whole, doors, "", "shall write", "may write", "leak", "hold"), []string{"5.1 reworded 4) :14", "5.2 withdrawn"}},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := Compare(standard(t, source), parse(t, c.file))
			if err != nil {
				t.Fatal(err)
			}
			if d := cmp.Diff(c.want, brief(r)); d != "" {
				t.Errorf("(-want +got)\n%s\n%s", d, r)
			}
			quiet := true
			for _, line := range c.want {
				quiet = quiet && (strings.HasSuffix(line, " unchanged") || strings.HasSuffix(line, " not_covered"))
			}
			if r.Changed == quiet {
				t.Errorf("Changed is %v", r.Changed)
			}
		})
	}
}

func TestTrackedChangesAreMarked(t *testing.T) {
	var paragraphs []document.Paragraph
	for line := range strings.Lines(edit(bells, once, "", "window", "keyhole", "name", "age")) {
		paragraphs = append(paragraphs, document.Paragraph{Text: strings.TrimSpace(line), Deleted: line == open, Tracked: strings.Contains(line, "keyhole")})
	}
	r, err := Compare(standard(t, source), prose.Parse(paragraphs))
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]bool{}
	for _, c := range r.Clauses[0].Changes {
		got[string(c.Kind)+" "+c.Step] = c.Tracked
	}
	if d := cmp.Diff(map[string]bool{"reworded 1)": true, "removed 2)a)": false, "removed 3)": true, "reworded 4)": false}, got); d != "" {
		t.Errorf("(-want +got)\n%s", d)
	}
}

func TestTableAndLockOutOfStep(t *testing.T) {
	for name, c := range map[string]struct{ source, file, want string }{
		"the table lacks a locked step": {edit(source, `  3) by "the door"`+"\n", ""), bells, `5.1 added 3) after :11|  3) [video] missing "not yet written"`},
		"the table has the new step":    {source + `  5) by "the dog"`, edit(bells, leave, "5) shall call the dog.\n"+leave), "5.1 added 5) :16"},
	} {
		r, err := Compare(standard(t, c.source), parse(t, c.file))
		if err != nil {
			t.Fatal(err)
		}
		if d := cmp.Diff([]string{c.want}, brief(r)); d != "" {
			t.Errorf("%s (-want +got)\n%s", name, d)
		}
	}
}

func TestNothingRecognised(t *testing.T) {
	for file, want := range map[string]string{
		"":                                "it has no text",
		"Minutes of the meeting.":         "no passage resembles a locked clause",
		"The cook:\n1) shall bake.":       "no passage resembles a locked clause",
		"7.1.2 Ovens\n1. They bake.":      "another specification, as TS 1.1 has none of its clauses (7.1.2)",
		"3GPP TS 23.281 V1.0.0\n" + bells: "another specification: TS 23.281, not TS 1.1",
		edit(bells, "visitor", "MCPTT user", "the ", "MCPTT "): "it speaks of MCPTT, and TS 1.1 is for MCVideo",
		bells + strings.Repeat("More.\n", maxItems):            "the limit is 3000",
	} {
		if _, err := Compare(standard(t, source), parse(t, file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want an error with %q", file, err, want)
		}
	}
}

// FuzzCompare takes any file from its bytes to a report, which must name a
// clause, and must never call a clause that has changes unchanged.
func FuzzCompare(f *testing.F) {
	for _, seed := range []string{whole, bells + "[...]\n" + doorSteps, edit(bells, ") ", ")\n", "3)", "x)"), "CHANGE REQUEST\n24.281 CR 1\n" + warnings} {
		f.Add(seed)
	}
	s := standard(f, source)
	f.Fuzz(func(t *testing.T, file string) {
		r, err := Compare(s, parse(t, file))
		if err != nil {
			return
		}
		if len(r.Clauses) == 0 || strings.Contains(r.String(), "Clauses: .") {
			t.Fatalf("a report on nothing:\n%s", r)
		}
		for _, c := range r.Clauses {
			if len(c.Changes) > 0 && (c.Verdict != Changed || !r.Changed) {
				t.Fatalf("changes pass unremarked:\n%s", r)
			}
		}
	})
}
