package admission_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/internal/admission"
	"github.com/mayday/mayday/impl/mc"
)

const (
	ordinary, alert = admission.Ordinary, admission.Alert

	start mc.Instant = 10_000
)

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
}

// queue holds requests named by their sender's letter, which is a capital in an alert.
type queue struct{ admission.Queue[string] }

func (q *queue) offer(at mc.Instant, name string) bool {
	class := ordinary
	if name[0] < 'a' {
		class = alert
	}
	return q.Offer(at, admission.Sender{ID: mc.URI(strings.ToLower(name[:1]))}, class, name)
}

func queueOf(names string) *queue {
	q := &queue{}
	for name := range strings.FieldsSeq(names) {
		q.offer(start, name)
	}
	return q
}

func all(next func() (string, bool)) string {
	var names []string
	for name, found := next(); found; name, found = next() {
		names = append(names, name)
	}
	return strings.Join(names, " ")
}

// drain takes all that it can, but from the senders whose letters are given.
func (q *queue) drain(held string) string {
	return all(func() (string, bool) {
		return q.Next(func(name string, _ admission.Class) bool { return !strings.Contains(held, strings.ToLower(name[:1])) })
	})
}

func TestOrder(t *testing.T) {
	for name, c := range map[string]struct{ in, out string }{
		"senders take turns":                       {"F1 F2 F3 F4 V1 W1 V2", "F1 V1 W1 F2 V2 F3 F4"},
		"alerts go first":                          {"a1 b1 a2 V1", "V1 a1 b1 a2"},
		"an alert pulls what is before it":         {"a1 v1 v2 V3", "v1 v2 V3 a1"},
		"a cancellation stays behind its alert":    {"a1 V1 v2", "V1 a1 v2"},
		"and before the alert that comes after it": {"V1 v2 V3 W1", "V1 W1 v2 V3"},
	} {
		equal(t, name, queueOf(c.in).drain(""), c.out)
	}
}

func TestAHeldSenderKeepsItsPlaceAndBlocksNobody(t *testing.T) {
	q := queueOf("F1 F2 G1 V1 a1")
	equal(t, "while two are held", q.drain("fg"), "V1 a1")
	q.offer(start, "W1")
	q.Release()
	equal(t, "afterwards", q.drain(""), "F1 G1 W1 F2")
}

func TestAnAlertEndsTheHoldOnOrdinaryWork(t *testing.T) {
	q := queueOf("v1")
	alertsOnly := func() (string, bool) {
		return q.Next(func(_ string, class admission.Class) bool { return class == alert })
	}
	equal(t, "before the alert", all(alertsOnly), "")
	q.offer(start, "V2")
	equal(t, "after it", all(alertsOnly), "v1 V2")
}

// flood returns how many of one request the queue takes.
func (q *queue) flood(name string) (taken int) {
	for q.offer(start, name) {
		taken++
	}
	return taken
}

func TestRoom(t *testing.T) {
	q := &queue{}
	equal(t, "one sender's alerts", q.flood("F"), admission.Capacity/4)
	equal(t, "its ordinary requests on top", q.flood("f"), 0)
	equal(t, "room for another's", q.offer(start, "v") && q.offer(start, "V"), true)

	q = &queue{}
	equal(t, "one sender's ordinary requests", q.flood("f"), admission.Capacity/8)
	equal(t, "room for its alert", q.offer(start, "F"), true)

	for _, c := range []struct {
		class admission.Class
		total int
	}{{ordinary, admission.Capacity / 2}, {alert, admission.Capacity}} {
		for i := 0; q.Offer(start, admission.Sender{ID: mc.URI(fmt.Sprint(c.class, i))}, c.class, ""); i++ {
			continue
		}
		equal(t, "full for "+c.class.String(), q.Len(), c.total)
	}
}

func TestASenderThatIsBackedUpAddsNoMore(t *testing.T) {
	q, late := queueOf(strings.Repeat("F ", 31)+"w"), start.Add(time.Second)
	equal(t, "just before", q.offer(late-1, "F"), true)
	equal(t, "those who have waited in a crowd", q.offer(late, "F") || q.offer(late, "f") || q.offer(late, "w"), false)
	equal(t, "a newcomer, and a first alert", q.offer(late, "v") && q.offer(late, "W"), true)
	equal(t, "one who has waited alone", queueOf("F").offer(late, "F"), true)
}

func TestAge(t *testing.T) {
	stale := func(q *queue, after time.Duration, backlog bool) string {
		return all(func() (string, bool) { return q.Stale(start.Add(after), backlog) })
	}
	crowd := "a1 " + strings.Repeat("F ", 31) + "f2"
	equal(t, "a crowd that is fresh", stale(queueOf(crowd), 499*time.Millisecond, true), "")
	equal(t, "a crowd", stale(queueOf(crowd), 500*time.Millisecond, false), "a1 f2")
	equal(t, "a few", stale(queueOf("a1 V1"), time.Second, false), "")
	equal(t, "a few behind a backlog", stale(queueOf("a1 V1"), time.Second, true), "a1")

	q := queueOf("V1 a1")
	q.offer(start+1, "W1")
	equal(t, "overdue", all(func() (string, bool) { return q.Overdue(start.Add(8 * time.Second)) }), "a1 V1")
	equal(t, "left", q.drain(""), "W1")
}

// Whatever happens, each request leaves once, a sender's are served in order, and
// an ordinary one is not served while a sender with an alert could be.
func TestAgainstAList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var q queue
		var waiting []string
		now, number := start, 0
		sameSender := func(a string) func(string) bool {
			return func(b string) bool { return strings.EqualFold(a[:1], b[:1]) }
		}
		isAlert := func(name string) bool { return name[0] < 'a' }
		left := func(name string, found bool) {
			if i := slices.Index(waiting, name); found && i < 0 {
				t.Fatalf("%s was not waiting", name)
			} else if found {
				waiting = slices.Delete(waiting, i, i+1)
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"offer": func(t *rapid.T) {
				number++
				if name := fmt.Sprint(rapid.StringMatching("[a-cA-C]").Draw(t, "from"), number); q.offer(now, name) {
					waiting = append(waiting, name)
				}
			},
			"next": func(t *rapid.T) {
				held := rapid.StringMatching("[a-d]").Draw(t, "held")
				free := slices.DeleteFunc(slices.Clone(waiting), sameSender(held))
				q.Release()
				name, found := q.Next(func(name string, _ admission.Class) bool { return !sameSender(held)(name) })
				if found != (len(free) > 0) || found && name != free[slices.IndexFunc(free, sameSender(name))] {
					t.Fatalf("%q was served of %q", name, free)
				}
				if alerts := slices.DeleteFunc(free, func(n string) bool { return !isAlert(n) }); len(alerts) > 0 && !slices.ContainsFunc(alerts, sameSender(name)) {
					t.Fatalf("%q was served before %q", name, alerts)
				}
				left(name, found)
			},
			"wait":    func(*rapid.T) { now = now.Add(3 * time.Second) },
			"stale":   func(*rapid.T) { left(q.Stale(now, true)) },
			"overdue": func(*rapid.T) { left(q.Overdue(now)) },
			"": func(t *rapid.T) {
				if q.Len() != len(waiting) {
					t.Fatalf("%d wait, not %q", q.Len(), waiting)
				}
			},
		})
	})
}
