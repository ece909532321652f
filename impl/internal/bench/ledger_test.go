package bench

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/mayday/mayday/impl/mc"
)

// books is a ledger on a clock of the test's. Device 0 sends, 1 and 2 listen, and 3 is dead.
type books struct {
	*ledger
	devices []*device
	seen    [4]branches
}

func newBooks() *books {
	b := &books{}
	for i := range b.seen {
		b.devices = append(b.devices, &device{index: i, Member: Member{Groups: []mc.GroupID{"g"}, Alerts: "g"}})
	}
	b.devices[3].fault = dead
	b.ledger = newLedger(b.devices)
	return b
}

func at(ms int) time.Time { return time.UnixMilli(int64(ms)) }

func (b *books) send(status int) *alert {
	a := b.raise(&b.load, b.devices[0], at(0), at(0))
	b.answered(a, status, at(0))
	return a
}

func (b *books) notify(device int, a *alert, branch string, ms int) {
	m := message{[]byte("Via: " + branch + "\r\n"), fmt.Appendf(nil, "%s%08x", b.mark, a.serial)}
	b.hear(b.devices[device], m, &b.seen[device], at(ms))
}

func TestRepeatsDoNotStandInForDeliveries(t *testing.T) {
	b := newBooks()
	first, second, third := b.send(200), b.send(200), b.send(200)
	b.send(503)
	b.send(0)
	b.notify(1, first, "a", 1)
	b.notify(1, first, "a", 1) // a retransmission
	b.notify(1, first, "b", 1) // a duplicate
	b.notify(0, first, "c", 1) // the sender
	b.notify(3, first, "d", 1) // a device that is owed nothing
	b.notify(1, second, "e", 1)
	b.notify(2, second, "f", 1) // It replaces the first, which device 2 never had.
	b.notify(2, second, "g", 1) // a duplicate of a closed account
	b.notify(2, third, "h", 1)
	b.notify(1, &alert{serial: 99}, "i", 1)

	load, _, traffic := b.close(at(2))
	want := Tally{Sent: 5, Accepted: 3, Refused: map[int]int64{503: 1}, Unanswered: 1, Owed: 6, Delivered: 4, Missing: 2, Replaced: 1}
	if diff := cmp.Diff(want, load, cmpopts.IgnoreTypes(Percentiles{})); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if want := (Traffic{Notices: 7, Duplicates: 2, Retransmissions: 1}); traffic != want {
		t.Errorf("got %+v, want %+v", traffic, want)
	}
}

func TestTimesCountFromWhenAnAlertWasDue(t *testing.T) {
	b := newBooks()
	late := b.raise(&b.load, b.devices[0], at(0), at(40))
	b.notify(1, late, "a", 45)
	b.notify(2, late, "b", 50)
	b.answered(late, 200, at(60)) // The notices have overtaken the response.
	if pending, _ := b.pending(); pending {
		t.Error("the alert is still pending")
	}
	load, _, _ := b.close(at(1000))
	if got, want := [3]float64{load.Lag.Max, load.Last.P50, load.Response.Max}, [3]float64{40, 50, 60}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestALostAlertCountsAtItsAge(t *testing.T) {
	b := newBooks()
	b.notify(1, b.send(200), "a", 5)
	if load, _, _ := b.close(at(1000)); load.Last.P50 != 1000 || load.Delivery.Max != 1000 {
		t.Errorf("got %+v", load)
	}
}
