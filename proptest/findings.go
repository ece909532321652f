package proptest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/explore"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// FindingsOptions choose the errata to switch back.
type FindingsOptions struct {
	// Errata names them. The default is all.
	Errata []string
	// Write asks for docs/errata.md to be written under Root.
	Write bool
	Root  string
}

const errataPage = "docs/errata.md"

// shownBy names the scenario that shows each erratum best. For an
// erratum that is not here, each scenario is searched in turn.
var shownBy = map[string]string{
	"accept-contact-dropped":   "duel",
	"refusal-not-relayed":      "n2",
	"shared-entry":             "n2-overlap",
	"timeout-rolls-back":       "n2",
	"publish-abandoned":        "subscribe",
	"stale-notify":             "subscribe",
	"stray-affiliation":        "subscribe",
	"no-branch":                "rights-video",
	"cancel-needs-call":        "duel",
	"alert-swallowed":          "rights-ptt",
	"outsider-cancels":         "rights-video",
	"cancel-unanswered":        "rights-video",
	"cancel-unannounced":       "rights-video",
	"notice-not-sent":          "rights-video",
	"receipt-skipped":          "rights-video",
	"half-affiliated":          "two-groups",
	"receipt-anonymous":        "two-groups",
	"cancel-without-client-id": "lossy",
	"late-answer":              "duel",
	"failed-repeat":            "duel",
	"failed-cancel":            "duel",
	"alert-receipt-ignored":    "duel",
	"cancel-receipt-ignored":   "duel",
	"stale-cancel-receipt":     "lossy",
	"other-alert-live":         "two-groups",
	"cancelled-elsewhere":      "devices",

	"any-condition":           "required",
	"counter-reset":           "quorum",
	"caller-unanswered":       "quorum",
	"limit-uncounted":         "full",
	"peril-outlives":          "peril",
	"second-emergency-untold": "bystander",
	"bystanders-untold":       "full",
	"news-lost":               "call-lossy",
	"notice-overtaken":        "mixed",
	"priority-uncorrected":    "tug",
	"alert-then-call":         "mixed",
	"alert-cancel-dropped":    "undone",
	"peril-refusal-inverted":  "peril",
	"refusal-overwrites":      "junior",
	"grant-ignored":           "mixed",

	"priority-test-inverted":     "dial",
	"first-alert-unkept":         "pair-lossy",
	"later-alert-unkept":         "fall",
	"refusal-forwarded":          "rise",
	"leg-uncorrected":            "rise",
	"private-news-lost":          "dial",
	"refusal-claims-emergency":   "pair-rights",
	"losers-unreleased":          "first-video",
	"alias-unscreened":           "pair-aliases",
	"first-unscreened":           "first-barred",
	"key-ends-emergency":         "first-key",
	"standing-alert-pending":     "fall",
	"emergency-unasked":          "pair-lossy",
	"second-request-empty":       "fall",
	"private-refusal-overwrites": "dial",
	"failed-cancel-overwrites":   "rise-lossy",

	"refer-unconfirmed":        "refer-urgent",
	"confirmation-crossed":     "refer",
	"acknowledge-ambiguous":    "refer-again",
	"change-outlives-call":     "refer-three",
	"winner-unnamed":           "refer-first",
	"connect-hides-emergency":  "refer-urgent",
	"change-overtakes-connect": "refer",
	"connect-crosses-refer":    "refer-three",
	"connect-outlives-call":    "refer-lossy",
	"disconnect-outlives-call": "refer-again",
	"unanswered-session-kept":  "refer-lossy",

	"revoked-keeps-floor": "override-video",
	"transmitter-silent":  "queue-video",
	"queue-unserved":      "crowd-video",
	"queue-unchecked":     "queue-video",
	"upgrade-unawaited":   "cutting-in-ptt",
}

// finding is the counterexample to an erratum's text. Its Violation is nil if there is none.
type finding struct {
	erratum mc.Erratum
	explore.Result
}

func allErrata() []mc.Erratum {
	var errata []mc.Erratum
	for e := mc.Erratum(0); new(mc.Erratum).UnmarshalText([]byte(e.String())) == nil; e++ {
		errata = append(errata, e)
	}
	return errata
}

