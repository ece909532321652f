package admission_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/admission"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

func TestGrants(t *testing.T) {
	const many = 1000
	from := func(deliveries int) admission.Claim { return admission.Claim{User: "ann", Deliveries: deliveries} }
	inbound := admission.Claim{User: "ann", Inbound: true, Deliveries: 1}
	for name, c := range map[string]struct {
		owed             int
		since            mc.Instant
		share            delivery.Share
		crowded          bool
		claim            admission.Claim
		alerts, ordinary int
	}{
		"a small group":           {claim: from(50), alerts: 16, ordinary: 16},
		"a large group":           {claim: from(10_000), alerts: 2, ordinary: 2},
		"no notices":              {claim: from(0), alerts: many, ordinary: many},
		"some in transit":         {claim: from(50), share: delivery.Share{Notices: 10}, since: start - 1999, alerts: 6, ordinary: 6},
		"a lag":                   {claim: from(50), since: start - 2000, alerts: 1, ordinary: 1},
		"one in a crowded queue":  {claim: from(50), share: delivery.Share{Crowding: true}},
		"a crowded queue its own": {claim: from(50), crowded: true, alerts: 16, ordinary: 16},
		"a backlog":               {claim: from(50), owed: 1 << 16, alerts: 1},
		"a full outbox":           {claim: from(50), owed: 1 << 20},
		"inbound":                 {claim: inbound, share: delivery.Share{Notices: 16}, alerts: many, ordinary: many},
		"inbound to a backlog":    {claim: inbound, owed: 1 << 16, alerts: many},
		"inbound to a crowd":      {claim: inbound, crowded: true},
	} {
		for class, want := range [...]int{ordinary: c.ordinary, alert: c.alerts} {
			var w admission.Window
			w.Update(start, delivery.Load{
				Owed: c.owed, Since: c.since,
				Senders: map[mc.UserID]delivery.Share{"ann": c.share}, Crowded: map[mc.UserID]bool{"ann": c.crowded},
			}, 0)
			granted := 0
			for granted < many && w.Grant(start, c.claim, admission.Class(class)) {
				granted++
			}
			equal(t, fmt.Sprint(name, ", ", admission.Class(class)), granted, want)
		}
	}
}

func TestManySendersShareAWindow(t *testing.T) {
	for senders, want := range map[int]int{4: 64, 8: 64, 32: 64, 100: 100} {
		var w admission.Window
		w.Update(start, delivery.Load{Senders: map[mc.UserID]delivery.Share{}}, 0)
		granted := 0
		for i := range 100 * senders {
			if w.Grant(start, admission.Claim{User: device(i % senders), Deliveries: 1}, alert) {
				granted++
			}
		}
		equal(t, fmt.Sprint("granted to ", senders), granted, want)
	}
}

func TestASurveyIsDueOnceItIsCheap(t *testing.T) {
	var w admission.Window
	equal(t, "at first", w.Due(start), true)
	w.Update(start, delivery.Load{Effort: 64_000}, 1000)
	equal(t, "soon", w.Due(start.Add(12*time.Millisecond)), false)
	equal(t, "in time", w.Due(start.Add(13*time.Millisecond)), true)
	w.Answered(10_000)
	equal(t, "after an eighth of the effort", w.Due(start), false)
	w.Answered(1)
	equal(t, "after more", w.Due(start), true)
}

const queueLimit = 256

// A site is admission before a real outbox, on a simulated clock. Its devices are all in one group.
type site struct {
	queue  admission.Queue[mc.UserID]
	window admission.Window
	outbox *delivery.Outbox
	now    mc.Instant
	// delay is how long each device takes over an answer, or 0 if it gives none.
	delay   func(device int) time.Duration
	devices int

	lastID   mc.Transaction
	answers  map[mc.Instant][]mc.Transaction
	accepted int
	got      map[mc.UserID]int
	mostOwed int
	victimBy mc.Instant
}

func newSite(devices int, delay func(device int) time.Duration) *site {
	return &site{
		outbox: delivery.New(queueLimit, 5*time.Second), now: start, delay: delay, devices: devices, answers: map[mc.Instant][]mc.Transaction{},
		got: map[mc.UserID]int{},
	}
}

func (s *site) raise(from mc.UserID) {
	s.queue.Offer(s.now, admission.Sender{ID: mc.URI(from)}, alert, from)
}

