package prose

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mayday/mayday/gen/internal/document"
)

func parse(t testing.TB, file string) *Text {
	t.Helper()
	paragraphs, err := document.Read(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return Parse(paragraphs)
}

// outline writes each passage as "[number]" and its items: a path, or "P" for a paragraph. "|" starts a further list.
func outline(text *Text) string {
	var words []string
	for _, p := range text.Passages {
		words = append(words, "["+p.Number+"]")
		list := 1
		for _, it := range p.Items {
			if it.List > list {
				words, list = append(words, "|"), it.List
			}
			words = append(words, map[bool]string{true: "P", false: it.Path()}[it.Kind == Paragraph])
		}
	}
	return strings.Join(words, " ")
}

func TestNesting(t *testing.T) {
	// Each word is a line. One with ":" leads in; "Then" starts a sentence and "then:" goes on with one.
	for _, c := range []struct{ lines, want string }{
		{"1) a) i) A) I) II) B) ii) b) 2)", "1) 1)a) 1)a)i) 1)a)i)A) 1)a)i)A)I) 1)a)i)A)II) 1)a)i)B) 1)a)ii) 1)b) 2)"},
		{"1) 2) 2A) 2b) 3)", "1) 2) 2A) 2b) 3)"},
		{"1): h) i) j)", "1) 1)h) 1)i) 1)j)"},
		{"1): h): i) ii) i) j)", "1) 1)h) 1)h)i) 1)h)ii) 1)i) 1)j)"},
		{"1): h) i): i) ii) j)", "1) 1)h) 1)i) 1)i)i) 1)i)ii) 1)j)"},
		{"1): h): i) i)", "1) 1)h) 1)h)i) 1)i)"},
		{"1): u): iv) v) v)", "1) 1)u) 1)u)iv) 1)u)v) 1)v)"},
		{"1): a): ix) x) xi)", "1) 1)a) 1)a)ix) 1)a)x) 1)a)xi)"},
		{"1): w) x) y)", "1) 1)w) 1)x) 1)y)"},
		{"1): a): i) i1) ii)", "1) 1)a) 1)a)i) 1)a)i1) 1)a)ii)"},
		{"1): a): i): A): I): AA) BB) II)", "1) 1)a) 1)a)i) 1)a)i)A) 1)a)i)A)I) 1)a)i)A)I)AA) 1)a)i)A)I)BB) 1)a)i)A)II)"},
		{"5): c): iii) d6): ia) iib) 6)", "5) 5)c) 5)c)iii) 5)d6) 5)d6)ia) 5)d6)iib) 6)"},
		{"2): j): i) B) k)", "2) 2)j) 2)j)i) 2)j)B) 2)k)"},
		{"1) b) 2)", "1) 1)b) 2)"},
		{"1) x) 2)", "1) x) 2)"},
		{"1): a) x) 2)", "1) 1)a) x) 2)"},
		{"1): a) x) b)", "1) 1)a) 1)x) 1)b)"},
		{"1) X): a) Y)", "1) X) X)a) X)Y)"},
		{"1): a) then: a) 2)", "1) 1)a) P 1)a) 2)"},
		{"1) 2) Then 1) then: 1) Then a)", "1) 2) P | 1) P | 1) P | a)"},
		{"a): 1) 2) b)", "a) a)1) a)2) b)"},
		{"B) iii) 3)", "B) iii) 3)"},
	} {
		file := "5.1 Bells\n"
		for word := range strings.FieldsSeq(c.lines) {
			label, leadsIn := strings.CutSuffix(word, ":")
			file += label + " go" + map[bool]string{true: ":\n", false: ";\n"}[leadsIn]
		}
		if got := outline(parse(t, file)); got != "[5.1] "+c.want {
			t.Errorf("%s\n got %s\nwant [5.1] %s", c.lines, got, c.want)
		}
	}
}

func TestLayouts(t *testing.T) {
	for name, c := range map[string]struct{ file, want string }{
		"labels on their own lines":    {"5.1\nBells\n\n1)\n\nring:\na)\nonce;\nNOTE 1:\nBells are loud.\n2)\nwait.", "[5.1] 1) 1)a) 2)"},
		"notes of every kind":          {"5.1\tBells\n1)\tring;\nNOTE:\ta\nNOTE 42: b\nNOTE 1A:\tc\nNOTE x\td\nEditor's Note: e\nEXAMPLE: f\n2) wait.\nNote the time.", "[5.1] 1) 2) P"},
		"no space after a label":       {"5.1 Bells\n1)ring;\n(a) once;\n- 2) wait.", "[5.1] 1) 1)a) 2)"},
		"steps that run together":      {"5.1 Bells\n1) shall ring; and2) shall wait, as step 1) may say.", "[5.1] 1) 2)"},
		"dots for parentheses":         {"5.1 Bells\nThe porter:\n1. rings;\n2. waits.\n7. is a number.", "[5.1] P 1) 2) P"},
		"dots at every depth":          {"5.1 Bells\nWhen late and\n1. if it rains:\na. rings:\ni shall wait; and\nii. goes;\nb. runs.\na porter rests.", "[5.1] P 1) 1)a) 1)a)i) 1)a)ii) 1)b) P"},
		"a lost parenthesis":           {"5.1 Bells\n4) ring;\n5\nif late:\na) run.", "[5.1] 4) 5) 5)a)"},
		"a lost label":                 {"5.1 Bells\n3) ring;\n)\nwait;\n5) go.", "[5.1] 3) P 5)"},
		"an indented placeholder":      {"5.1 Bells\n1) ring:\n  a) once;\n  x) twice;\n2) go:\n  a) far;\nx) rest.", "[5.1] 1) 1)a) 1)x) 2) 2)a) x)"},
		"unassigned and annex numbers": {"5.1.x Bells\nA.\n9A.2.1A Doors\nB.\nF.1.2\nSchema\nC.\nAnnex G (informative): States\nD.", "[5.1.x] P [9A.2.1A] P [F.1.2] P [G] P"},
		"numbers that head nothing":    {"5.1 Bells\n24.229 [11] applies.\n5.2 is next.\nU.S. Mail is slow.\n12 Bells ring.", "[5.1] P P P P"},
		"a label before a heading":     {"# a) 5.1 Bells\nRing.\nb) 5.1.1.1A Loud bells\n(OK) is the answer.", "[5.1] P [5.1.1.1A] P"},
		"a chapter without a style":    {"5.1 Bells\nRing.\n6 Doors\n6.1 General\nKnock.", "[5.1] P [6] [6.1] P"},
		"banners": {
			"***** First change *****\n5.1 A\nA.\n= = = = = NEXT CHANGE = = = = =\nB.\n* * * 3rd Change * * * *\nC.\n<<< Start of modified section >>>\nD.\n| End of changes |",
			"[5.1] P [] P [] P [] P",
		},
		"gaps":                       {"5.1 A\n1) a;\n[...]\n5) b;\n…\n7) c;\n(unchanged text omitted)\n9) d.", "[5.1] 1) [] 5) [] 7) [] 9)"},
		"a step about a change":      {"5.1 A\n1) first change\nThe next change is made.\nsteps omitted by the porter are not made good later on", "[5.1] 1) P P"},
		"warnings in Markdown":       {"# 4.4.2 W\n| Code | Text |\n|---|---|\n| 100 | no bell | It broke. <br> 1) Sadly. |\n| 1xx | no door | |", "[4.4.2] P P 100 1xx"},
		"warnings, a cell to a line": {"4.4.2 W\n\tCode\n\t100\n\tno bell\n\tIt broke.\nSadly.\n\t101\n\tno door", "[4.4.2] P 100 101"},
		"warnings between tabs":      {"4.4.2 W\n100\tno bell\tIt broke.\n101\tno door\tGone.", "[4.4.2] 100 101"},
	} {
		if got := outline(parse(t, c.file)); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func TestWrappedLines(t *testing.T) {
	paragraphs := []string{
		"5.1 Bells",
		"When a visitor comes to the front door and the porter is awake, the porter, who is described in clause 5.2 Porters, at once:",
		"1) shall ring the bell that hangs in the hall for as long as it takes to wake up the house. The porter may then stop; and",
		"2) shall open the door to the visitor, if the bell was rung in step 1) and nobody has come down the stairs to forbid it.",
		"When the visitor leaves the house again, the porter shall lock the door and put the key back on its hook in the hall.",
	}
	want := parse(t, strings.Join(paragraphs, "\n")).Passages[0].Items
	for width := 50; width < 100; width++ {
		var file strings.Builder
		for _, p := range paragraphs {
			column := 0
			for word := range strings.FieldsSeq(p) {
				if column += len(word) + 1; column > width {
					file.WriteString("\n")
					column = len(word) + 1
				}
				file.WriteString(word + " ")
			}
			file.WriteString("\n\n")
		}
		got := parse(t, file.String())
		if len(got.Passages) != 1 || !slices.EqualFunc(got.Passages[0].Items, want, func(a, b *Item) bool { return a.Text == b.Text }) {
			t.Errorf("at width %d: %s from\n%s", width, outline(got), &file)
		}
	}
}

func TestFrontMatter(t *testing.T) {
	const cover = "| CHANGE REQUEST |\n| | 24.281 | CR | 0123 | rev | 1 | Current version: | 17.0.0 |\nSummary:\n1) adds a step\nClauses affected:\n5.1\nOther comments:\n"
	for _, c := range []struct{ file, want string }{
		{"| 3GPP TS 24.379 V18.5.0 (2023-12) |\n# 1 Scope\nAll.", "24.379 18.5.0  [] P [1] P"},
		{cover + "*** First change ***\n5.1 Bells\nRing.", "24.281 17.0.0 0123 [5.1] P"},
		{cover + "5.1 Bells\nRing.\n*** Next change ***\n5.2 Doors\nKnock.", "24.281 17.0.0 0123 [5.1] P [5.2] P"},
		{"5.1 Bells\nRing as 3GPP TS 24.229 V1.0.0 says.", "   [5.1] P"},
	} {
		text := parse(t, c.file)
		if got := fmt.Sprint(text.Spec, " ", text.Version, " ", text.Request, " ", outline(text)); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestDeletedHeadingWithdrawsItsClause(t *testing.T) {
	text := Parse([]document.Paragraph{
		{Text: "5.1\tBells", Style: document.Heading}, {Text: "1)\tring;"}, {Text: "2)\twait.", Deleted: true},
		{Text: "5.2\tDoors", Style: document.Heading, Deleted: true}, {Text: "Knock.", Deleted: true},
	})
	if got := outline(text); got != "[5.2] [5.1] 1)" || !text.Passages[0].Void() {
		t.Errorf("got %s", got)
	}
}

func TestCitations(t *testing.T) {
	p := parse(t, `5.1 Bells
1) ring as in subclause 6.10 and clauses 6.2, 9A.1 or 6.2.1A, and as in Annex F.3 and clause 5.1;
2) wait as in 3GPP TS 24.229 [11] clause 7.1, in clause 7.2 of 3GPP TS 24.581, and in clause 6.3before going.
NOTE: See clause 8.1.`).Passages[0]
	if got, want := strings.Join(p.Citations(), " "), "6.2 6.2.1A 6.3 6.10 9A.1 F.3"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFingerprints(t *testing.T) {
	const step = `shall ring the <Bell> twice as in clause 5.1 of TS 1.1 [11], set to "Loud"; and`
	for other, same := range map[string]bool{
		`Shall  ring the <Bell> twice, as in subclause 5.1 of TS 1.1 [4A] set to "Loud".`: true,
		`shall ring the <Bell> twice as in sub-clause 5.1 of TS 1.1 [x], set to "Loud";`:  true,
		strings.Replace(step, "; and", "; or", 1):                                         false,
		strings.Replace(step, "shall", "may", 1):                                          false,
		strings.Replace(step, "shall", "shall not", 1):                                    false,
		strings.Replace(step, "5.1", "5.2", 1):                                            false,
		strings.Replace(step, "<Bell>", "<bell>", 1):                                      false,
		strings.Replace(step, "Loud", "loud", 1):                                          false,
	} {
		a, b := FingerprintOf(step), FingerprintOf(other)
		if a.Same(b) != same || a.Likeness(b) < 0.6 {
			t.Errorf("%s: same is %v, likeness %.2f", other, a.Same(b), a.Likeness(b))
		}
		if back, err := ParseFingerprint(b.String()); err != nil || back != b {
			t.Errorf("%s read back as %s, %v", b, back, err)
		}
	}
	if FingerprintOf("if rings < 3").Same(FingerprintOf("if rings > 3")) {
		t.Error("a comparison was turned round unnoticed")
	}
	if l := FingerprintOf(step).Likeness(FingerprintOf("may leave by any window if every door is locked")); l > 0.2 {
		t.Errorf("unrelated wordings have likeness %.2f", l)
	}
}
