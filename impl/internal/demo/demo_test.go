package demo

import (
	"context"
	"errors"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestRun(t *testing.T) {
	var out strings.Builder
	if err := Run(t.Context(), &out); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	for _, want := range []string{"24.281 11.2.3.1 4)b)ii)C)", "24.379 12.1.3.2 2)k)", "403 warning 120", "24.281 9.2.1.2.1.1 17)", "24.281 9.2.1.2.1.4 8)", "BYE", "revoke", "(pre-empted)", "\nOK: "} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the output lacks %q:\n%s", want, &out)
		}
	}
}

func TestInterruptedRunFails(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out strings.Builder
	if err := Run(ctx, &out); !errors.Is(err, context.Canceled) || strings.Contains(out.String(), "OK") {
		t.Fatalf("got %v after:\n%s", err, &out)
	}
}

func TestAlikeNoticesEachDifference(t *testing.T) {
	want := device.Event{Kind: mc.IndicationAlert, Group: engines, User: userID(unit7), Organization: "County Fire", Position: &device.Position{Latitude: 1}}
	if !alike(want, want) {
		t.Error("an event is not like itself")
	}
	for name, change := range map[string]func(*device.Event){
		"kind":         func(e *device.Event) { e.Kind = mc.IndicationReceipt },
		"group":        func(e *device.Event) { e.Group = "" },
		"user":         func(e *device.Event) { e.User = userID(unit9) },
		"organization": func(e *device.Event) { e.Organization = "" },
		"no position":  func(e *device.Event) { e.Position = nil },
		"position":     func(e *device.Event) { e.Position = &device.Position{Latitude: 1.0001} },
	} {
		got := want
		if change(&got); alike(got, want) {
			t.Errorf("%s: the difference went unnoticed", name)
		}
	}
}

func TestLadder(t *testing.T) {
	l := ladder{[]string{"a", "b", hub}, []rung{{"a", hub, "MESSAGE", "1)"}, {hub, "b", "200", "2)"}}}
	var out strings.Builder
	l.draw(&out)
	const want = `
    a        b     server
    |---------------->|  MESSAGE                          1)
    |        |<-------|  200                              2)
`
	if out.String() != want {
		t.Errorf("got:%s\nwant:%s", &out, want)
	}
}