// run calls offer, and does what a server would, in each millisecond.
func (s *site) run(d time.Duration, offer func()) {
	for end := s.now.Add(d); s.now < end; s.now++ {
		offer()
		for _, id := range s.answers[s.now] {
			s.outbox.Answered(s.now, id, 200)
			s.window.Answered(1)
		}
		delete(s.answers, s.now)
		for overdue := true; overdue; {
			_, overdue = s.queue.Overdue(s.now)
		}
		if s.queue.Len() > 0 && s.window.Due(s.now) {
			s.window.Update(s.now, s.outbox.Survey(s.now), s.queue.Len())
			s.queue.Release()
		}
		for from, found := s.queue.Next(s.grant); found; from, found = s.queue.Next(s.grant) {
			s.fanOut(from)
		}
		s.outbox.Start(s.now, s.send)
		s.mostOwed = max(s.mostOwed, s.outbox.Owed())
	}
}

func (s *site) grant(from mc.UserID, class admission.Class) bool {
	return s.window.Grant(s.now, admission.Claim{User: from, Deliveries: s.devices}, class)
}

func (s *site) fanOut(from mc.UserID) {
	s.accepted++
	notice := delivery.Notice{Message: &mc.Message{CallingUserID: from, AlertInd: mc.True}}
	for i := range s.devices {
		notice.To = append(notice.To, delivery.Recipient{Address: delivery.Address{User: device(i)}})
	}
	s.outbox.Add(s.now, []delivery.Notice{notice})
}

func device(i int) mc.UserID { return mc.UserID(rune('a' + i)) }

func (s *site) send(a delivery.Attempt) mc.Transaction {
	s.lastID++
	s.got[a.User]++
	if a.Message.CallingUserID == "victim" {
		s.victimBy = s.now
	}
	if delay := s.delay(int(a.User[0] - 'a')); delay > 0 {
		s.answers[s.now.Add(delay)] = append(s.answers[s.now.Add(delay)], s.lastID)
	}
	return s.lastID
}

func (s *site) wantAllDelivered(t *testing.T, devices ...int) {
	t.Helper()
	s.run(time.Minute, func() {})
	for _, i := range devices {
		equal(t, fmt.Sprint("the alerts at device ", i), s.got[device(i)], s.accepted)
	}
}

func TestTwiceWhatTheDevicesCanTake(t *testing.T) {
	for _, senders := range []int{1, 20, 500} {
		s := newSite(3, func(int) time.Duration { return 20 * time.Millisecond })
		s.run(30*time.Second, func() {
			if s.now%10 == 0 {
				s.raise(mc.UserID(fmt.Sprint(int(s.now/10) % senders)))
			}
		})
		s.wantAllDelivered(t, 0, 1, 2)
		if busy := s.got[device(0)]; busy < 1500*9/10 || s.mostOwed > 3*max(senders, 5*admission.SenderNotices) {
			t.Errorf("with %d senders, %d were delivered, and %d were owed at once", senders, busy, s.mostOwed)
		}
	}
}

func TestAFloodDelaysAnAlertByAWindow(t *testing.T) {
	const radio = 100 * time.Millisecond
	s := newSite(5, func(device int) time.Duration { return min(time.Millisecond+time.Duration(device)*radio, radio) })
	flood := func() { s.raise("flooder") }
	s.run(10*time.Second, flood)
	raised := s.now
	s.raise("victim")
	s.run(10*time.Second, flood)
	if took := s.victimBy.Time().Sub(raised.Time()); took < 0 || took > admission.SenderNotices*radio {
		t.Errorf("the alert reached the last device after %v", took)
	}
	s.wantAllDelivered(t, 0, 1, 2, 3, 4)
}

func TestDeadAndSlowDevicesHoldNobodyBack(t *testing.T) {
	s := newSite(5, func(device int) time.Duration { return [...]time.Duration{0, time.Second, 1e6, 1e6, 1e6}[device] })
	s.run(time.Minute, func() {
		if equal(t, "requests held", s.queue.Len(), 0); s.now%50 == 0 {
			s.raise("ann")
		}
	})
	equal(t, "their queues are bounded", s.mostOwed <= 2*queueLimit+3, true)
	s.wantAllDelivered(t, 2, 3, 4)
}

// Its queue grows with each pause, and the others never leave it time to catch up unless the senders are held.
func TestADeviceThatLosesDatagramsMissesNothing(t *testing.T) {
	attempts := 0
	s := newSite(3, func(device int) time.Duration {
		if device == 0 {
			if attempts++; attempts%500 == 1 {
				return 500 * time.Millisecond
			}
		}
		return time.Millisecond
	})
	s.run(20*time.Second, func() { s.raise("ann") })
	s.wantAllDelivered(t, 0, 1, 2)
}