// find searches with one erratum as the text has it. The sequential model has
// the repairs built in, so merely differing from it is not counted as a failure.
func find(erratum mc.Erratum) (finding, error) {
	list := scenarios()
	if i := slices.IndexFunc(list, func(s *sim.Scenario) bool { return s.Name == shownBy[erratum.String()] }); i >= 0 {
		list = list[i : i+1]
	}
	for _, s := range list {
		result, err := explore.Search(s, sim.Options{Unrepaired: mc.SetOf(erratum), Ignore: []model.Property{model.AsModelled}}, DefaultMaxStates)
		if err != nil || result.Violation != nil {
			return finding{erratum, result}, err
		}
	}
	return finding{erratum: erratum}, nil
}

func findAll(errata []mc.Erratum, report func(finding)) (found []finding, err error) {
	err = inOrder(len(errata), func(i int) (finding, error) { return find(errata[i]) }, func(_ int, f finding) {
		found = append(found, f)
		report(f)
	})
	if err == nil && slices.ContainsFunc(found, func(f finding) bool { return f.Violation == nil }) {
		err = ErrFailed
	}
	return found, err
}

// Findings switches each erratum back to the text, one at a time, and writes the
// shortest counterexample that its scenario has.
func Findings(w io.Writer, options FindingsOptions) error {
	errata := allErrata()
	if len(options.Errata) > 0 {
		if options.Write {
			return errors.New("the page needs every erratum: name none with --write")
		}
		errata = make([]mc.Erratum, len(options.Errata))
		for i, name := range options.Errata {
			if err := errata[i].UnmarshalText([]byte(name)); err != nil {
				return err
			}
		}
	}
	found, err := findAll(errata, func(f finding) {
		if f.Violation == nil {
			fmt.Fprintf(w, "== %s: NO COUNTEREXAMPLE, so nothing justifies the repair\n\n", f.erratum)
			return
		}
		s := f.Trace.Scenario
		fmt.Fprintf(w, "== %s (%s, scenario %s, %d states searched)\n%sViolated: %v\n\n", f.erratum, s.Service.Profile().Title, s.Name, f.States, f.Trace, f.Violation)
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "Errata switched back: %d. Each has a counterexample.\n", len(found))
	if !options.Write {
		return nil
	}
	page, err := errataDoc(options.Root, found)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(options.Root, errataPage), page, 0o644)
}

const errataIntro = `<!-- Written by "verify findings --write" from spec/errata*.spec and the search. Do not edit. -->

# Errata

These are the places where Mayday departs from TS 24.281 and TS 24.379. The table keeps both readings of each, and the
server runs the repaired one. Each diagram is the shortest run, in one scenario of the
[search](verification.md), that breaks a property when that one erratum is switched back and all the others stay
repaired. A message is drawn when it arrives, with the step that sent it.

The findings are this project's reading of the Release 18 texts (TS 24.281 V18.4.0, TS 24.379 V18.5.0), and have not
been put to 3GPP. They rest on two interpretations: a client keeps an alert state for each group, and it treats a
timeout as a 408. Each repair is meant to work with a peer that follows the text; none has been tried against one.
`

// errataDoc joins the table's account of each erratum with its counterexample.
func errataDoc(root string, found []finding) ([]byte, error) {
	errata, typos, err := gen.Errata(root)
	if err != nil {
		return nil, err
	}
	if !slices.EqualFunc(errata, found, func(e gen.Erratum, f finding) bool { return e.Name == f.erratum.String() }) {
		return nil, errors.New("the generated code is stale: run go generate ./... first")
	}
	page := bytes.NewBufferString(errataIntro + "\n| Erratum | What fails | Release 18 |\n|---|---|---|\n")
	for i, e := range errata {
		fmt.Fprintf(page, "| [%s](#%[1]s) | %s | %s |\n", e.Name, found[i].Violation.Property, e.Release18)
	}
	for i, e := range errata {
		f := found[i]
		fmt.Fprintf(page, "\n## %s\n\n**Steps:** `%s`\n\n%s\n\n```mermaid\n", e.Name, strings.Join(e.Steps, "`, `"), e.Harm)
		f.Trace.WriteMermaid(page)
		fmt.Fprintf(page, "```\n\n**In the end,** %s.\n\n**Repair:** %s\n\n**Release 18:** %s\n", f.Violation.Detail, e.Repair, e.Release18)
	}
	page.WriteString("\n## Typos and wrong cross-references\n\n| Where | What |\n|---|---|\n")
	for _, t := range typos {
		fmt.Fprintf(page, "| %s | %s |\n", t.Where, t.What)
	}
	return page.Bytes(), nil
}
