package server_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// A rule about a metric that does not exist never fires, and nothing else would show it.
func TestTheExampleRulesAndTheManualHaveTheServersMetrics(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.fixed("ann", udp)
	r.start()
	ann.send(ann.request("REFRESH", "sip:mc.example"), 405)
	r.metric("mayday_ready 1")
	served := r.get("/metrics")

	rules, err := os.ReadFile("../../packaging/mayday.rules.yml")
	must(t, err)
	names := regexp.MustCompile(`mayday_\w+`).FindAllString(string(rules), -1)
	for _, name := range names {
		if !regexp.MustCompile(`(?m)^` + name + `[ {]`).MatchString(served) {
			t.Errorf("the rules have %s, which is not served", name)
		}
	}
	manual, err := os.ReadFile("../../../docs/operations.md")
	must(t, err)
	types := regexp.MustCompile(`# TYPE (mayday_\w+)`).FindAllStringSubmatch(served, -1)
	for _, match := range types {
		if !strings.Contains(string(manual), "`"+match[1]) {
			t.Errorf("the manual does not have %s", match[1])
		}
	}
	if len(names) == 0 || len(types) == 0 {
		t.Errorf("the rules name %d metrics, and %d are served", len(names), len(types))
	}
}
