package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// reference returns the path of a 3GPP text, which the project cannot hold.
func reference(t *testing.T, name string) string {
	t.Helper()
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	return filepath.Join(shared, "reference", filepath.FromSlash(name))
}

type report struct {
	Clauses []struct {
		Clause, Verdict string
		Recognised      bool `json:"recognised_by_fingerprint"`
		Changes         []struct{ Change, Item, Step, Was, Text, At, Skeleton string }
	}
}

func diffRequest(t *testing.T, root, spec, name string) report {
	t.Helper()
	out, status := specgen(root, "diff", "--json", "--spec", spec, reference(t, "change-requests/"+name))
	if status != 1 {
		t.Fatalf("exit status %d, want 1\n%s", status, out)
	}
	var r report
	must(t, json.Unmarshal([]byte(out), &r))
	return r
}

// clauses lists the report's clauses, with "=" after one that is unchanged and "*" after one known by its fingerprints.
func (r report) clauses() string {
	var all []string
	for _, c := range r.Clauses {
		all = append(all, c.Clause+map[string]string{"changed": "", "unchanged": "="}[c.Verdict]+map[bool]string{true: "*"}[c.Recognised])
	}
	return strings.Join(all, " ")
}

// changes lists a clause's changes, each as a sign and a path.
func (r report) changes(clause string) string {
	signs := map[string]string{"added": "+", "removed": "-", "reworded": "~", "relabelled": ">"}
	var all []string
	for _, c := range r.Clauses {
		for _, change := range c.Changes {
			if c.Clause == clause {
				all = append(all, change.Was+signs[change.Change]+change.Step)
			}
		}
	}
	return strings.Join(all, " ")
}

var release18 = map[string]string{
	"24.281": "standards/ts24281-v18.4.0.md", "24.379": "standards/ts24379-v18.5.0.md",
	"24.581": "standards/ts24581-v18.3.0.md", "24.380": "standards/ts24380-v18.4.0.md",
}

// lockedAtRelease18 returns a copy of the project whose lock is made afresh from a Release 18 text.
func lockedAtRelease18(t *testing.T, spec string) string {
	t.Helper()
	text, root := reference(t, release18[spec]), copyOfProject(t)
	if out, status := specgen(root, "lock", text); status != 0 {
		t.Fatal(out)
	}
	return root
}

func TestLockIsCurrent(t *testing.T) {
	for spec, text := range release18 {
		t.Run(spec, func(t *testing.T) {
			t.Parallel()
			root, file := lockedAtRelease18(t, spec), "spec/"+spec+".lock"
			fresh := strings.Split(read(t, root, file), "\n\n")
			for block := range strings.SplitSeq(read(t, project, file), "\n\n") {
				// A clause that a change request has replaced has "+" in its version.
				if first, _, _ := strings.Cut(block, "\n"); !strings.Contains(first, "+") && !slices.Contains(fresh, block) {
					t.Errorf(`%s is stale at %q: run "specgen lock"`, file, first)
				}
			}
			if out, status := specgen(root, "diff", "--spec", spec, reference(t, text)); status != 0 || !strings.Contains(out, "No changes.") {
				t.Errorf("exit status %d\n%s", status, out)
			}
		})
	}
}

