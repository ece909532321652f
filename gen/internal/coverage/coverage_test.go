package coverage

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/mayday/mayday/gen/internal/document"
	"github.com/mayday/mayday/gen/internal/lock"
	"github.com/mayday/mayday/gen/internal/prose"
	"github.com/mayday/mayday/gen/internal/table"
)

const declarations = `profile standard "1.1" "1.2"
role porter
  var rung: flag
erratum late
  harm "a"
  repair "b"
  release-18 "c"
clause Other at porter
on event
  1) [fix late] rung = true
clause Visit video 5.1 ptt 5.1 at porter
`

// account covers a text in which each word is a line: a heading, a label, or the start of a sentence.
func account(t *testing.T, service table.Service, text, steps, scope string) *Standard {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	tbl, err := table.Load(fstest.MapFS{"s/t.spec": {Data: []byte(declarations + steps)}}, "s")
	must(err)
	sc, err := lock.ParseScope([]byte(scope), service.String())
	must(err)
	sc.Roots = append(sc.Roots, Roots(tbl, tbl.Standards()[service])...)
	paragraphs, err := document.Read(strings.NewReader(strings.ReplaceAll("5.1 "+text+" ", " ", " Go.\n")))
	must(err)
	l, err := lock.Build(tbl.Standards()[service].Spec, "1", prose.Parse(paragraphs), sc)
	must(err)
	return Of(tbl, service, l, sc)
}

func TestAccount(t *testing.T) {
	for name, c := range map[string]struct {
		service            table.Service
		text, steps, scope string
		want               string // a letter for each step's status
		problem            string
	}{
		"each standing": {text: "1) 2) 3) 4) 5)", want: "idomm", steps: `on event
  1) rung = true
  2) by "x"
  3) omit "x"
  4) missing "x"`},
		"a standing covers the sub-steps that are not listed": {text: "1) a) i) b) 2) a)", want: "dddmim", steps: `on event
  1) by "x"
    b) missing "x"
  2) rung = true`},
		"unnumbered and own labels drop out": {text: "1) a) 2)", want: "iid", steps: `on event
  +own) rung = false
  1)
    ~each)
      a) rung = true
  +guard) if rung:
    2) by "x"`},
		"several lists": {text: "1) 2) Then 1) 2) 3) Then 1)", want: "ddiiio", steps: `on event
  ~terms)
    1) by "x"
    2) by "x"
  1) rung = true
  2) rung = true
  3) perform Visit.more
procedure more
  1) omit "x"`},
		"a list that the table skips": {text: "1) 2) 3) Then 1) 2)", want: "mmmid", steps: `on event
  1) rung = true
  2) by "x"`},
		"a path that comes twice": {text: "1) a) then a)", want: "ido", steps: `on event
  1)
    a) by "x"
    ~then)
      a) omit "x"`},
		"the other service's labels": {service: table.PTT, text: "1) 2)", want: "do", steps: `on event
  1) [video] rung = true
  2) [ptt 1)] by "x"
  2a) [ptt 2)] omit "x"`},
		"the repaired reading counts": {text: "1)", want: "i", steps: `on event
  1) [text late] missing "x"
  1) [fix late] rung = true`},
		"a clause of prose is one step": {text: "Ring Wait", want: "i", steps: "on event\n  ~ring) rung = true"},
		"a label that the text lacks":   {text: "1)", want: "i", problem: "s/t.spec:14: 1.1 5.1 has no step 2)", steps: "on event\n  1) rung = true\n  2) rung = false"},
		"clauses outside the table": {
			text: "1) 5.2 1) a) 2) 5.3 Ring 5.4 Ring", want: "iddmom", steps: "on event\n  1) rung = true",
			scope: "clause video 5.2 video 5.3 video 5.4 \"x\"\nby video 5.2 1) \"x\"\nomit video 5.3 \"x\"",
		},
		"the first account that fits a step": {
			text: "1) 5.2 1) 2) Then 1) 2) a) 3) Then 1)", want: "iddodoom", steps: "on event\n  1) rung = true",
			scope: "clause video 5.2 \"x\"\nomit video 5.2 list 2 1) 2)a) 3) \"x\"\nmissing video 5.2 list 3 \"x\"\nby video 5.2 \"x\"",
		},
		"an account of nothing": {text: "1)", want: "i", steps: "on event\n  1) rung = true", scope: `by video 5.1 "x"`, problem: "spec/scope.txt:1: the line accounts for no step"},
	} {
		t.Run(name, func(t *testing.T) {
			s := account(t, c.service, c.text, c.steps, c.scope)
			got := ""
			for _, clause := range s.Clauses {
				for _, step := range clause.Steps {
					got += string(step.Status[0])
				}
			}
			count := func(letter string) int { return strings.Count(c.want, letter) }
			if got != c.want || s.Totals != (Totals{count("i"), count("d"), count("o"), count("m")}) {
				t.Errorf("got %s with totals %v, want %s", got, s.Totals, c.want)
			}
			if problems := strings.Join(s.Problems, "\n"); !strings.HasPrefix(problems, c.problem) || (problems == "") != (c.problem == "") {
				t.Errorf("problems are %q, want %q", problems, c.problem)
			}
		})
	}
}

func TestExceptionsAreGrouped(t *testing.T) {
	s := account(t, table.Video, "1) 2) a) b) 3) Then 1)", "on event\n  1) rung = true\n  2) by \"the bell\"\n  3) by \"the door\"", "")
	var got []string
	for _, run := range s.Clauses[0].Exceptions() {
		got = append(got, run.Steps+": "+run.Reason)
	}
	if d := cmp.Diff([]string{"2) to 2)b) of list 1: the bell", "3) of list 1: the door", "1) of list 2: " + noLine}, got); d != "" {
		t.Errorf("(-want +got)\n%s", d)
	}
}