// The change requests are older than Release 18, so what was added since shows as removed.
func TestChangeRequests(t *testing.T) {
	t.Parallel()
	roots := map[string]string{"24.281": lockedAtRelease18(t, "24.281"), "24.379": lockedAtRelease18(t, "24.379")}
	for _, c := range []struct {
		spec, file, clauses string
		changes             map[string]string
	}{
		{
			"24.281", "mcvideo-emergency-alert.txt",
			"11.2.1.1 11.2.1.2 11.2.1.3 11.2.2.1 11.2.2.2= 11.2.2.3 11.2.3.1 11.2.3.2=",
			map[string]string{
				"11.2.3.1": "-2A)",
				"11.2.1.3": "~2)b)",                   // MEA for MVEA
				"11.2.2.1": "~4) ~7) -8a) ~11) ~1)a)", // Release 18 runs step 9) on from 8a).
			},
		},
		{
			"24.281", "mcvideo-preconfigured-groups.txt",
			"4.4.2 9.2.1.2.1.1 9.2.1.4.2 9.2.2.2.1.1* 9.2.2.4.1.1=* 9.2.4.2.1* 9.2.4.4* 11.2.1.1* 11.2.3.1=*",
			map[string]string{
				"4.4.2":    "~102 -159 -171 -172 -176 -177 -178 -179 -180 -184 -185 -186 -187 -188 -189 -190",
				"11.2.1.1": "~ ~4)d) -4)f) ~5)", // The paragraph has flattened changes.
				"9.2.4.4":  "~3)a) ~7)b) ~11) ~12)",
			},
		},
		{
			"24.281", "mcvideo-emergency-private-call.txt",
			"10.2.2.2.1 10.2.2.2.2 10.2.2.2.3 10.2.2.2.4= 10.2.2.2.5= 10.2.2.3.1.1 10.2.2.3.1.3 10.2.2.3.3 " +
				"10.2.2.4.1 10.2.2.4.2 10.2.2.4.3 10.2.2.4.4 10.2.2.4.5= 10.2.2.4.6= 11.1=",
			map[string]string{
				"10.2.2.2.3": "-4A)",
				"10.2.2.4.2": "~2) ~3) -7a) -7a)a) -7a)b) -7a)c) -7a)c)A) -7a)c)B) ~11)", // One step has lost its label.
				"10.2.2.4.4": "~3)b) ~6)",                                                // Step 5) has lost its parenthesis.
			},
		},
		{
			"24.379", "mcptt-alert-receipt.txt",
			"6.3.3.1.20* 12.1.1.2 12.1.1.3 12.1.2.1 12.1.2.3 12.1.3.1 12.1.3.2 F.1.2 F.1.3",
			map[string]string{
				"6.3.3.1.20": "~4)",
				"12.1.1.2":   "-4)c) -4)d) 4)e)>4)c) ~6) ~7) ~ ~1) ~2) ~3) ~",
				// The added steps are ones that the request deletes, but the copy does not say so.
				"12.1.3.1": "-2A) ~3) -3a) ~4)b)i) +4)b)iii)B) +4)b)iii)C) 4)b)iii)A)~4)b)iii)D) ~4)b)v)",
			},
		},
	} {
		r := diffRequest(t, roots[c.spec], c.spec, c.file)
		got := map[string]string{}
		for clause := range c.changes {
			got[clause] = r.changes(clause)
		}
		if d := cmp.Diff(c.clauses, r.clauses()) + cmp.Diff(c.changes, got); d != "" {
			t.Errorf("%s (-want +got)\n%s", c.file, d)
		}
	}
}

func TestOtherSpecifications(t *testing.T) {
	for _, name := range []string{"change-requests/mcvideo-emergency-group-call-stage2.txt", "change-requests/mcptt-alert-receipt.txt", "standards/ts24482-v18.0.1.md"} {
		if out, status := specgen(project, "diff", "--spec", "24.281", reference(t, name)); status != 2 || !strings.Contains(out, "another specification") {
			t.Errorf("%s: exit status %d\n%s", name, status, out)
		}
	}
}

// TestPreconfiguredGroupsRequest takes the table and the lock back to before
// step 2A), and asks what the request that brought it changes.
func TestPreconfiguredGroupsRequest(t *testing.T) {
	t.Parallel()
	const file = "spec/controlling/alert.spec"
	earlier, root := reference(t, "change-requests/mcvideo-emergency-alert.txt"), copyOfProject(t)
	source := read(t, root, file)
	step := regexp.MustCompile(`(?m)^  2A\).*\n`).FindStringIndex(source)
	write(t, root, file, source[:step[0]]+source[step[1]:])
	if out, status := specgen(root, "lock", "--spec", "24.281", earlier); status != 0 {
		t.Fatal(out)
	}
	r := diffRequest(t, root, "24.281", "mcvideo-preconfigured-groups.txt")
	if got := r.changes("11.2.3.1"); got != "+2A)" {
		t.Fatalf("11.2.3.1 has the changes %q", got)
	}
	added := r.Clauses[len(r.Clauses)-1].Changes[0]
	if want := fmt.Sprintf("%s:%d", file, strings.Count(source[:step[0]], "\n")); added.At != want || !strings.HasSuffix(added.Skeleton, "# reject 403 warning 168") {
		t.Errorf("got %+v, want it after %s", added, want)
	}
}
